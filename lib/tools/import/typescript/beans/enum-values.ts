// Runs the getters of an enum's members, since a member has no methods in TypeScript.
import { constantOf } from '../../java/constants.js';
import type { JavaIndex } from '../../java/java-index.js';
import { enumArgument, instanceFields, instanceMethods } from '../../java/properties.js';
import {
  type Block,
  type Call,
  dottedNameOf,
  type EnumConstant,
  type Expression,
  type Literal,
  type TypeDeclaration,
} from '../../java/syntax.js';
import { withOperators } from '../code/idioms.js';
import { giveUp } from '../code/value.js';

/** Getters may call each other in a circle. */
const MAX_CALLS = 20;

const OF_STRINGS: ReadonlyMap<string, (text: string) => string> = new Map([
  ['toUpperCase', (text: string) => text.toUpperCase()],
  ['toLowerCase', (text: string) => text.toLowerCase()],
  ['trim', (text: string) => text.trim()],
]);

/** Works out what the methods of one member return. It gives up on any that needs more than constants. */
export class MemberValues {
  constructor(
    private readonly type: TypeDeclaration,
    private readonly member: EnumConstant,
    private readonly index: JavaIndex,
    private readonly depth = 0,
  ) {}

  /** The result of a method without parameters. */
  resultOf(name: string): Literal {
    const { type, member, index, depth } = this;
    // A body of its own may override any method.
    if (member.hasBody || depth > MAX_CALLS) giveUp();
    const method = instanceMethods(type).find((each) => each.name === name && each.parameters.length === 0);
    if (method?.body) return new MemberValues(type, member, index, depth + 1).#run(method.body()) ?? giveUp();
    if (name === 'ordinal') return literalOf('int', type.constants.indexOf(member));
    return name === 'name' || name === 'toString' ? literalOf('string', member.name) : giveUp();
  }

  #run([first, ...rest]: Block): Literal | undefined {
    if (first === undefined) return undefined;
    if (first.kind === 'return') return this.#value(first.value ?? giveUp());
    if (first.kind !== 'if') giveUp();
    return this.#run(this.#holds(first.test) ? first.yes : first.no) ?? this.#run(rest);
  }

  #holds(test: Expression): boolean {
    if (test.kind === 'unary' && test.operator === '!') return !this.#holds(test.operand);
    if (test.kind === 'case') return this.#areEqual(test.subject, test.label);
    if (test.kind !== 'binary') return this.#value(test).text === 'true';
    const { operator, left, right } = test;
    if (operator === '&&') return this.#holds(left) && this.#holds(right);
    if (operator === '||') return this.#holds(left) || this.#holds(right);
    return operator === '==' || operator === '!=' ? this.#areEqual(left, right) === (operator === '==') : giveUp();
  }

  #areEqual(left: Expression, right: Expression): boolean {
    if (dottedNameOf(left) === 'this') return (dottedNameOf(right) ?? giveUp()).split('.').at(-1) === this.member.name;
    const [first, second] = [this.#value(left), this.#value(right)];
    return first.text === second.text && (first.type === 'null') === (second.type === 'null');
  }

  #value(expression: Expression): Literal {
    const constant = (part: Expression | undefined): Literal =>
      (part && constantOf(part, this.type, this.index)) ?? giveUp();
    if (expression.kind === 'call') return this.#call(expression);
    if (expression.kind === 'conditional')
      return this.#value(this.#holds(expression.test) ? expression.yes : expression.no);
    if (expression.kind === 'binary') {
      if (/^(?:[=!]=|&&|\|\|)$/.test(expression.operator)) return literalOf('boolean', this.#holds(expression));
      return constant({ ...expression, left: this.#value(expression.left), right: this.#value(expression.right) });
    }
    const name = dottedNameOf(expression)?.replace(/^this\./, '');
    const isField = instanceFields(this.type).some((field) => field.name === name);
    return constant(isField ? enumArgument(this.type, this.member, name!) : expression);
  }

  #call(call: Call): Literal {
    const plainer = withOperators(call);
    if (plainer !== undefined) return this.#value(plainer);
    if (call.arguments.length > 0) giveUp();
    if (call.target === undefined || dottedNameOf(call.target) === 'this') return this.resultOf(call.name);
    const { type, text } = this.#value(call.target);
    return literalOf('string', ((type === 'string' && OF_STRINGS.get(call.name)) || giveUp())(text));
  }
}

function literalOf(type: Literal['type'], value: string | number | boolean): Literal {
  return { kind: 'literal', type, text: String(value) };
}
