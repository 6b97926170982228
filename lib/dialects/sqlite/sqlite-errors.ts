import { performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { type DatabaseError, databaseError, type DatabaseErrorCode } from '../../errors/database-error.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import { hideValues, type Mask } from '../../driver/hide-values.js';

const BUSY = 5;
const BUSY_SNAPSHOT = 517;
const MAX_PAUSE_MS = 25;

/** By extended result code, and else by the primary one in its low byte. */
const CODES: Readonly<Record<number, DatabaseErrorCode>> = {
  1: 'BAD_SQL',
  [BUSY]: 'LOCK_TIMEOUT',
  [BUSY_SNAPSHOT]: 'SERIALIZATION_FAILURE',
  8: 'READ_ONLY',
  9: 'STATEMENT_CANCELLED',
  18: 'DATA_INTEGRITY', // TOOBIG
  19: 'DATA_INTEGRITY', // CONSTRAINT
  20: 'DATA_INTEGRITY', // MISMATCH
  787: 'FOREIGN_KEY',
  1555: 'DUPLICATE_KEY', // PRIMARYKEY
  2067: 'DUPLICATE_KEY', // UNIQUE
  2579: 'DUPLICATE_KEY', // ROWID
};

/** SQLite gives ON DELETE RESTRICT the code of a trigger's failure, and bad data that of bad SQL. */
const CODES_BY_MESSAGE: ReadonlyMap<string, DatabaseErrorCode> = new Map([
  ['FOREIGN KEY constraint failed', 'FOREIGN_KEY'],
  ['malformed JSON', 'DATA_INTEGRITY'],
  ['integer overflow', 'DATA_INTEGRITY'],
]);

const HINTS: Readonly<Partial<Record<DatabaseErrorCode, string>>> = {
  LOCK_TIMEOUT: '. Another process or data source holds its lock; busy_timeout in the URL says how long to wait.',
  SERIALIZATION_FAILURE: '. Another transaction has written since this one first read. Run it again, as `retry` does.',
};

const MASKS: readonly Mask[] = [[/^(bad JSON path: '|JSON path error near ').*/s, "$1...'"]];

/** SQLite names an index only if it is on an expression. Of any other, it lists the columns. */
const CONSTRAINT = /^(?:UNIQUE constraint failed: index '(.*)'|(?:UNIQUE|CHECK) constraint failed: (.*))$/s;

interface NativeError {
  readonly code?: string;
  readonly rawCode?: number;
}

/** Turns an error of libsql into ours. */
export function translateError(cause: unknown): MybatisError {
  if (cause instanceof MybatisError) return cause;
  const { code: vendorCode, rawCode = 0 } = cause as NativeError;
  if (cause instanceof Error) hideValues(cause, MASKS);
  const message = messageOf(cause);
  const code = CODES_BY_MESSAGE.get(message) ?? CODES[rawCode] ?? CODES[rawCode & 0xff] ?? 'DATABASE_ERROR';
  const [, index, other] = CONSTRAINT.exec(message) ?? [];
  const constraint = index?.replaceAll("''", "'") ?? other;
  return databaseError(code, message + (HINTS[code] ?? ''), { cause, vendorCode, constraint });
}

/** The error of a call on a closed connection. */
export function closedError(): DatabaseError {
  return databaseError('CONNECTION_LOST', 'The connection to the SQLite database was closed.');
}

/** Whether another connection holds a lock, so that waiting may help. */
export function isBusy(error: unknown): boolean {
  const { rawCode = 0 } = error as NativeError;
  return (rawCode & 0xff) === BUSY && rawCode !== BUSY_SNAPSHOT;
}

/** Does what SQLite's own `busy_timeout` does, without holding a thread. */
export async function whileBusy<T>(attempt: () => Promise<T> | T, timeoutMs: number, signal?: AbortSignal): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (let pause = 1; ; pause = Math.min(pause * 2, MAX_PAUSE_MS)) {
    try {
      return await attempt();
    } catch (error) {
      if (!isBusy(error) || performance.now() >= deadline) throw error;
    }
    await sleep(pause);
    signal?.throwIfAborted();
  }
}
