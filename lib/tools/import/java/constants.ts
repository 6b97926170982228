import type { JavaIndex } from './java-index.js';
import { dottedNameOf, type Expression, type Literal, type TypeDeclaration } from './syntax.js';

/** Constants may refer to each other in a circle, in a source that does not compile. */
const MAX_REFERENCES = 50;

/** The constants of libraries that annotations and initial values use. */
const KNOWN: ReadonlyMap<string, Literal> = new Map([
  ['Boolean.TRUE', literalOf('boolean', true)],
  ['Boolean.FALSE', literalOf('boolean', false)],
  ['Integer.MAX_VALUE', literalOf('int', 2 ** 31 - 1)],
  ['Integer.MIN_VALUE', literalOf('int', -(2 ** 31))],
  ['Long.MAX_VALUE', literalOf('long', 2n ** 63n - 1n)],
  ['Long.MIN_VALUE', literalOf('long', -(2n ** 63n))],
  ['StringUtils.EMPTY', literalOf('string', '')],
  ['StrUtil.EMPTY', literalOf('string', '')],
  ['Constants.WRAPPER', literalOf('string', 'ew')],
  ['Constants.ENTITY', literalOf('string', 'et')],
  ['Constants.COLLECTION', literalOf('string', 'coll')],
  ['Constants.COLL', literalOf('string', 'coll')],
  ['Constants.LIST', literalOf('string', 'list')],
]);

const ARITHMETIC: Readonly<Record<string, (left: bigint, right: bigint) => bigint | undefined>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => (right === 0n ? undefined : left / right),
  '<<': (left, right) => left << (right & 63n),
  '|': (left, right) => left | right,
};

/** The value of an expression that the compiler could work out, such as `"select " + COLUMNS`. */
export function constantOf(
  expression: Expression,
  scope: TypeDeclaration,
  index: JavaIndex,
  references = 0,
): Literal | undefined {
  const read = (part: Expression): Literal | undefined => constantOf(part, scope, index, references);
  switch (expression.kind) {
    case 'literal':
      return expression;
    case 'cast':
      return cast(read(expression.operand), expression.type.name);
    case 'unary': {
      const operand = expression.operator === '-' ? read(expression.operand) : undefined;
      if (operand?.type === 'double') return literalOf('double', -Number(operand.text));
      return combine('-', literalOf('int', 0), operand);
    }
    case 'binary':
      return combine(expression.operator, read(expression.left), read(expression.right));
    default: {
      const name = dottedNameOf(expression);
      if (name === undefined || references > MAX_REFERENCES) return undefined;
      const [field, owner] = index.findStaticField(name, scope) ?? [];
      if (field === undefined) return libraryConstant(name, scope);
      // What has a setter is a setting, and its initial value only a default.
      if (owner!.methods.some((method) => method.name.toLowerCase() === `set${field.name.toLowerCase()}`))
        return undefined;
      return field.initializer && constantOf(field.initializer, owner!, index, references + 1);
    }
  }
}

function libraryConstant(name: string, { file }: TypeDeclaration): Literal | undefined {
  const imported = file.imports.find((each) => each.isStatic && each.name.endsWith(`.${name}`));
  return KNOWN.get((imported?.name ?? name).split('.').slice(-2).join('.'));
}

function literalOf(type: Literal['type'], value: string | number | bigint | boolean): Literal {
  return { kind: 'literal', type, text: String(value) };
}

function isInteger({ type }: Literal): boolean {
  return type === 'int' || type === 'long';
}

function cast(value: Literal | undefined, type: string): Literal | undefined {
  if (value === undefined || !isInteger(value)) return type === 'String' || type === 'float' ? value : undefined;
  if (type === 'double' || type === 'float') return literalOf('double', value.text);
  const bits = new Map(Object.entries({ byte: 8, short: 16, int: 32, long: 64 })).get(type);
  return bits ? literalOf(bits === 64 ? 'long' : 'int', BigInt.asIntN(bits, BigInt(value.text))) : undefined;
}

function combine(operator: string, left: Literal | undefined, right: Literal | undefined): Literal | undefined {
  if (left === undefined || right === undefined) return undefined;
  if (operator === '+' && (left.type === 'string' || right.type === 'string')) {
    return literalOf('string', textOf(left) + textOf(right));
  }
  if (!isInteger(left) || !isInteger(right)) return undefined;
  const value = ARITHMETIC[operator]?.(BigInt(left.text), BigInt(right.text));
  const isLong = left.type === 'long' || right.type === 'long';
  return value === undefined ? undefined : literalOf(isLong ? 'long' : 'int', BigInt.asIntN(isLong ? 64 : 32, value));
}

function textOf({ type, text }: Literal): string {
  return type === 'double' && /^-?\d+$/.test(text) ? `${text}.0` : text;
}
