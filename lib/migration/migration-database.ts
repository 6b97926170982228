import { setTimeout as sleep } from 'node:timers/promises';
import type { PooledDataSource } from '../data-source/pooled-data-source.js';
import type { HistoryTable, MigrationSession } from '../driver/migration-session.js';
import { ConnectionError, DeadlockError, LockTimeoutError } from '../errors/database-error.js';
import { History, type HistoryRow, isCallbackRow, isUnfinished } from './history.js';

/** How often a file that runs without a transaction shows in its row that it is alive. */
export const HEARTBEAT_MS = 1000;
const POLL_MS = 100;
/**
 * An unfinished row that this many reads find unchanged was interrupted. Reads are counted, and not the time: a long
 * statement that holds up the heartbeat, as DDL does on Galera, holds up the reads too.
 */
const SILENT_POLLS = 150;
const REPORT_WAIT_AFTER_POLLS = 50;

/** The history table of one database, and the ways in which processes wait for each other there. */
export class MigrationDatabase {
  #history: History;
  #polls = 0;

  private constructor(
    private readonly dataSource: PooledDataSource,
    history: History,
    private readonly warn: (message: string) => void,
  ) {
    this.#history = history;
  }

  static async open(
    dataSource: PooledDataSource,
    name: string,
    warn: (message: string) => void,
  ): Promise<MigrationDatabase> {
    const session = await openSession(dataSource);
    const { schema } = session.names;
    const table: HistoryTable = { schema, name, sql: `${session.quote(schema)}.${session.quote(name)}` };
    return new MigrationDatabase(dataSource, new History(session, table), warn);
  }

  /** The history, on the connection that runs no file. */
  get history(): History {
    return this.#history;
  }

  /** The same, on a new connection if the last was lost, as one that is idle during a long file may be. */
  async connectedHistory(): Promise<History> {
    const { session, table } = this.#history;
    if (session.connection.isUsable) return this.#history;
    session.connection.destroy();
    return (this.#history = new History(await openSession(this.dataSource), table));
  }

  /** Runs a statement on the history that may be repeated, and needs no lock. */
  async send<T>(statement: (history: History) => Promise<T>): Promise<T> {
    const attempt = (): Promise<T> => this.retry(async () => statement(await this.connectedHistory()));
    return attempt().catch((error: unknown) => {
      if (error instanceof ConnectionError && error.code === 'CONNECTION_LOST') return attempt();
      throw error;
    });
  }

  /** Runs work on a new connection. Closing that undoes what was not committed, and all settings. */
  async withNewConnection<T>(work: (history: History) => Promise<T>): Promise<T> {
    const session = await openSession(this.dataSource);
    try {
      return await work(new History(session, this.#history.table));
    } finally {
      await session.connection.close();
    }
  }

  /** Waits for the lock, however long another process needs it. `work` must commit what it writes. */
  async withLock<T>({ session, table }: History, work: () => Promise<T>): Promise<T> {
    while (!(await session.tryLock(table))) await this.#pause();
    try {
      return await work();
    } finally {
      // If this fails, the end of the connection frees the lock.
      await session.unlock(table).catch(() => session.connection.destroy());
    }
  }

  /** The rows, once no other process is running a file. An unfinished row among them was interrupted. */
  async readWhenIdle(): Promise<HistoryRow[]> {
    let rows = await this.send((history) => history.read());
    const history = this.#history;
    for (let silentPolls = 0; rows.some(isUnfinished) && silentPolls < SILENT_POLLS;) {
      const before = rows;
      rows = await this.withLock(history, () => this.retry(() => history.read()));
      if (history.session.hasLastingLock || !rows.some(isUnfinished)) break;
      silentPolls = areSame(rows, before) ? silentPolls + 1 : 0;
      await this.#pause();
    }
    // A callback runs at each start, so one that was interrupted needs no repair.
    const interrupted = rows.find(isCallbackRow);
    if (interrupted === undefined) return rows;
    await this.send((connected) => connected.remove(interrupted));
    return this.readWhenIdle();
  }

  /** For a single statement on the history. Another process's DDL may hold it up or abort it, above all on Galera. */
  async retry<T>(statement: () => Promise<T>): Promise<T> {
    for (;;) {
      try {
        return await statement();
      } catch (error) {
        const isPassing = error instanceof DeadlockError || error instanceof LockTimeoutError;
        if (!isPassing || this.#history.session.connection.transactionState !== 'none') throw error;
        await this.#pause();
      }
    }
  }

  close(): Promise<void> {
    return this.#history.session.connection.close();
  }

  #pause(): Promise<void> {
    if (++this.#polls === REPORT_WAIT_AFTER_POLLS) this.warn('Waiting for the migrations of another process.');
    return sleep(POLL_MS);
  }
}

/** Whether two reads of the history gave the same. */
export function areSame(rows: readonly HistoryRow[], others: readonly HistoryRow[]): boolean {
  return JSON.stringify(rows) === JSON.stringify(others);
}

async function openSession(dataSource: PooledDataSource): Promise<MigrationSession> {
  const connection = await dataSource.unpooled.open();
  try {
    return await dataSource.dialect.openMigrationSession(connection);
  } catch (error) {
    await connection.close();
    throw error;
  }
}
