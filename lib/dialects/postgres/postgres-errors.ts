import {
  databaseError,
  type DatabaseError,
  type DatabaseErrorCode,
  type DatabaseErrorContext,
} from '../../errors/database-error.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import { hideValues, type Mask } from '../../driver/hide-values.js';

/** The fields of an error that the server sent. Its `detail` quotes the row's values, so no message includes it. */
interface ServerError extends Error {
  readonly severity: string;
  readonly code: string;
  readonly hint?: string;
  readonly constraint?: string;
  /** The application's routine that was running, if one was. */
  readonly where?: string;
}

/** The error codes by SQLSTATE, or else by its first two characters. */
const CODES: Readonly<Record<string, DatabaseErrorCode>> = {
  '22': 'DATA_INTEGRITY',
  '23': 'DATA_INTEGRITY',
  '23001': 'FOREIGN_KEY', // ON DELETE RESTRICT, since PostgreSQL 18.
  '23503': 'FOREIGN_KEY',
  '23505': 'DUPLICATE_KEY',
  '25006': 'READ_ONLY',
  '3F': 'BAD_SQL',
  '40001': 'SERIALIZATION_FAILURE',
  '40P01': 'DEADLOCK',
  '42': 'BAD_SQL',
  '42501': 'DATABASE_ERROR', // A missing privilege is no fault of the SQL.
  '55P03': 'LOCK_TIMEOUT',
  '57014': 'STATEMENT_TIMEOUT',
};

const MASKS: readonly Mask[] = [
  [/^(value ").*(" is out of range )/s, '$1...$2'],
  [/^(invalid value ").*(" for )/s, '$1...$2'],
  [/^(").*(" is (?:out of range|not a valid) )/s, '$1...$2'],
  [/^([^"]*: ").*"$/s, '$1..."'],
];
const FIELDS_WITH_VALUES = ['detail', 'where', 'internalQuery'];

const INDETERMINATE_TYPE = '42P18';
/** Errors that the types of the parameters may cause. */
const BAD_TYPE = /^(?:42883|42725|42804|42809|42846|42P08|42P18|22...)$/;
/** What the server makes of `interval $1`: bad syntax, or a column or function named `interval`. */
const BAD_LITERAL = /^(?:42601|42703|42883)$/;
/** The name of a type before a parameter, where only a string can follow it: `interval -$1`, `date concat($1, ...)`. */
const TYPE_BEFORE_PARAMETER =
  /(?<!::\s*|\bas\s+|[."])\b(?:(interval)\b[-+(\s]*(?:\w+\s*\(\s*)?|(date|time(?:stamp)?(?:tz)?)\s+)\$\d/i;
const ISO_TEXT_AS_TIME = /^invalid input syntax for type time[^"]*"\d{4}-\d\d-\d\dT/;

/** Too many connections, or a server that is starting, stopping or out of reach of its pooler. */
const TEMPORARY_REFUSAL = /^(?:08|53|57)/;
/** What pg and Node's TLS say where trying again would end the same way. */
const PERMANENT_FAILURE = /\b(?:SSL|SASL|certificate)\b|_CERT_|ERR_(?:TLS|SSL|OSSL)_/i;

/** Whether the server sent the error, and not pg or the network. */
export function isServerError(error: unknown): error is ServerError {
  return typeof error === 'object' && error !== null && 'severity' in error;
}

/** The error of a statement, without the values that the server has quoted. */
export function statementError(cause: unknown, wasCancelled: boolean, sql = ''): MybatisError {
  if (!isServerError(cause)) return databaseError('DATABASE_ERROR', messageOf(cause), { cause });
  const hint = hintFor(cause, sql);
  hideValues(cause, MASKS, FIELDS_WITH_VALUES);
  const known = CODES[cause.code] ?? CODES[cause.code.slice(0, 2)] ?? 'DATABASE_ERROR';
  const code = known === 'STATEMENT_TIMEOUT' && wasCancelled ? 'STATEMENT_CANCELLED' : known;
  return databaseError(code, hint === undefined ? cause.message : `${cause.message}\n${hint}`, contextOf(cause));
}

function hintFor({ code, message, hint }: ServerError, sql: string): string | undefined {
  if (code === INDETERMINATE_TYPE) return 'Give that parameter a type, as in #{name}::text.';
  if (ISO_TEXT_AS_TIME.test(message)) return 'For the time of an ISO 8601 text, write #{name, jdbcType=TIME}.';
  const isAboutLiteral = code === '42601' || (BAD_LITERAL.test(code) && /\binterval\b(?:"|\()/.test(message));
  const [, interval, type] = (isAboutLiteral && TYPE_BEFORE_PARAMETER.exec(sql)) || [];
  if (type !== undefined) return `No #{} can follow ${type.toUpperCase()}. Write #{name}::${type.toLowerCase()}.`;
  if (interval === undefined) return hint;
  return (
    "No #{} can follow INTERVAL. For a number, write #{days} * interval '1 day'. " +
    'For a text with its unit, write #{age}::interval.'
  );
}

/** Whether the server might accept the statement if its parameters had other types. */
export function isTypeError({ sqlState = '' }: DatabaseError): boolean {
  return BAD_TYPE.test(sqlState);
}

/** Whether a statement such as VACUUM did not start, because it was in a transaction block. */
export function needsNoTransaction(error: unknown): boolean {
  const { cause } = error as Error;
  return isServerError(cause) && cause.where === undefined && cause.code === '25001';
}

/** The error of a call whose connection has ended. */
export function connectionLost(cause: unknown): MybatisError {
  return databaseError(
    'CONNECTION_LOST',
    `The connection to PostgreSQL was lost: ${messageOf(cause)}`,
    contextOf(cause),
  );
}

/** `CONNECTION_FAILED` where trying again may help, and `ACCESS_DENIED` where it won't. */
export function connectError(cause: unknown, address: string): MybatisError {
  if (cause instanceof MybatisError) return cause;
  const { code = '' } = cause as { code?: string };
  // A host with several addresses fails with an AggregateError, which has a code and no message.
  const reason = messageOf(cause) || code;
  const isPermanent = isServerError(cause)
    ? !TEMPORARY_REFUSAL.test(code)
    : PERMANENT_FAILURE.test(`${code} ${reason}`);
  const detail = `Could not connect to PostgreSQL at ${address}: ${reason}`;
  return databaseError(isPermanent ? 'ACCESS_DENIED' : 'CONNECTION_FAILED', detail, contextOf(cause));
}

function contextOf(cause: unknown): DatabaseErrorContext {
  if (!isServerError(cause)) return { cause };
  return { cause, sqlState: cause.code, vendorCode: cause.code, constraint: cause.constraint };
}
