import { literal } from '../../../generator/print/typescript.js';
import { type JavaType, namedType } from '../../java/java-index.js';
import type { Literal } from '../../java/syntax.js';

/** How tightly an expression binds. */
export const PRECEDENCE = {
  conditional: 0,
  or: 1,
  and: 2,
  equality: 3,
  relation: 4,
  sum: 5,
  product: 6,
  unary: 7,
  primary: 8,
} as const;

/** A translated expression. */
export interface Value {
  readonly code: string;
  readonly type: JavaType;
  readonly isNullable: boolean;
  readonly precedence: number;
  /** The literal that it stands for, if it does. */
  readonly constant?: Literal;
}

/** Java code that has no certain counterpart. It ends the translation of a method or an initial value. */
export class Untranslatable extends Error {}

/** Gives up the translation. */
export function giveUp(): never {
  throw new Untranslatable();
}

/** The result of a translation, or undefined if it is given up. */
export function attempt<T>(translate: () => T): T | undefined {
  try {
    return translate();
  } catch (error) {
    if (error instanceof Untranslatable) return undefined;
    throw error;
  }
}

/** A value that is never null. */
export function valueOf(code: string, type: JavaType | string, precedence: number = PRECEDENCE.primary): Value {
  return { code, type: typeof type === 'string' ? namedType(type) : type, isNullable: false, precedence };
}

/** A literal. A `long` beyond 2^53 is a string, as it is when it is read from a column. */
export function constantValue(constant: Literal): Value {
  const { type, text } = constant;
  if (type === 'null') return { ...valueOf('null', 'null'), isNullable: true, constant };
  if (type === 'string' || type === 'char') return { ...valueOf(literal(text), 'String'), constant };
  if (type === 'long' && !Number.isSafeInteger(Number(text))) return { ...valueOf(literal(text), type), constant };
  const precedence = text.startsWith('-') ? PRECEDENCE.unary : PRECEDENCE.primary;
  return { ...valueOf(text, type === 'long' ? 'int' : type, precedence), constant };
}

/** The code, in parentheses if it binds less tightly than its place needs. */
export function operand({ code, precedence }: Value, needed: number = PRECEDENCE.primary): string {
  return precedence < needed ? `(${code})` : code;
}

/** The value where Java would throw for null. */
export function notNull(value: Value): Value {
  if (!value.isNullable) return value;
  return value.type.name === 'null' ? giveUp() : valueOf(`${operand(value)}!`, value.type);
}

/** The opposite of a boolean. */
export function negated(test: Value): Value {
  const [, left, sign, right] = /^([\w.$!]+) ([=!])(==? [^ ]+)$/.exec(test.code) ?? [];
  if (left !== undefined) return { ...test, code: `${left} ${sign === '=' ? '!' : '='}${right}` };
  return valueOf(`!${operand(test, PRECEDENCE.unary)}`, 'boolean', PRECEDENCE.unary);
}
