import { isDate, isUint8Array } from 'node:util/types';
import type { TypedParameter } from 'mysql2';
import { ConversionError } from '../../errors/conversion-error.js';
import type { ParameterizedSql } from '../../sql/parameterized-sql.js';
import { SqlDecimal, type SqlValue } from '../../types/sql-value.js';
import type { TimeZone } from '../../types/time-zone.js';

/** Writes a string as SQL. */
export type Quote = (text: string) => string;

/** The session variable that takes an OUT parameter. Its name replaces the placeholder, without quotes. */
export class Variable {
  constructor(readonly name: string) {}
}

const MODE_DEPENDENT = /[\\\u0080-\uffff]/;

/** For a session in which a backslash starts an escape. */
export const quoteWithBackslashes: Quote = (text) =>
  quoteWithoutBackslashes(text.includes('\\') ? text.replaceAll('\\', '\\\\') : text);

/** For `NO_BACKSLASH_ESCAPES`. A quote is doubled, which means the same in every SQL mode. */
export const quoteWithoutBackslashes: Quote = (text) => `'${text.includes("'") ? text.replaceAll("'", "''") : text}'`;

/** For a text whose own statements may change the SQL mode or the character set before the value is read. */
export const quoteForAnyMode: Quote = (text) =>
  MODE_DEPENDENT.test(text) ? `_utf8mb4 X'${Buffer.from(text).toString('hex')}'` : quoteWithoutBackslashes(text);

/** The SQL before, between and after the placeholders. */
export function piecesOf({ sql, placeholderOffsets }: ParameterizedSql): string[] {
  const pieces: string[] = [];
  let from = 0;
  let space = '';
  for (const offset of placeholderOffsets) {
    // Spaces keep a literal from merging with its neighbours, but a space after `--` would start a comment.
    const before = sql[offset - 1];
    pieces.push(space + sql.slice(from, offset) + (before === '-' || isSeparator(before) ? '' : ' '));
    space = isSeparator(sql[offset + 1]) ? '' : ' ';
    from = offset + 1;
  }
  pieces.push(space + sql.slice(from));
  return pieces;
}

/** The SQL with a literal between each two of its pieces. */
export function withValues(
  pieces: readonly string[],
  values: readonly (SqlValue | Variable)[],
  quote: Quote,
  zone: TimeZone,
): string {
  let text = pieces[0]!;
  for (let index = 1; index < pieces.length; index++)
    text += literalOf(values[index - 1]!, quote, zone) + pieces[index]!;
  return text;
}

function isSeparator(character: string | undefined): boolean {
  return character === ' ' || character === ',' || character === '(' || character === ')' || character === '\n';
}

/** Writes a value as SQL. */
export function literalOf(value: SqlValue | Variable, quote: Quote, zone: TimeZone): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value === 'number' || typeof value === 'bigint') return `${value}`;
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (value === null) return 'NULL';
  if (value instanceof Date) return `'${formatted(value, zone)}'`;
  if (value instanceof SqlDecimal) return value.digits;
  if (value instanceof Variable) return value.name;
  if (isUint8Array(value)) return `X'${Buffer.from(value.buffer, value.byteOffset, value.length).toString('hex')}'`;
  return `'${timestampOf(value, zone)}'`;
}

/** A value for a prepared statement, of the type that its literal would have, so that both protocols agree. */
export function parameterOf(value: SqlValue, types: TypedParameter, zone: TimeZone): unknown {
  if (typeof value === 'number') {
    if (Number.isSafeInteger(value)) return types.BIGINT(value);
    return `${value}`.includes('e') ? value : types.NEWDECIMAL(`${value}`);
  }
  if (typeof value === 'bigint') {
    if (BigInt.asIntN(64, value) === value) return types.BIGINT(value);
    return BigInt.asUintN(64, value) === value ? types.BIGINT.unsigned(value) : types.NEWDECIMAL(`${value}`);
  }
  if (typeof value === 'boolean') return types.BIGINT(Number(value));
  if (value instanceof SqlDecimal) return types.NEWDECIMAL(value.digits);
  return typeof value === 'string' || value === null || isUint8Array(value) ? value : timestampOf(value, zone);
}

function timestampOf(value: object, zone: TimeZone): string {
  if (!isDate(value)) {
    const detail = 'MySQL has no arrays. Use <foreach> for a list of values, or typeHandler="json" for one JSON value.';
    throw new ConversionError('INVALID_PARAMETER', detail);
  }
  return formatted(value, zone);
}

function formatted(date: Date, zone: TimeZone): string {
  const text = zone.formatExactly(date);
  return text.endsWith('.000') ? text.slice(0, -4) : text;
}
