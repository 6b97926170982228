import { databaseError } from '../../errors/database-error.js';
import type { ResultSet } from '../../types/result-set.js';
import type { TimeZone } from '../../types/time-zone.js';
import type { Command, Outcome, RowCursor } from '../command.js';
import type { Borrower, Connection, TransactionMode, TransactionState } from '../connection.js';
import { SQLITE } from '../dialects.js';
import { cursorOver, mergeOutcomes } from '../statement/outcomes.js';
import { firstColumns, keysOf } from '../statement/generated-keys.js';
import type { StoredValue } from './libsql.js';
import type { RowReader } from './row-reader.js';
import { translateError } from './sqlite-errors.js';
import type { SqliteHandle } from './sqlite-handle.js';
import type { SqliteStatement } from './sqlite-statement.js';
import { SqliteTransaction } from './sqlite-transaction.js';
import { toStoredValue } from './sqlite-values.js';
import type { WriteLock } from './write-lock.js';

export class SqliteConnection implements Connection {
  readonly syntax = SQLITE.syntax;
  borrower: Borrower | undefined;
  readonly #handle: SqliteHandle;
  readonly #zone: TimeZone;
  readonly #transaction: SqliteTransaction;
  #cursors: RowReader[] = [];
  #running: { readonly stop: AbortController; readonly result: Promise<unknown> } | undefined;
  #hasChangedSchema = false;
  #closing: Promise<void> | undefined;

  constructor(handle: SqliteHandle, lock: WriteLock<SqliteTransaction>, zone: TimeZone) {
    this.#handle = handle;
    this.#zone = zone;
    const isIdle = (): boolean => this.isUsable && !this.#running && !this.#cursors.some((cursor) => cursor.isRunning);
    this.#transaction = new SqliteTransaction(this, handle, lock, isIdle);
  }

  get transactionState(): TransactionState {
    const { state } = this.#transaction;
    return this.#closing && state === 'active' ? 'lost' : state;
  }

  get isUsable(): boolean {
    return this.#closing === undefined && this.#handle.isSound;
  }

  execute(command: Command): Promise<Outcome> {
    return this.#call((signal) => this.#execute(command, signal));
  }

  executeBatch(commands: readonly Command[]): Promise<Outcome[]> {
    return this.#call(async (signal) => {
      const outcomes: Outcome[] = [];
      for (const command of commands) outcomes.push(await this.#execute(command, signal));
      return outcomes;
    });
  }

  openCursor(command: Command): Promise<RowCursor> {
    return this.#call(async (signal) => {
      const [statement, another] = this.#handle.statementsOf(command);
      if (statement?.effect !== 'read' || another) return cursorOver(await this.#execute(command, signal));
      await this.#transaction.resume(signal);
      const prepared = await this.#handle.prepare(statement, command, false, signal);
      const cursor = await this.#handle.start(prepared, this.#valuesOf(command), signal);
      this.#cursors = [...this.#cursors.filter((other) => other.isRunning), cursor];
      return cursor;
    });
  }

  begin(mode: TransactionMode): Promise<void> {
    return this.#call(async (signal) => {
      await this.#finishCursors(signal);
      await this.#transaction.begin(mode, signal);
    });
  }

  commit(): Promise<void> {
    return this.#call(() => this.#transaction.commit());
  }

  async rollback(): Promise<void> {
    try {
      await this.#call(() => this.#transaction.rollback());
    } catch (error) {
      this.destroy();
      throw error;
    }
  }

  savepoint(name: string): Promise<void> {
    return this.#call((signal) => this.#transaction.savepoint('SAVEPOINT', name, signal));
  }

  releaseSavepoint(name: string): Promise<void> {
    return this.#call((signal) => this.#transaction.savepoint('RELEASE', name, signal));
  }

  rollbackToSavepoint(name: string): Promise<void> {
    return this.#call(async (signal) => {
      await this.#finishCursors(signal);
      await this.#transaction.savepoint('ROLLBACK TO', name, signal);
    });
  }

  cancel(): void {
    this.#running?.stop.abort(databaseError('STATEMENT_CANCELLED', 'The statement was cancelled.'));
  }

  async ping(): Promise<boolean> {
    return this.isUsable;
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  destroy(): void {
    void this.close();
  }

  async #close(): Promise<void> {
    this.#running?.stop.abort(closedError());
    await this.#running?.result.catch(() => {});
    this.#stopCursors(closedError());
    await this.#handle.close();
    this.#transaction.abandon();
  }

  #call<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    if (this.#closing) return Promise.reject(closedError());
    const stop = new AbortController();
    const result = this.#settling(work, stop.signal);
    this.#running = { stop, result };
    return result;
  }

  async #settling<T>(work: (signal: AbortSignal) => Promise<T>, signal: AbortSignal): Promise<T> {
    try {
      return await work(signal);
    } catch (error) {
      throw this.#closing ? closedError() : translateError(error);
    } finally {
      // An interrupt hits each statement of the connection, and stays in force until all of them have ended.
      if (signal.aborted) this.#stopCursors(signal.reason as Error);
      this.#transaction.settle();
      // A rollback can take the schema back to a version that was seen with other tables.
      if (this.#hasChangedSchema) this.#handle.forgetPrepared();
      this.#hasChangedSchema &&= this.#handle.inTransaction;
      this.#running = undefined;
    }
  }

  async #execute(command: Command, signal: AbortSignal): Promise<Outcome> {
    if (command.outputs) throw databaseError('BAD_SQL', 'SQLite has no stored procedures, and so no OUT parameters.');
    const statements = this.#handle.statementsOf(command);
    const values = this.#valuesOf(command);
    const wasInTransaction = this.#transaction.state !== 'none';
    await this.#transaction.resume(signal);
    const outcomes: Outcome[] = [];
    try {
      for (const statement of statements) {
        const own = values.slice(statement.firstValue, statement.endValue);
        outcomes.push(await this.#runLocked(statement, command, own, signal));
        this.#transaction.noticeEnd();
      }
    } catch (error) {
      if (!wasInTransaction) await this.#transaction.rollback();
      throw error;
    }
    return mergeOutcomes(outcomes);
  }

  async #runLocked(
    statement: SqliteStatement,
    command: Command,
    values: StoredValue[],
    signal: AbortSignal,
  ): Promise<Outcome> {
    const { effect } = statement;
    if (effect === 'read') return this.#run(statement, command, values, signal);
    // An open cursor would meet the rows that are written, and its snapshot may be too old to write from.
    await this.#finishCursors(signal);
    await this.#transaction.claim(signal);
    this.#hasChangedSchema ||= effect !== 'rows';
    if (effect !== 'rows') this.#handle.forgetPrepared();
    if (effect === 'maintenance' || effect === 'control') return this.#run(statement, command, values, signal);
    const isAutocommit = !this.#handle.inTransaction;
    await this.#transaction.lockFile(signal);
    const outcome = await this.#run(statement, command, values, signal);
    if (this.#closing) throw closedError();
    if (isAutocommit) await this.#handle.control('COMMIT');
    return outcome;
  }

  async #run(
    statement: SqliteStatement,
    command: Command,
    values: StoredValue[],
    signal: AbortSignal,
  ): Promise<Outcome> {
    const prepared = await this.#handle.prepare(statement, command, true, signal);
    const { columns, ownColumnCount, keys } = prepared;
    const reader = await this.#handle.start(prepared, values, signal);
    const returned: ResultSet = { columns, rows: await reader.readAll(signal) };
    return {
      resultSets: ownColumnCount === 0 ? [] : [firstColumns(returned, ownColumnCount)],
      affectedRows: statement.effect === 'rows' ? Number(this.#handle.instantly('changes')) : 0,
      generatedKeys: keys && keysOf(returned, keys.choice, keys.expected),
    };
  }

  #valuesOf({ values }: Command): StoredValue[] {
    return values.map((value) => toStoredValue(value, this.#zone));
  }

  async #finishCursors(signal: AbortSignal): Promise<void> {
    for (const cursor of this.#cursors.splice(0)) await cursor.finish(signal);
  }

  #stopCursors(reason: Error): void {
    for (const cursor of this.#cursors.splice(0)) cursor.stop(reason);
  }
}

function closedError(): Error {
  return databaseError('CONNECTION_LOST', 'The connection to the SQLite database was closed.');
}
