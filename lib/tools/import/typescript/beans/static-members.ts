import { paragraphs } from '../../../generator/print/typescript.js';
import { isStatic, type TypeDeclaration } from '../../java/syntax.js';
import type { StaticUse } from '../../project/mapper-facts.js';
import { BodyTranslator, variableOf } from '../code/statements.js';
import { attempt, giveUp } from '../code/value.js';
import type { Context } from '../context.js';
import { commentOf, failure, method } from '../layout.js';
import { memberName } from '../modules.js';
import type { BeanMembers } from './bean-members.js';

/** A class has these itself. */
const OF_EVERY_CLASS = /^(?:name|length|prototype|caller|arguments)$/;

/** Prints the constants and static methods of a class that expressions name, as in `@com.shop.Limits@MAX`. */
export function printStaticMembers(type: TypeDeclaration, members: BeanMembers, context: Context): string[] {
  const uses = new Map(context.staticUsesOf(type).map((use) => [use.member, use]));
  const printed = [...uses.values()].map((use) => {
    const name = use.member;
    if (name === undefined) return [];
    const lines = OF_EVERY_CLASS.test(name)
      ? undefined
      : attempt(() => (use.isCall ? staticMethod : staticField)(name, type, members, context));
    return lines ?? standIn(use, type, context);
  });
  return paragraphs(printed);
}

function staticField(name: string, type: TypeDeclaration, members: BeanMembers, context: Context): string[] {
  const [field, owner] = context.index.findStaticField(name, type) ?? giveUp();
  const { code } = members
    .translator(type, new Map(), owner)
    .as(members.resolve(field.type, owner), field.initializer ?? giveUp());
  return [...commentOf(field), `static readonly ${memberName(name)} = ${code};`];
}

function staticMethod(name: string, type: TypeDeclaration, members: BeanMembers, context: Context): string[] {
  const [source, overload] = type.methods.filter((each) => each.name === name && isStatic(each));
  if (source?.body === undefined || overload !== undefined || source.typeParameters.length > 0) giveUp();
  const writer = context.writerOf(type);
  const variables = new Map(
    source.parameters.map((each) => [each.name, variableOf(each.name, members.resolve(each.type, type))]),
  );
  const returns = members.resolve(source.returnType, type);
  const body = new BodyTranslator(returns).body(source.body(), members.translator(type, variables));
  // What the translation took for an instance's method is another static one, which may not be there.
  if (body.some((line) => /\bthis\./.test(line))) giveUp();
  const parameters = [...variables.values()].map((each) => `${each.code}: ${writer.nullable(each.type)}`);
  return [...commentOf(source), ...method(`static ${memberName(name)}`, parameters, writer.nullable(returns), body)];
}

function standIn({ member, isCall, location }: StaticUse, type: TypeDeclaration, context: Context): string[] {
  const label = `${type.name}.${member}${isCall ? '()' : ''}`;
  context.leftovers.push({ kind: 'staticMember', location, what: label, todo: 'Write it in the class of that name.' });
  if (!isCall || OF_EVERY_CLASS.test(member!)) return [];
  return method(`static ${memberName(member!)}`, [], 'unknown', failure(label, 2));
}
