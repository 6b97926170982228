import { isDate, isUint8Array } from 'node:util/types';
import { callHandler } from './call-handler.js';
import { type Conversion, Mismatch } from './conversion.js';
import { EnumTable } from './enum-table.js';
import type { Column, ColumnKind } from './result-set.js';
import { isInteger, toBoolean, toDigits, toExactInteger } from './scalar-values.js';
import type { TimeZone } from './time-zone.js';
import type { Scalar } from './value-type.js';

/** Turns a raw cell into a property's value, or throws a `Mismatch`. It is given null too. */
export type CellReader = (cell: unknown) => unknown;

export interface ReadingRules {
  readonly timeZone: TimeZone;
  readonly unsafeIntegers: 'string' | 'bigint';
}

type Coercion = (cell: unknown, rules: ReadingRules) => unknown;

const TIME = /(?:^|[ T])(-?\d{1,3}:\d\d(?::\d\d(?:\.\d+)?)?)(?:Z|[+-][\d:]+)?$/;
/** PostgreSQL's open ends become the first and last dates that JavaScript has. */
const ENDLESS_DATES: ReadonlyMap<unknown, number> = new Map([
  ['infinity', 8.64e15],
  ['-infinity', -8.64e15],
]);

function toText(cell: unknown, { timeZone }: ReadingRules): string {
  if (typeof cell === 'string') return cell;
  if (typeof cell === 'number' || typeof cell === 'bigint') return String(cell);
  if (isUint8Array(cell)) return Buffer.from(cell).toString();
  return isDate(cell) ? timeZone.format(cell) : JSON.stringify(cell);
}

/** Binary strings, which MySQL's functions often return, hold their numbers and dates as text. */
function decoded(cell: unknown): unknown {
  return isUint8Array(cell) ? Buffer.from(cell).toString() : cell;
}

/** A fraction is dropped, as JDBC does. */
function toInteger(cell: unknown): number | bigint {
  if (Number.isSafeInteger(cell)) return cell as number;
  return toExactInteger(BigInt(toDigits(decoded(cell)).split('.')[0]!));
}

function sizedInteger(bits: number): Coercion {
  const limit = 2 ** (bits - 1);
  return (cell) => {
    const value = toInteger(cell);
    if (value >= -limit && value < limit) return value;
    throw new Mismatch(`does not fit in ${bits} bits. Declare it as long`);
  };
}

function toDate(cell: unknown, rules: ReadingRules): Date | null {
  const { timeZone } = rules;
  if (typeof cell === 'string') {
    const date = timeZone.toDate(cell);
    if (date !== undefined) return date;
    const endless = ENDLESS_DATES.get(cell);
    const other = endless === undefined ? timeZone.toDate(`1970-01-01 ${cell}`) : new Date(endless);
    if (other) return other;
  }
  if (typeof cell === 'number') return new Date(cell);
  if (isDate(cell)) return cell;
  if (isUint8Array(cell)) return toDate(decoded(cell), rules);
  throw new Mismatch('is not a date. To read it as it is, declare it as string');
}

function toTime(cell: unknown, rules: ReadingRules): string {
  const time = TIME.exec(toText(cell, rules))?.[1];
  if (time === undefined) throw new Mismatch('is not a time of day');
  return time;
}

function fromJson(cell: unknown): unknown {
  const text = decoded(cell);
  if (typeof text !== 'string') return text;
  try {
    return text === '' ? null : JSON.parse(text);
  } catch {
    throw new Mismatch('is not JSON');
  }
}

function safely(value: unknown, { unsafeIntegers }: ReadingRules): unknown {
  return typeof value === 'bigint' && unsafeIntegers === 'string' ? String(value) : value;
}

const COERCIONS: Readonly<Record<Scalar, Coercion>> = {
  any: safely,
  array: safely,
  string: toText,
  boolean: (cell) => (typeof cell === 'number' ? cell !== 0 : toBoolean(decoded(cell))),
  byte: sizedInteger(8),
  short: sizedInteger(16),
  int: sizedInteger(32),
  long: (cell, rules) => safely(toInteger(cell), rules),
  bigint: (cell) => BigInt(toInteger(cell)),
  double: (cell) => (typeof cell === 'number' ? cell : Number(toDigits(decoded(cell)))),
  decimal: (cell) => toDigits(decoded(cell)),
  date: toDate,
  day: (cell, rules) => {
    const date = toDate(cell, rules);
    return date && rules.timeZone.startOfDay(date);
  },
  time: toTime,
  clock: (cell, rules) => toDate(toTime(cell, rules), rules),
  bytes: (cell, rules) => (isUint8Array(cell) ? cell : Buffer.from(toText(cell, rules))),
  json: fromJson,
};

/** What each kind of column gives where nothing is declared. */
const NATURAL: Readonly<Record<ColumnKind, Scalar>> = {
  integer: 'long',
  boolean: 'boolean',
  float: 'double',
  decimal: 'decimal',
  text: 'string',
  bytes: 'bytes',
  bits: 'bytes',
  date: 'date',
  timestamp: 'date',
  time: 'time',
  json: 'string',
  array: 'array',
  any: 'any',
};

export function naturalScalarOf(kind: ColumnKind): Scalar {
  return NATURAL[kind];
}

function isAlreadyRight(kind: ColumnKind, scalar: Scalar, rules: ReadingRules): boolean {
  if (scalar !== NATURAL[kind]) return false;
  if (kind === 'integer') return rules.unsafeIntegers === 'string';
  return kind !== 'boolean' && kind !== 'date' && kind !== 'timestamp' && kind !== 'any';
}

function scalarReader(column: Column, declared: Scalar, rules: ReadingRules): CellReader | undefined {
  const { kind } = column;
  if (kind === 'array') return arrayReader(column, declared, rules);
  const scalar = declared === 'any' ? NATURAL[kind] : declared;
  if (isAlreadyRight(kind, scalar, rules)) return undefined;
  // SQLite's integer columns may hold anything, which stays as it is unless a type is declared.
  if (kind === 'integer' && declared === 'any')
    return (cell) => (typeof cell === 'string' && isInteger(cell) ? BigInt(cell) : cell);
  const coerce = COERCIONS[scalar];
  if (kind !== 'bits') return (cell) => (cell === null ? null : coerce(cell, rules));
  return (cell) => (cell === null ? null : coerce(BigInt(`0x0${(cell as Buffer).toString('hex')}`), rules));
}

/** A declared scalar type applies to the elements. */
function arrayReader(column: Column, declared: Scalar, rules: ReadingRules): CellReader | undefined {
  const element = { label: column.label, kind: column.elementKind ?? 'any' };
  const read = scalarReader(element, declared === 'array' ? 'any' : declared, rules);
  if (read === undefined) return undefined;
  const readNested = (cell: unknown): unknown => (Array.isArray(cell) ? cell.map(readNested) : read(cell));
  return readNested;
}

/** Undefined where the raw cell is the value already. */
export function cellReader(column: Column, conversion: Conversion, rules: ReadingRules): CellReader | undefined {
  if (conversion.kind === 'scalar') return scalarReader(column, conversion.scalar, rules);
  if (conversion.kind === 'enum') {
    const table = new EnumTable(conversion);
    const read = (cell: unknown): unknown => {
      if (Array.isArray(cell)) return cell.map(read);
      return cell === null ? null : table.toMember(toText(cell, rules));
    };
    return read;
  }
  const read = scalarReader(column, 'any', rules);
  const subject = `the column "${column.label}"`;
  return (cell) => callHandler(conversion, 'fromDatabase', read === undefined ? cell : read(cell), subject);
}
