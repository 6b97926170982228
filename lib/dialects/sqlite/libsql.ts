import { setImmediate as nextTurn } from 'node:timers/promises';
import { loadOptional } from '../../support/load-optional.js';

// The part of `libsql/promise` that is used, which its own declarations leave untyped. Its native code aborts the
// process on a value of any other type than these, and on any use of a database after `close()`.

/** A value as SQLite stores it. */
export type StoredValue = null | string | number | bigint | Uint8Array;

/** A column of a result. */
export interface NativeColumn {
  readonly name: string;
  /** The declared type of the table's column that it comes from. */
  readonly type: string | null;
}

/** libsql's `Statement`. */
export interface NativeStatement {
  raw(): this;
  columns(): NativeColumn[];
  /** Runs up to the first row on another thread. The iterator reads the rest on this one. */
  iterate(values: readonly StoredValue[]): Promise<Iterator<StoredValue[], undefined>>;
  all(values: readonly StoredValue[]): Promise<StoredValue[][]>;
  /** Takes one step on this thread, and resets the statement. */
  get(values: readonly StoredValue[]): StoredValue[] | undefined;
}

/** libsql's `Database`. Use it through a `GuardedDatabase`. */
export interface NativeDatabase {
  readonly inTransaction: boolean;
  prepare(sql: string): Promise<NativeStatement>;
  exec(sql: string): Promise<void>;
  defaultSafeIntegers(): this;
  /** It blocks while `exec` or `prepare` is running. */
  interrupt(): void;
  close(): void;
}

type NativeDatabaseClass = new (path: string, options: object) => NativeDatabase;

/** Loads the optional package. */
export async function loadLibsql(): Promise<NativeDatabaseClass> {
  return (await loadOptional('libsql', 'SQLite')).default as NativeDatabaseClass;
}

/** libsql can't finalize a statement, and keeps a closed database's files open until its statements are collected. */
export async function releaseClosedFiles(): Promise<void> {
  try {
    const { Session } = await import('node:inspector');
    const session = new Session();
    session.connect();
    await new Promise((collected) => session.post('HeapProfiler.collectGarbage', collected));
    await nextTurn();
    session.disconnect();
  } catch {
    // Node has no inspector, or its permission model forbids it. A later collection closes the files.
  }
}
