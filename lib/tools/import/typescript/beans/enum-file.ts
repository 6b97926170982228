import { literal, paragraphs } from '../../../generator/print/typescript.js';
import { constantOf } from '../../java/constants.js';
import { typeOf } from '../../java/java-index.js';
import { enumArgument, instanceFields, plainFieldOf } from '../../java/properties.js';
import { annotationOf, type TypeDeclaration } from '../../java/syntax.js';
import { constantValue } from '../code/value.js';
import type { Context } from '../context.js';
import { braced, commentOf, laidOut } from '../layout.js';
import { memberName } from '../modules.js';
import { isLibraryType } from '../type-kinds.js';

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
  reportFieldReads(type, context);
  const isByOrdinal = storesOrdinals(type, context);
  const members = type.constants.flatMap((constant, ordinal) => {
    const value = isUsable ? stored![ordinal]! : isByOrdinal ? ordinal : literal(constant.name);
    return [...commentOf(constant), `${memberName(constant.name)} = ${value},`];
  });
  return paragraphs([
    [...commentOf(type), ...braced(`export enum ${name}`, members)],
    printFields(type, name, context),
  ]);
}

/**
 * The name of an enum's table of fields, if that must stand for the enum in expressions. It must where they read from
 * a member, as `@com.shop.Status@PAID.code` does.
 */
export function fieldTableOf(type: TypeDeclaration, context: Context): string | undefined {
  const isRead = type.kind === 'enum' && followersOf(type, context).includes('.');
  return isRead ? `${context.writerOf(type).name}_FIELDS` : undefined;
}

/** For each member that an expression names, the dot after it, or else an empty string. */
function followersOf(type: TypeDeclaration, context: Context): string[] {
  if (context.staticUsesOf(type).length === 0) return [];
  const uses = context.sqlTexts.flatMap((text) => [...text.matchAll(/@([\w.$]+)@\w+\s*(\.?)/g)]);
  return uses.filter(([, name]) => context.index.get(name!) === type).map(([, , dot]) => dot!);
}

/** Lists SQL such as `#{order.status.code}`. It goes by the names of the fields and parameters that have this type. */
function reportFieldReads(type: TypeDeclaration, context: Context): void {
  const fields = instanceFields(type).map(({ name }) => name.toLowerCase());
  const reads = [...context.dottedReads].filter(([, member]) =>
    fields.includes(member.replace(/^get/, '').toLowerCase()),
  );
  if (reads.length === 0) return;
  const variables = context.index.types.flatMap((owner) =>
    [
      ...owner.fields,
      ...(owner.kind === 'interface' ? owner.methods.flatMap(({ parameters }) => parameters) : []),
    ].filter((each) => each.type.name === type.name && context.index.find(type.name, owner) === type),
  );
  for (const [name, member] of reads.filter(([each]) => variables.some((variable) => variable.name === each))) {
    const what = `Statements read ${name}.${member}, but a member of ${type.name} is only its stored value here`;
    context.leave('statement', type, type, what, `Read ${name} in its place, or pass that field's value.`);
  }
}

function storesOrdinals({ fullName, binaryName, name }: TypeDeclaration, { project }: Context): boolean {
  const { typeHandlers, settings } = project.settings;
  const own = typeHandlers.find(({ javaType }) => [fullName, binaryName, name].includes(String(javaType)));
  const handler = own?.handler ?? settings.get('defaultEnumTypeHandler');
  return typeof handler === 'string' && handler.endsWith('EnumOrdinalTypeHandler');
}

/** The code of a field's value for each constant. Undefined unless they are all constants. */
function valuesOf(type: TypeDeclaration, field: string, { index }: Context): string[] | undefined {
  const values = type.constants.map((constant) => {
    const argument = enumArgument(type, constant, field);
    return argument && constantOf(argument, type, index);
  });
  return values.every((value) => value !== undefined) ? values.map((value) => constantValue(value).code) : undefined;
}

/** A member of a TypeScript enum has no fields, so they are in a table beside it. */
function printFields(type: TypeDeclaration, name: string, context: Context): string[] {
  const columns = instanceFields(type).flatMap((field) => {
    const values = valuesOf(type, field.name, context);
    return values ? [[memberName(field.name), values] as const] : [];
  });
  const followers = followersOf(type, context);
  const isRead = followers.includes('.');
  if (isRead && followers.includes('')) {
    const what = `Expressions both compare the members of ${type.name} and read their fields`;
    context.leave('staticMember', type, type, what, 'Only reading works. In the others, write the stored value.');
  }
  if (!isRead && (columns.length === 0 || type.constants.length === 0)) return [];
  const rows = type.constants.map(
    (constant, ordinal) =>
      [
        memberName(constant.name),
        {
          ...(isRead && { name: literal(constant.name), ordinal: String(ordinal) }),
          ...Object.fromEntries(columns.map(([field, values]) => [field, values[ordinal]])),
        },
      ] as const,
  );
  const table = laidOut(`export const ${name}_FIELDS = `, Object.fromEntries(rows), ' as const;', 0, true);
  return [`/** The fields that the members of ${name} have in Java, by their names. */`, ...table];
}
