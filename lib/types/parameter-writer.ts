import { isDate, isUint8Array } from 'node:util/types';
import { callHandler, type Conversion, EnumTable, Mismatch } from './conversion.js';
import { isInfinite, readDateText } from './date-text.js';
import type { DeclaredType } from './declared-type.js';
import { stringifyJson } from './json.js';
import { toBoolean, toDigits, toExactInteger } from './scalar-values.js';
import { SqlArray, SqlDecimal, type SqlValue } from './sql-value.js';
import type { TimeZone } from './time-zone.js';
import type { Scalar } from './value-type.js';

/** Converts the value of a `#{}` to what a driver sends. */
export interface ParameterWriter {
  (value: unknown): SqlValue;
  /** What the `#{}` and its property's `@Field` declare. */
  readonly declaredType?: DeclaredType | undefined;
}

type Coercion = (value: NonNullable<SqlValue>, zone: TimeZone) => SqlValue;

const MAX_ARRAY_DEPTH = 6;
const NEGATIVE_ZERO = /^-[0.]+$/;

/** Lets a scalar through and refuses the rest, so that no driver ever expands an object into SQL. */
function toSqlValue(value: unknown): SqlValue {
  if (typeof value === 'string' || typeof value === 'boolean' || typeof value === 'bigint') return value;
  if (typeof value === 'number') {
    if (Number.isFinite(value)) return value;
    throw new Mismatch('is NaN or infinite, which SQL has no number for');
  }
  if (value === null || value === undefined) return null;
  if (isDate(value)) {
    if (Number.isNaN(value.getTime())) throw new Mismatch('is an invalid Date');
    return value;
  }
  if (isUint8Array(value)) return value;
  throw new Mismatch(describeNonScalar(value));
}

function describeNonScalar(value: unknown): string {
  if (typeof value !== 'object') return `is a ${typeof value}, not a value`;
  if (value instanceof Promise) return 'is a promise. Await it first';
  return Array.isArray(value) || value instanceof Set
    ? 'is a list, and #{} takes one value. Use <foreach>, or add javaType=json, jdbcType=ARRAY or a typeHandler'
    : 'is an object, and #{} takes one value. Name one of its properties, or add javaType=json or a typeHandler';
}

function toSqlArray(value: unknown, depth = 0): SqlValue {
  if (!Array.isArray(value) && !(value instanceof Set)) return toSqlValue(value);
  if (depth === MAX_ARRAY_DEPTH) throw new Mismatch(`is an array of more than ${MAX_ARRAY_DEPTH} dimensions`);
  return new SqlArray(Array.from(value as Iterable<unknown>, (item) => toSqlArray(item, depth + 1)));
}

function toJson(value: unknown): SqlValue {
  return value === null || value === undefined ? null : stringifyJson(value);
}

/** A number compared with a text column would turn each row into a number, and so match nearly all of them. */
const asText: Coercion = (value, zone) => {
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return toDigits(value);
  if (value instanceof SqlDecimal) return value.digits;
  return isDate(value) ? zone.formatExactly(value) : value;
};

const asDecimal: Coercion = (value) => (typeof value === 'number' ? value : new SqlDecimal(toDigits(value)));

const asInteger: Coercion = (value) => {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  const digits = toDigits(value);
  return digits.includes('.') ? new SqlDecimal(digits) : toExactInteger(BigInt(digits));
};

/** Text with an offset, as JSON carries a date, is an instant. Other text goes to the server unchanged. */
const asInstant: Coercion = (value, zone) => {
  if (typeof value !== 'string' || readDateText(value)?.offset === undefined) return value;
  const date = zone.toDate(value);
  if (date === undefined) throw new Mismatch('is not a date');
  return date ?? value;
};

const asDay: Coercion = (value, zone) => {
  const instant = asInstant(value, zone);
  if (!isDate(instant)) return instant;
  const day = zone.formatDay(instant);
  // Only the driver knows how its database spells infinity, and a year before 1.
  return isInfinite(instant) || Number.parseInt(day, 10) < 1 ? zone.startOfDay(instant) : day;
};

const asTime: Coercion = (value, zone) => {
  const instant = asInstant(value, zone);
  return isDate(instant) ? zone.formatTime(instant) : instant;
};

const COERCIONS: Readonly<Partial<Record<Scalar, Coercion>>> = {
  string: asText,
  bytes: asText,
  // BIT and TINYINT(1) columns may hold more than 0 and 1, so numbers and bytes stay.
  boolean: (value) => (typeof value === 'string' ? toBoolean(value) : value),
  byte: asInteger,
  short: asInteger,
  int: asInteger,
  long: asInteger,
  bigint: asInteger,
  double: asDecimal,
  decimal: asDecimal,
  date: asInstant,
  day: asDay,
  time: asTime,
  clock: asTime,
};

function coerced(write: ParameterWriter, scalar: Scalar, zone: TimeZone): ParameterWriter {
  const coerce = COERCIONS[scalar];
  if (coerce === undefined) return write;
  return (value) => {
    const written = write(value);
    return written === null ? null : coerce(written, zone);
  };
}

/**
 * A `jdbcType` alone may be wrong, as MyBatis ignores it for a string or a date. So a date stays one, and text such as
 * `007`, which would not come back from a number as it is, stays text.
 */
function keepingSpelling(write: ParameterWriter): ParameterWriter {
  return (value) => {
    if (isDate(value)) return toSqlValue(value);
    const written = write(value);
    return typeof value === 'string' && (toDigits(value) !== value || NEGATIVE_ZERO.test(value)) ? value : written;
  };
}

function writerOf(conversion: Conversion, zone: TimeZone, subject: string): ParameterWriter {
  if (conversion.kind === 'handler') {
    return (value) => toSqlArray(callHandler(conversion, 'toDatabase', value ?? null, subject));
  }
  if (conversion.kind === 'enum') {
    const table = new EnumTable(conversion);
    return (value) => (value === null || value === undefined ? null : table.toStored(value));
  }
  if (conversion.scalar === 'json') return toJson;
  if (conversion.scalar === 'array') return (value) => toSqlArray(value);
  const write = coerced(toSqlValue, conversion.scalar, zone);
  const isNumeric = COERCIONS[conversion.scalar] === asInteger || COERCIONS[conversion.scalar] === asDecimal;
  return isNumeric && conversion.isFromJdbcType ? keepingSpelling(write) : write;
}

/** `column` is what the `jdbcType` says the column holds. The writer throws a `Mismatch` for an invalid value. */
export function parameterWriter(
  conversion: Conversion,
  column: Scalar,
  zone: TimeZone,
  subject: string,
): ParameterWriter {
  const write = writerOf(conversion, zone, subject);
  const isDone = conversion.kind === 'scalar' && conversion.scalar === 'string';
  return column === 'string' && !isDone ? coerced(write, 'string', zone) : write;
}
