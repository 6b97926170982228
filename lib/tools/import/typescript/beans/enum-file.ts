import { propertyOfAccessor } from '../../../../support/accessors.js';
import { literal, paragraphs } from '../../../generator/print/typescript.js';
import { constantOf } from '../../java/constants.js';
import { typeOf } from '../../java/java-index.js';
import { enumArgument, instanceFields, instanceMethods, plainFieldOf } from '../../java/properties.js';
import { annotationOf, type TypeDeclaration } from '../../java/syntax.js';
import { attempt, constantValue } from '../code/value.js';
import type { Context } from '../context.js';
import { braced, commentOf, laidOut } from '../layout.js';
import type { ModuleWriter } from '../module-writer.js';
import { memberName } from '../modules.js';
import { isLibraryType } from '../type-kinds.js';
import { MemberValues } from './enum-values.js';

/** The code of each constant's value, by the name under which statements read it. */
type Columns = ReadonlyMap<string, readonly string[]>;

/** The field that MyBatis-Plus stores for an enum: the one with `@EnumValue`, or the one that `IEnum` returns. */
export function storedFieldOf(type: TypeDeclaration, { index }: Context): string | undefined {
  const marked = type.fields.find((field) => annotationOf(field, 'EnumValue'));
  if (marked || !index.ancestorsOf(typeOf(type)).some((parent) => isLibraryType(parent, 'IEnum'))) return marked?.name;
  const getter = type.methods.find(({ name, parameters }) => name === 'getValue' && parameters.length === 0);
  return (getter && plainFieldOf(getter)) ?? 'value';
}

/**
 * Prints an enum. Each member has the value that the database stores for it, since a member that is passed to a
 * statement is only that value at run time.
 */
export function printEnum(type: TypeDeclaration, context: Context): string[] {
  const { name } = context.writerOf(type);
  const storedField = storedFieldOf(type, context);
  const stored = storedField === undefined ? undefined : valuesOf(type, storedField, context);
  const isUsable = stored?.every((code) => !['null', 'true', 'false'].includes(code));
  if (storedField !== undefined && !isUsable) {
    const what = `The stored values of ${type.name} are not all constant numbers or strings`;
    context.leave('type', type, type, what, 'Give each member its stored value.');
  }
  const isByOrdinal = storesOrdinals(type, context);
  const members = type.constants.flatMap((constant, ordinal) => {
    const value = isUsable ? stored![ordinal]! : isByOrdinal ? ordinal : literal(constant.name);
    return [...commentOf(constant), `${memberName(constant.name)} = ${value},`];
  });
  const columns = columnsOf(type, !isUsable && !isByOrdinal, context);
  reportLostReads(type, columns, context);
  return paragraphs([
    [...commentOf(type), ...braced(`export enum ${name}`, members)],
    printFields(type, columns, context),
  ]);
}

/** The name of the constant that holds the fields of an enum's members. */
export function fieldTableOf(type: TypeDeclaration, context: Context): string {
  const { name } = context.writerOf(type);
  return `${name.replaceAll(/(?<=[\p{Ll}\d])(?=\p{Lu})/gu, '_').toUpperCase()}_FIELDS`;
}

/** The code for the name of the member that `code` gives. Undefined where its stored value does not tell it. */
export function memberNameOf(
  code: string,
  type: TypeDeclaration,
  writer: ModuleWriter,
  context: Context,
): string | undefined {
  if (type.constants.length === 0 || type.constants.some(({ name }) => memberName(name) !== name)) return undefined;
  const field = storedFieldOf(type, context);
  if (field === undefined && !storesOrdinals(type, context)) return code;
  const stored = field === undefined ? [] : valuesOf(type, field, context);
  // Only an enum of numbers maps its values back to their names.
  if (!stored?.every((value) => /^-?\d+$/.test(value)) || new Set(stored).size < stored.length) return undefined;
  return `${writer.value(type)}[${code}]`;
}

/** Lists SQL that reads what the table lacks. It goes by the names of the fields and parameters that have this type. */
function reportLostReads(type: TypeDeclaration, columns: Columns, context: Context): void {
  const members = [...instanceFields(type), ...instanceMethods(type)].map(({ name }) => propertyNamed(name));
  const lost = members.filter((name) => !columns.has(name) && name !== 'toString');
  if (lost.length === 0) return;
  const reads = context.dottedReads.filter(([, member]) => lost.includes(propertyNamed(member)));
  if (reads.length === 0) return;
  const variables = context.index.types.flatMap((owner) =>
    [
      ...owner.fields,
      ...(owner.kind === 'interface' ? owner.methods.flatMap(({ parameters }) => parameters) : []),
    ].filter((each) => each.type.name === type.name && context.index.find(type.name, owner) === type),
  );
  for (const [name, member] of reads.filter(([each]) => variables.some((variable) => variable.name === each))) {
    const what = `Statements read ${name}.${member}, which is not a constant in ${type.name}`;
    context.leave('statement', type, type, what, `Give each member its ${propertyNamed(member)} with enumFields().`);
  }
}

function propertyNamed(member: string): string {
  return propertyOfAccessor(member) ?? member;
}

function storesOrdinals({ fullName, binaryName, name }: TypeDeclaration, { project }: Context): boolean {
  const { typeHandlers, settings } = project.settings;
  const own = typeHandlers.find(({ javaType }) => [fullName, binaryName, name].includes(String(javaType)));
  const handler = own?.handler ?? settings.get('defaultEnumTypeHandler');
  return typeof handler === 'string' && handler.endsWith('EnumOrdinalTypeHandler');
}

/** The code of a field's value for each constant. Undefined unless they are all constants. */
export function valuesOf(type: TypeDeclaration, field: string, { index }: Context): string[] | undefined {
  const values = type.constants.map((constant) => {
    const argument = enumArgument(type, constant, field);
    return argument && constantOf(argument, type, index);
  });
  return values.every((value) => value !== undefined) ? values.map((value) => constantValue(value).code) : undefined;
}

/** The constant fields, and what else of the members the SQL reads. */
function columnsOf(type: TypeDeclaration, storesNames: boolean, context: Context): Columns {
  const columns = new Map<string, string[]>();
  const add = (key: string, field: string | undefined): void => {
    const values = field === undefined ? undefined : valuesOf(type, field, context);
    if (values !== undefined) columns.set(memberName(key), values);
  };
  const isRead = (name: string): boolean => context.dottedReads.some(([, member]) => propertyNamed(member) === name);
  for (const { name } of instanceFields(type)) add(name, name);
  for (const method of instanceMethods(type)) {
    const name = propertyNamed(method.name);
    if (method.parameters.length > 0 || !isRead(name)) continue;
    const results = attempt(() =>
      type.constants.map((each) => new MemberValues(type, each, context.index).resultOf(method.name)),
    );
    if (results)
      columns.set(
        memberName(name),
        results.map((result) => constantValue(result).code),
      );
    else add(name, plainFieldOf(method));
  }
  const names = type.constants.map(({ name }) => literal(name));
  if (!columns.has('name')) {
    if (!storesNames && isRead('name')) columns.set('name', names);
  } else if (context.sqlTexts.some((text) => text.includes('.name('))) columns.set(literal('name()'), names);
  if (isRead('ordinal') && !columns.has('ordinal')) columns.set('ordinal', [...names.keys()].map(String));
  return columns;
}

/** A member of a TypeScript enum has no fields, so they are in a table beside it. */
function printFields(type: TypeDeclaration, columns: Columns, context: Context): string[] {
  if (columns.size === 0 || type.constants.length === 0) return [];
  const writer = context.writerOf(type);
  const rows = type.constants.map(
    (constant, ordinal) =>
      [
        memberName(constant.name),
        Object.fromEntries([...columns].map(([key, values]) => [key, values[ordinal]])),
      ] as const,
  );
  const start = `export const ${fieldTableOf(type, context)} = ${writer.own('enumFields')}(${writer.name}, `;
  return laidOut(start, Object.fromEntries(rows), ');', 0, true);
}
