import { indent, literal } from '../../../generator/print/typescript.js';
import { type JavaType, namedType } from '../../java/java-index.js';
import type { Block, Call, Expression, Statement } from '../../java/syntax.js';
import { variableName } from '../modules.js';
import { isPrimitive } from '../type-kinds.js';
import { Translator } from './expressions.js';
import { attempt, giveUp, notNull, type Value, valueOf } from './value.js';

/** A parameter or a local variable. */
export function variableOf(name: string, type: JavaType): Value {
  return { ...valueOf(variableName(name), type), isNullable: !isPrimitive(type) };
}

/** Translates the statements of one method or constructor. */
export class BodyTranslator {
  /** Whether a `return` that has been translated may give null. */
  mayReturnNull = false;

  /** `returns` is undefined where the result is dropped, as the `this` of a chained setter is. */
  constructor(
    private readonly returns: JavaType | undefined,
    private readonly mustNotReturnNull = false,
  ) {}

  /** The lines of a whole body. */
  body(block: Block, translator: Translator): string[] {
    const [lines] = this.#block(block, translator);
    return lines.at(-1) === 'return;' ? lines.slice(0, -1) : lines;
  }

  /** It also gives the translator for what follows, unless the block always returns. */
  #block(block: Block, start: Translator): [lines: string[], after: Translator | undefined] {
    const lines: string[] = [];
    const unsure: string[] = [];
    let translator: Translator | undefined = start;
    for (const [position, statement] of block.entries()) {
      const [more, next] = this.#statement(statement, translator ?? giveUp(), block.slice(position + 1));
      // The compiler still takes a field for null after a call that may have set it, and refuses to read from it.
      if (unsure.some((code) => more.some((line) => line.includes(`${code}.`) || line.includes(`${code}!.`)))) giveUp();
      if (statement.kind === 'call')
        unsure.push(
          ...[...translator!.scope.nulls.keys()].filter(
            (code) => translator!.scope.nulls.get(code) && !next!.scope.nulls.has(code),
          ),
        );
      lines.push(...more);
      translator = next;
    }
    return [lines, translator];
  }

  #statement(statement: Statement, translator: Translator, rest: Block): [string[], Translator | undefined] {
    switch (statement.kind) {
      case 'return':
        return [[this.#return(statement.value, translator)], undefined];
      case 'throw':
        return [[`throw new Error(${messageOf(statement.value, translator)});`], undefined];
      case 'if':
        return this.#if(statement, translator);
      case 'assign':
        return assign(translator.place(statement.target), statement.value, translator);
      case 'local':
        return declare(statement, translator, rest);
      case 'call':
        return callStatement(statement, translator);
      default:
        return giveUp();
    }
  }

  #return(expression: Expression | undefined, translator: Translator): string {
    if (expression === undefined) return 'return;';
    if (this.returns === undefined) return expression.kind === 'name' ? 'return;' : giveUp();
    const fitted = translator.as(this.returns, expression);
    const value = this.mustNotReturnNull ? notNull(fitted) : fitted;
    this.mayReturnNull ||= value.isNullable;
    return `return ${value.code};`;
  }

  #if(
    { test, yes, no }: Extract<Statement, { kind: 'if' }>,
    translator: Translator,
  ): [string[], Translator | undefined] {
    const [first, afterFirst] = this.#block(yes, translator.given(test, true));
    const [second, afterSecond] = this.#block(no, translator.given(test, false));
    const isChain = no.length === 1 && no[0]!.kind === 'if';
    const otherwise = isChain ? [`} else ${second[0]!}`, ...second.slice(1)] : ['} else {', ...indent(second), '}'];
    const lines = [`if (${translator.test(test).code}) {`, ...indent(first), ...(no.length === 0 ? ['}'] : otherwise)];
    const [one, other = one] = [afterFirst, afterSecond].filter((each) => each !== undefined);
    if (one === undefined) return [lines, undefined];
    const nulls = new Map([...one.scope.nulls].filter(([code, isNull]) => other!.scope.nulls.get(code) === isNull));
    return [lines, new Translator({ ...translator.scope, nulls })];
  }
}

/** An exception keeps its message, or else the name of its class. */
function messageOf(exception: Expression, translator: Translator): string {
  if (exception.kind !== 'new') giveUp();
  const [message] = exception.arguments;
  const code = message && attempt(() => notNull(translator.as(namedType('String'), message)).code);
  return code ?? literal(exception.type.name);
}

function assign(target: Value, expression: Expression, translator: Translator): [string[], Translator] {
  if (!/^[\p{ID_Continue}$.!]+$/u.test(target.code) || target.constant) giveUp();
  const value = translator.as(target.type, expression);
  const isNull = value.code === 'null' ? true : value.isNullable ? undefined : false;
  return [[`${target.code} = ${value.code};`], translator.knowing(target.code, isNull)];
}

function declare(
  { name, type: written, value }: Extract<Statement, { kind: 'local' }>,
  translator: Translator,
  rest: Block,
): [string[], Translator] {
  const { index, source, writer, variables } = translator.scope;
  const type = written.name === 'var' ? translator.value(value).type : index.resolve(written, source);
  const variable = variableOf(name, type);
  const initial = translator.as(type, value);
  const isFixed = !assigns(rest, name);
  const text = isFixed && !initial.isNullable ? writer.type(type) : writer.nullable(type);
  const after = new Translator({ ...translator.scope, variables: new Map(variables).set(name, variable) });
  const isNull = initial.code === 'null' ? true : initial.isNullable ? undefined : false;
  return [
    [`${isFixed ? 'const' : 'let'} ${variable.code}: ${text} = ${initial.code};`],
    after.knowing(variable.code, isNull),
  ];
}

function assigns(block: Block, name: string): boolean {
  return block.some((statement) => {
    if (statement.kind === 'if') return assigns(statement.yes, name) || assigns(statement.no, name);
    return statement.kind === 'assign' && statement.target.kind === 'name' && statement.target.name === name;
  });
}

/** A call of a plain setter is an assignment, since the written class has only the field. */
function callStatement(call: Call, translator: Translator): [string[], Translator] {
  const receiver = translator.receiver(call.target);
  const callee = receiver && translator.scope.members.callee(receiver.type, call.name, call.arguments.length);
  if (callee?.kind === 'field')
    return assign(translator.field(receiver!, callee.name), call.arguments[0] ?? giveUp(), translator);
  // The method may change any field, so what was known to be null no longer is.
  const nulls = new Map([...translator.scope.nulls].filter(([, isNull]) => !isNull));
  return [[`${translator.value(call).code};`], new Translator({ ...translator.scope, nulls })];
}
