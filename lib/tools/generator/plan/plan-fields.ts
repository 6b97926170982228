import { methodNameOf } from '../../../crud/criterion.js';
import { OPERATORS } from '../../../crud/operators.js';
import type { Binding } from '../../../crud/example-table.js';
import type { TableColumn, TableDescription } from '../../../driver/schema-reader.js';
import { didYouMean } from '../../../support/did-you-mean.js';
import { findBuiltInHandler } from '../../../types/built-in-handlers.js';
import { BUILT_IN_TYPES } from '../../../types/built-in-types.js';
import { naturalScalarOf } from '../../../types/cell-reader.js';
import type { Scalar, ValueType } from '../../../types/value-type.js';
import { type ColumnOverride, refersTo, type TableOptions, type Warn } from '../table-options.js';
import type { Field } from './model.js';
import { Names, toIdentifier } from './names.js';

interface FieldContext {
  readonly options: TableOptions;
  readonly quote: (name: string) => string;
  /** Gives the name of an enum's type. */
  readonly nameEnum: (property: string) => string;
  readonly warn: Warn;
}

/** Names that every object has, so that a row could not leave them out, and names that every statement has. */
const RESERVED = new Set([...Object.getOwnPropertyNames(Object.prototype), 'prototype', '_parameter', '_databaseId']);
/** What a result map's `column` can't hold, and labels that mysql2 refuses or a server may change. */
const INVALID_LABEL = /^$|^__\w+__$|^\s|\s$|\$\{|[\p{C}\u{10000}-\u{10ffff}]/u;

interface FieldType extends Binding {
  /** The members of the TypeScript type; for an array, of its elements. */
  readonly types: readonly string[];
  readonly members: readonly string[] | undefined;
}

const TYPES: Readonly<Record<Scalar, readonly string[]>> = {
  any: ['unknown'],
  array: ['unknown'],
  json: ['unknown'],
  string: ['string'],
  decimal: ['string'],
  time: ['string'],
  boolean: ['boolean'],
  byte: ['number'],
  short: ['number'],
  int: ['number'],
  double: ['number'],
  long: ['number', 'string'],
  bigint: ['bigint'],
  date: ['Date'],
  day: ['Date'],
  clock: ['Date'],
  bytes: ['Buffer'],
};

/** Gives each column that is not ignored its property, its type and its label. */
export function planFields({ columns, primaryKey }: TableDescription, context: FieldContext): Field[] {
  const { options, quote, warn } = context;
  const { overrides = [], ignored = [], generatedKey } = options;
  warnOfUnknownColumns(columns, context);
  const kept = columns.filter(({ name }) => !ignored.some((it) => refersTo(it, name)) && !options.isIgnored?.(name));
  const overrideOf = ({ name }: TableColumn): ColumnOverride | undefined => overrides.find((it) => refersTo(it, name));
  const properties = new Names();
  const labelOf = createLabeler(columns);
  // A part of a key would pick out more than one row.
  const hasWholeKey = primaryKey.every((key) => kept.some(({ name }) => name === key));

  return kept.map((column) => {
    const override = overrideOf(column);
    const property = properties.claim(propertyOf(column, override, options), methodsOf);
    const { members, types, ...binding } = fieldTypeOf(column, override, warn);
    const enumeration = members && { name: context.nameEnum(property), members };
    const isGenerated = column.isGenerated || override?.isGenerated === true;
    const isDeclaredKey = generatedKey !== undefined && refersTo(generatedKey, column.name);
    const isSelectedFirst = isDeclaredKey && generatedKey.select?.order === 'BEFORE';
    return {
      ...binding,
      name: column.name,
      sql: quote(column.name),
      label: labelOf(column.name),
      property,
      comment: options.omitsComments ? '' : column.comment,
      types: arrayOf(enumeration ? [enumeration.name] : types, column.dimensions),
      enumeration,
      distinctAs: column.distinctAs,
      isKey: hasWholeKey && primaryKey.includes(column.name),
      isNullable: column.isNullable,
      hasDefault: column.hasDefault && !isSelectedFirst,
      isGenerated,
      isInserted: !isGenerated && (!isDeclaredKey || isSelectedFirst),
      isReturned: generatedKey === undefined ? column.isReturned : isDeclaredKey,
    };
  });
}

function propertyOf({ name }: TableColumn, override: ColumnOverride | undefined, options: TableOptions): string {
  const wanted = override?.property ?? (options.propertyOf ?? options.camelCase)(name);
  const property = toIdentifier(wanted || 'column', '_');
  return RESERVED.has(property) ? `${property}_` : property;
}

/** `name` and `nameNot` would both have an `andNameNotLike`. */
function methodsOf(property: string): string[] {
  return Object.keys(OPERATORS).map((operator) => methodNameOf(property, operator));
}

/** Labels match in any letter case, which PostgreSQL's columns don't. */
function createLabeler(columns: readonly TableColumn[]): (name: string) => string {
  const aliases = new Names(columns.map(({ name }) => name.toLowerCase()));
  const seen = new Set<string>();
  return (name) => {
    const isValid = !seen.has(name.toLowerCase()) && !INVALID_LABEL.test(name);
    seen.add(name.toLowerCase());
    return isValid ? name : aliases.claim('aliased');
  };
}

function arrayOf(types: readonly string[], dimensions: number | undefined): readonly string[] {
  if (dimensions === undefined) return types;
  return [(types.length > 1 ? `(${types.join(' | ')})` : types[0]!) + '[]'.repeat(dimensions)];
}

function warnOfUnknownColumns(columns: readonly TableColumn[], { options, warn }: FieldContext): void {
  const { overrides = [], ignored = [], generatedKey } = options;
  const names = columns.map(({ name }) => name);
  for (const reference of [...overrides, ...ignored, ...(generatedKey ? [generatedKey] : [])]) {
    if (names.some((name) => refersTo(reference, name))) continue;
    warn(`There is no column "${reference.column}".${didYouMean(reference.column, names)}`, reference.location);
  }
}

/** How a column is bound, and the type of what the mapper then reads from it. */
function fieldTypeOf(column: TableColumn, override: ColumnOverride | undefined, warn: Warn): FieldType {
  const natural = naturalTypeOf(column);
  if (override === undefined) return natural;
  const { javaType, typeHandler, jdbcType = natural.jdbcType, location } = override;
  const declared = javaType === undefined ? undefined : BUILT_IN_TYPES.get(javaType.replace(/<.*/s, '').toLowerCase());
  const scalar = typeHandler === undefined ? scalarOf(declared) : scalarOfHandler(typeHandler, declared);
  if (typeHandler !== undefined && !findBuiltInHandler(typeHandler)) {
    warn(`Write ${typeHandler} in TypeScript, and add it to the option typeHandlers.`, location);
  }
  if (scalar === undefined && typeHandler === undefined) {
    if (javaType !== undefined) warn(`${javaType} is a Java class, so the column keeps its own type.`, location);
    return { ...natural, jdbcType };
  }
  const binding = { jdbcType, javaType: scalarOf(declared) && javaType, typeHandler };
  return { ...binding, types: TYPES[scalar ?? 'any'], members: undefined };
}

function naturalTypeOf({ kind, jdbcType, cast, members, dimensions }: TableColumn): FieldType {
  const binding = { jdbcType, cast, members: members?.length ? members : undefined };
  if (kind === 'json' && dimensions === undefined) return { ...binding, javaType: 'json', types: TYPES.json };
  const isSmall = kind === 'integer' && jdbcType !== 'BIGINT';
  return {
    ...binding,
    jdbcType: dimensions ? 'ARRAY' : jdbcType,
    types: TYPES[isSmall ? 'int' : naturalScalarOf(kind)],
  };
}

function scalarOf(type: ValueType | undefined): Scalar | undefined {
  return type?.kind === 'scalar' ? type.scalar : undefined;
}

function scalarOfHandler(name: string, declared: ValueType | undefined): Scalar | undefined {
  const conversion = findBuiltInHandler(name)?.(declared);
  return conversion?.kind === 'scalar' ? conversion.scalar : scalarOf(declared);
}
