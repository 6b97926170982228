import { constantOf } from '../../java/constants.js';
import { enumArgument } from '../../java/properties.js';
import { type Call, dottedNameOf, isStatic } from '../../java/syntax.js';
import { Library } from './library.js';
import type { Callee, Operands } from './scope.js';
import { attempt, constantValue, giveUp, notNull, operand, type Value, valueOf } from './value.js';

/** Translates the call of a method, whether the project or a library has it. */
export function callValue(call: Call, translator: Operands): Value {
  const { members, writer, index } = translator.scope;
  const library = new Library(index, writer);
  const { target, name } = call;
  const receiver = translator.receiver(target);
  const args = call.arguments.map((argument) => translator.value(argument));
  if (receiver === undefined) {
    const known = attempt(() => library.staticMethod(dottedNameOf(target!)!, name, args));
    return known ?? functionCall(call, args, translator);
  }
  const kind = library.kind(receiver);
  if (kind === 'enum' && args.length === 0) return ofEnum(receiver, name, translator);
  const callee = kind === 'bean' ? members.callee(receiver.type, name, args.length) : undefined;
  if (callee?.kind === 'field') return args.length === 0 ? translator.field(receiver, callee.name) : giveUp();
  if (callee !== undefined) return applied(`${operand(notNull(receiver))}.`, callee, args, translator);
  return target === undefined ? functionCall(call, args, translator) : library.method(receiver, name, args);
}

/** A field of an enum's member. That of a named member, as in `Status.OPEN.code`, is as good as a constant. */
export function enumField(member: Value, field: string, { scope }: Operands): Value {
  const type = member.type.declaration!;
  const constant = type.constants.find(({ name }) => name === member.constant?.text);
  if (constant === undefined) return scope.members.ofEnum(member, field, scope.writer);
  const argument = enumArgument(type, constant, field);
  return constantValue((argument && constantOf(argument, type, scope.index)) ?? giveUp());
}

function ofEnum(member: Value, method: string, translator: Operands): Value {
  const { members, writer } = translator.scope;
  const { constants, methods } = member.type.declaration!;
  if (method === 'name' || (method === 'toString' && !methods.some(({ name }) => name === method)))
    return member.constant ? constantValue(member.constant) : members.ofEnum(member, undefined, writer);
  if (method === 'ordinal' && member.constant) {
    const ordinal = constants.findIndex(({ name }) => name === member.constant!.text);
    return constantValue({ kind: 'literal', type: 'int', text: String(ordinal) });
  }
  const callee = members.callee(member.type, method, 0);
  return callee?.kind === 'field' ? enumField(member, callee.name, translator) : giveUp();
}

/** A static method of the project, or an overload in the caller's own class that does not use `this`. */
function functionCall({ target, name }: Call, args: readonly Value[], translator: Operands): Value {
  const { index, source, members } = translator.scope;
  const owners = target
    ? [index.find(dottedNameOf(target)!, source)]
    : [source, source.outer, ...index.staticImportsOf(name, source)];
  for (const owner of owners.filter((each) => each !== undefined)) {
    const [method, rival] = owner.methods.filter(
      (each) => each.name === name && each.parameters.length === args.length && (isStatic(each) || owner === source),
    );
    if (method === undefined) continue;
    const isCertain = rival === undefined && !method.parameters.at(-1)?.isVarargs;
    const callee = isCertain ? members.function(method, owner, translator.scope) : undefined;
    return applied('', callee ?? giveUp(), args, translator);
  }
  return giveUp();
}

function applied(prefix: string, callee: Callee, args: readonly Value[], translator: Operands): Value {
  if (callee.kind === 'field') giveUp();
  const passed = args.map((argument, position) => translator.fit(argument, callee.parameters[position]!).code);
  return { ...valueOf(`${prefix}${callee.name}(${passed.join(', ')})`, callee.returns), isNullable: callee.isNullable };
}
