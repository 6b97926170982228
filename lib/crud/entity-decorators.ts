import { RawSql } from '../expression/raw-sql.js';
import { invalidMapper } from '../mapper/metadata.js';
import { BOOLEAN, checkOptions, oneOf, type OptionRule, type OptionRules } from '../support/option-rules.js';
import { Field, fieldsOf } from '../types/decorators.js';

/** A registered symbol, so that the ESM and the CommonJS build read each other's metadata. */
const ENTITY = Symbol.for('nestjs-mybatis.entity');

/** The options of `@TableName`. */
export interface TableNameOptions {
  /** The table's name. Default: the class's name in snake case. */
  readonly value?: string;
  /** The schema, or on MySQL the database. Default: that of the connection. */
  readonly schema?: string;
  /** Properties that are no columns, such as those of a base class that you can't decorate. */
  readonly excludeProperty?: readonly string[];
  /** The undecorated properties that the compiler leaves out: without `useDefineForClassFields`, or with `declare`. */
  readonly properties?: readonly string[];
  /** For each column that has no `insertStrategy` of its own. Default: `'ALWAYS'`. */
  readonly insertStrategy?: FieldStrategy;
  /** For each column that has no `updateStrategy` of its own. Default: `'ALWAYS'`. */
  readonly updateStrategy?: FieldStrategy;
}

/** Where the key of a new row comes from: the database, the caller, a snowflake id or a UUID. */
export type IdType = 'AUTO' | 'INPUT' | 'ASSIGN_ID' | 'ASSIGN_UUID';

/** The options of `@TableId`. */
export interface TableIdOptions {
  /** The column's name. Default: the property's name in snake case. */
  readonly value?: string;
  /** Default: `'AUTO'`, and `'INPUT'` for the parts of a composite key. */
  readonly type?: IdType;
}

/** When a column is written: never, unless its value is null, or for any value but undefined. */
export type FieldStrategy = 'NEVER' | 'NOT_NULL' | 'ALWAYS';

/** The options of `@TableField`. */
export interface TableFieldOptions {
  /** The column's name. Default: the property's name in snake case. */
  readonly value?: string;
  /** With false, the property is no column. Default: true. */
  readonly exist?: boolean;
  /** With false, the column is read only where a wrapper's `select` names it. Default: true. */
  readonly select?: boolean;
  /** Default: an insert writes each value but undefined. */
  readonly insertStrategy?: FieldStrategy;
  /** Default: an update writes each value but undefined. */
  readonly updateStrategy?: FieldStrategy;
}

/** A constant that marks a row as present or deleted. */
export type LogicValue = number | boolean | string | null;

/** The options of `@TableLogic`. */
export interface TableLogicOptions {
  /** What the column holds while the row is not deleted. Default: 0. */
  readonly value?: LogicValue;
  /** What a delete writes. It may be SQL, such as `raw('current_timestamp')`. Default: 1. */
  readonly delval?: LogicValue | RawSql;
}

/** What the decorators of one property say. */
export interface PropertyMetadata {
  id?: TableIdOptions;
  field?: TableFieldOptions;
  logic?: TableLogicOptions;
  isVersion?: boolean;
}

/** What the decorators of one class say. */
export interface EntityMetadata {
  table?: TableNameOptions;
  readonly properties: Map<string, PropertyMetadata>;
}

const NAME: OptionRule = {
  expected: 'a name',
  accepts: (value) => typeof value === 'string' && value.trim() !== '' && !/[\p{Cc}{}\\]/u.test(value),
};
const NAMES: OptionRule = {
  expected: 'a list of property names',
  accepts: (value) => Array.isArray(value) && value.every(NAME.accepts),
};
const STRATEGY = oneOf('NEVER', 'NOT_NULL', 'ALWAYS');
const TABLE_RULES: OptionRules<TableNameOptions> = {
  value: NAME,
  schema: NAME,
  excludeProperty: NAMES,
  properties: NAMES,
  insertStrategy: STRATEGY,
  updateStrategy: STRATEGY,
};
const ID_RULES: OptionRules<TableIdOptions> = { value: NAME, type: oneOf('AUTO', 'INPUT', 'ASSIGN_ID', 'ASSIGN_UUID') };
const FIELD_RULES: OptionRules<TableFieldOptions> = {
  value: NAME,
  exist: BOOLEAN,
  select: BOOLEAN,
  insertStrategy: STRATEGY,
  updateStrategy: STRATEGY,
};
const LOGIC_RULES: OptionRules<TableLogicOptions> = {
  value: { expected: 'a number, a boolean, a plain word or null', accepts: isLogicValue },
  delval: {
    expected: "a number, a boolean, a plain word, null, or SQL as in raw('now()')",
    accepts: (value) => value instanceof RawSql || isLogicValue(value),
  },
};

/**
 * Names the table of an entity, for `BaseMapper`.
 *
 * @example
 * ```ts
 * @TableName('book')
 * class Book {
 *   @TableId() id!: number;
 *   priceCents!: number; // The column price_cents.
 * }
 * ```
 */
export function TableName(name?: string | TableNameOptions, options?: Omit<TableNameOptions, 'value'>): ClassDecorator {
  return (type) => {
    const table = optionsOf(name, options, TABLE_RULES, `@TableName on ${type.name}`);
    const metadata = editEntity(type);
    metadata.table = table;
    if (table.properties === undefined) return;
    // A result map can only set the properties that it can see.
    const declared = fieldsOf(type);
    for (const property of [...table.properties, ...metadata.properties.keys()]) {
      if (!declared.has(property)) Field()(type.prototype as object, property);
    }
  };
}

/** Marks the primary key, or each part of a composite one: `@TableId({ type: 'ASSIGN_UUID' })`. */
export function TableId(column?: string | TableIdOptions, options?: Omit<TableIdOptions, 'value'>): PropertyDecorator {
  return edit('TableId', (property, owner) => (property.id = optionsOf(column, options, ID_RULES, owner)));
}

/** Gives a property another column, as in `@TableField('isbn_13')`, or none: `@TableField({ exist: false })`. */
export function TableField(
  column?: string | TableFieldOptions,
  options?: Omit<TableFieldOptions, 'value'>,
): PropertyDecorator {
  return edit('TableField', (property, owner) => (property.field = optionsOf(column, options, FIELD_RULES, owner)));
}

/** Marks a whole number that each update counts up. `updateById` changes only a row that has the object's version. */
export function Version(): PropertyDecorator {
  return edit('Version', (property) => (property.isVersion = true));
}

/** Marks the column that a delete sets instead of removing the row. No statement of `BaseMapper` finds such a row. */
export function TableLogic(options: TableLogicOptions = {}): PropertyDecorator {
  return edit('TableLogic', (property, owner) => {
    checkOptions(options, LOGIC_RULES, owner);
    property.logic = options;
  });
}

/** A class's own metadata: none is inherited. */
export function entityMetadataOf(type: object): EntityMetadata | undefined {
  return Object.hasOwn(type, ENTITY) ? (type as Record<symbol, EntityMetadata>)[ENTITY] : undefined;
}

function editEntity(type: object): EntityMetadata {
  if (!entityMetadataOf(type)) Object.defineProperty(type, ENTITY, { value: { properties: new Map() } });
  return entityMetadataOf(type)!;
}

function edit(decorator: string, change: (property: PropertyMetadata, owner: string) => unknown): PropertyDecorator {
  return (prototype, name) => {
    if (typeof prototype !== 'object' || typeof name !== 'string') {
      const detail = 'It belongs on an instance property, and needs "experimentalDecorators" in tsconfig.json.';
      throw invalidMapper(`@${decorator}`, detail);
    }
    const { properties } = editEntity(prototype.constructor);
    if (!properties.has(name)) properties.set(name, {});
    change(properties.get(name)!, `@${decorator} on ${prototype.constructor.name}.${name}`);
  };
}

function optionsOf<Options extends { readonly value?: string }>(
  first: string | Options | undefined,
  second: Omit<Options, 'value'> | undefined,
  rules: OptionRules<Options>,
  owner: string,
): Options {
  const options = typeof first === 'object' ? { ...first, ...second } : { value: first, ...second };
  checkOptions(options, rules, owner);
  return options as Options;
}

/** The value is written into the statements, so a text must need no escaping. */
function isLogicValue(value: unknown): boolean {
  if (typeof value === 'string') return /^[\p{L}\p{N} _.:-]*$/u.test(value);
  return value === null || typeof value === 'boolean' || Number.isSafeInteger(value);
}
