import { databaseError, DatabaseError, type DatabaseErrorCode } from '../../errors/database-error.js';
import { MybatisError } from '../../errors/mybatis-error.js';
import { hideValues, type Mask } from '../../driver/hide-values.js';
import { unquote } from '../../sql/terms.js';
import type { ClientError } from './mysql2.js';

/** A Galera node that is cut off, is still joining, or has `wsrep_reject_queries` set. */
export const NODE_NOT_READY = 1047;
/** A cluster's node gives these when it is cut off during a commit, which the other nodes may have received. */
const ERRORS_DURING_COMMIT = [1180, 3100];

/**
 * To a prepared statement, the `f(?)` of GROUP BY or ORDER BY is not the `f(?)` of the select list. The server then says
 * that a column is not grouped, or is not in a DISTINCT list or GROUPING(). With literals, the two are equal.
 */
export const UNEQUAL_PARAMETERS: readonly number[] = [1055, 1463, 3065, 3602];

const ERRNOS: readonly (readonly [DatabaseErrorCode, ...number[]])[] = [
  ['DUPLICATE_KEY', 1022, 1062, 1169, 1586, 1859],
  ['FOREIGN_KEY', 1216, 1217, 1451, 1452],
  ['DATA_INTEGRITY', 1265, 1364, 1366, 1369, 3819],
  ['READ_ONLY', 1792, 1836, 1874],
  ['DEADLOCK', 1213],
  ['SERIALIZATION_FAILURE', 1020, 3101],
  ['LOCK_TIMEOUT', 1205, 3572],
  ['STATEMENT_TIMEOUT', 1969, 3024],
  ['STATEMENT_CANCELLED', 1317],
  // The server closes the connection after these.
  ['CONNECTION_LOST', 1053, 1152, 1153, 1158, 1159, 1160, 1161, 1927, 4031],
  // The driver closes it after these.
  ['CONNECTION_LOST', NODE_NOT_READY, ...ERRORS_DURING_COMMIT],
];
const CODE_BY_ERRNO = new Map(ERRNOS.flatMap(([code, ...errnos]) => errnos.map((errno) => [errno, code] as const)));
const CODE_BY_STATE_CLASS: Readonly<Record<string, DatabaseErrorCode>> = {
  22: 'DATA_INTEGRITY',
  23: 'DATA_INTEGRITY',
  42: 'BAD_SQL',
};
/** `--read-only` is only one of the options that this error may blame. */
const OPTION_PREVENTS_STATEMENT = 1290;
const SORT_ABORTED = 1028;
/** Too many connections, for the server or the user, and a server that is starting, stopping or in offline mode. */
const TEMPORARY_REFUSALS = [1040, NODE_NOT_READY, 1053, 1203, 1226, 1927, 3032];
const REFUSED_LABEL = /^The field name \((\w+)\) can't be/;
const NETWORK_CODE = /^(?:E[A-Z]+|EAI_\w+|PROTOCOL_CONNECTION_LOST)$/;
const NETWORK_MESSAGE = /socket disconnected|ECONNRESET|EPIPE/;

const MASKS: readonly Mask[] = [
  // A syntax error quotes the SQL with its values in it, so the quotation ends before the first literal.
  [/^([^']* near '[^']*?)(?:'|\b\d).*(' at line \d+)$/s, '$1...$2'],
  [/^(Duplicate entry ').*(' for key )/s, '$1...$2'],
  [/^([^']* (?:value|string): ').*(' for (?:column|function) )/s, '$1...$2'],
  [/^([^']* (?:value|string|error): ').*/s, "$1...'"],
  [/^([^']* is out of range in ').*/s, "$1...'"],
];

/** The value comes before the key and may hold any text, so the last match counts. MySQL 8 adds the key's table. */
const KEY_NAME = /^.*' for key '(?:[^.]*\.)?(.*)'$/s;
/** The quotes depend on ANSI_QUOTES. */
const QUOTED_NAME = /(?:^|, )CONSTRAINT (`(?:[^`]|``)+`|"(?:[^"]|"")+"|\S+) (?:FOREIGN KEY|failed)/;
/** Where the message of each error has the name of its constraint. */
const CONSTRAINT_NAMES: Readonly<Record<number, RegExp>> = {
  1062: KEY_NAME,
  1586: KEY_NAME,
  1859: KEY_NAME,
  1451: QUOTED_NAME,
  1452: QUOTED_NAME,
  3819: /^Check constraint '(.*)' is violated/s,
  4025: QUOTED_NAME,
};

const ISO_TEXT_REFUSED = /^[^']*\b(?:date|time|datetime|timestamp) value: '\d{4}-\d\d-\d\dT\d/i;
const ISO_TEXT_HINT =
  '\nThe server does not read this ISO 8601 text. Pass a Date, or write #{name, jdbcType=TIMESTAMP}, which converts ' +
  'the text. For a day or a time alone, write jdbcType=DATE or jdbcType=TIME.';

const LOGIN_ADVICE: Readonly<Record<string, string>> = {
  HANDSHAKE_NO_SSL_SUPPORT: 'The data source asks for TLS. Turn it on in the server, or write sslMode=DISABLED.',
  HANDSHAKE_SSL_ERROR: "If the server's certificate is from an authority of your own, name it in `ssl.ca`.",
  ER_SECURE_TRANSPORT_REQUIRED: 'Add sslMode=VERIFY_IDENTITY or sslMode=REQUIRED to the URL.',
  ER_BAD_DB_ERROR: 'Create it, or add createDatabaseIfNotExist=true to the URL.',
  PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED: 'In a URL these are sslMode, serverRSAPublicKeyFile and allowPublicKeyRetrieval.',
};

/** Translates the server's answer to a statement, and takes the values out of its message. */
export function statementError(cause: ClientError, isCancelled: boolean): DatabaseError {
  if (cause.fatal) return connectionLost(cause);
  const code = isCancelled && cause.errno === SORT_ABORTED ? 'STATEMENT_CANCELLED' : codeOf(cause);
  const hint = ISO_TEXT_REFUSED.test(cause.message) ? ISO_TEXT_HINT : '';
  hideValues(cause, MASKS, ['sqlMessage']);
  return translated(code, cause.message + hint, cause);
}

/** The error for a call on a connection that has broken or was dropped. */
export function connectionLost(cause?: ClientError): DatabaseError {
  const detail = 'The connection to the server was lost.';
  if (!cause) return databaseError('CONNECTION_LOST', detail);
  const label = REFUSED_LABEL.exec(cause.message)?.[1];
  const reason = label
    ? `mysql2 drops it when a result has a column labelled ${label}. Give that column another label with AS.`
    : reasonOf(cause);
  return translated('CONNECTION_LOST', `${detail} ${reason}`, cause);
}

/** The error for a cancelled statement that the server did not fail by itself. */
export function statementCancelled(): DatabaseError {
  return databaseError('STATEMENT_CANCELLED', 'The statement was cancelled.');
}

/** Translates a failed login or set-up: `CONNECTION_FAILED` if trying again may help, and another code if not. */
export function connectError(error: unknown, server: string): MybatisError {
  if (error instanceof DatabaseError && error.code !== 'CONNECTION_FAILED') {
    const { cause, sqlState, vendorCode } = error;
    const code = error.code === 'CONNECTION_LOST' ? 'CONNECTION_FAILED' : error.code;
    return databaseError(code, `Can't set up a connection to ${server}: ${error.detail}`, {
      cause,
      sqlState,
      vendorCode,
    });
  }
  if (error instanceof MybatisError) return error;
  const cause = error as ClientError;
  const { code = '', errno = 0, message } = cause;
  const isTemporary = NETWORK_CODE.test(code) || NETWORK_MESSAGE.test(message) || TEMPORARY_REFUSALS.includes(errno);
  const detail = `Can't connect to ${server}: ${reasonOf(cause)} ${isTemporary ? '' : (LOGIN_ADVICE[code] ?? '')}`;
  return translated(isTemporary ? 'CONNECTION_FAILED' : 'ACCESS_DENIED', detail.trimEnd(), cause);
}

function codeOf({ errno = 0, sqlState = '', message }: ClientError): DatabaseErrorCode {
  if (errno === OPTION_PREVENTS_STATEMENT && /read.only/.test(message)) return 'READ_ONLY';
  if (sqlState === '21S01') return 'BAD_SQL';
  return CODE_BY_ERRNO.get(errno) ?? CODE_BY_STATE_CLASS[sqlState.slice(0, 2)] ?? 'DATABASE_ERROR';
}

/** A refusal on each of a host's addresses comes as one error without a message. */
function reasonOf({ message, code }: ClientError): string {
  return `${(message || code || 'no reason given').replace(/\.$/, '')}.`;
}

function translated(code: DatabaseErrorCode, detail: string, cause: ClientError): DatabaseError {
  // The SQL that was sent holds the parameters' values.
  delete cause.sql;
  const vendorCode = cause.sqlState === undefined ? cause.code : cause.errno;
  return databaseError(code, detail, {
    cause,
    sqlState: cause.sqlState || undefined,
    vendorCode,
    constraint: constraintOf(cause),
  });
}

function constraintOf({ errno = 0, message }: ClientError): string | undefined {
  const pattern = CONSTRAINT_NAMES[errno];
  const name = pattern?.exec(message)?.[1];
  return name !== undefined && pattern === QUOTED_NAME ? unquote(name) : name;
}
