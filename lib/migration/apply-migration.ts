import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError, DeadlockError, DuplicateKeyError } from '../errors/database-error.js';
import { MigrationError } from '../errors/migration-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import {
  callbackEntry,
  entryOf,
  type History,
  type HistoryEntry,
  type HistoryRow,
  nextRank,
  type RowKey,
} from './history.js';
import { areSame, HEARTBEAT_MS, type MigrationDatabase } from './migration-database.js';
import type { Migration } from './read-migration.js';
import { migrationFailed, ScriptRunner } from './script-runner.js';
import { HOW_TO_REPAIR } from './validate.js';

/** A file that is due. */
export interface Step {
  readonly migration: Migration;
  /** The file, with the callbacks before and after it. */
  readonly scripts: readonly Migration[];
  /** The history that made it due. */
  readonly rows: readonly HistoryRow[];
}

/** Applies a file and writes its row. It gives the time that this took, or nothing if the history must be read again. */
export function applyMigration(database: MigrationDatabase, step: Step): Promise<number | undefined> {
  const { migration, scripts, rows } = step;
  return database.withNewConnection(async (own) => {
    const runner = new ScriptRunner(own.session, scripts, migration.executeInTransaction);
    await runner.prepare();
    if (runner.isAtomic) return ifUnchanged(database, own, rows, () => applyAtomically(runner, own, step));
    return withRunningRow(database, own, rows, entryOf(migration), (key) =>
      applyAndRecord(database, key, migration, () => runAndClose(runner, own)),
    );
  });
}

/** Runs a callback that belongs to no migration. One process at a time does so. */
export async function runCallback(database: MigrationDatabase, callback: Migration): Promise<void> {
  const attempt = async (own: History, rows: readonly HistoryRow[]): Promise<boolean | undefined> => {
    const runner = new ScriptRunner(own.session, [callback], callback.executeInTransaction);
    await runner.prepare();
    if (runner.isAtomic || own.session.hasLastingLock) {
      await database.withLock(own, () => runner.run().then(() => own.session.commit()));
      return true;
    }
    // The same CREATE VIEW on two nodes at once can block a whole Galera cluster.
    return withRunningRow(database, own, rows, callbackEntry(callback), async (key) => {
      try {
        await withHeartbeat(database, key, () => runAndClose(runner, own));
        return true;
      } finally {
        await database.send((history) => history.remove(key));
      }
    });
  };
  try {
    for (;;) {
      const rows = await database.readWhenIdle();
      if (await database.withNewConnection((own) => attempt(own, rows))) return;
    }
  } catch (error) {
    throw migrationFailed(error, { file: callback.path });
  }
}

/** Does work under the lock, unless another process has changed the history since `rows` were read. */
function ifUnchanged<T>(
  database: MigrationDatabase,
  history: History,
  rows: readonly HistoryRow[],
  work: () => Promise<T>,
): Promise<T | undefined> {
  return database.withLock(history, async () =>
    areSame(await database.retry(() => history.read()), rows) ? work() : undefined,
  );
}

/** The file and its row are committed together, so a failure or a killed process leaves nothing behind. */
async function applyAtomically(runner: ScriptRunner, history: History, { migration, rows }: Step): Promise<number> {
  const start = performance.now();
  try {
    await runner.run();
    const elapsed = performance.now() - start;
    await history.add(nextRank(rows), entryOf(migration), elapsed, true);
    await history.session.commit();
    return elapsed;
  } catch (error) {
    const isUnknown = error instanceof ConnectionError;
    const hint = isUnknown ? 'The history shows whether the file was applied.' : 'Nothing of this file was applied.';
    throw withHint(migrationFailed(error, { file: migration.path }), hint);
  }
}

/**
 * Adds a row that says "failed", so it is right even if the process is killed, and then does work on the connection
 * `own`. It gives nothing if the history must be read again.
 */
async function withRunningRow<T>(
  database: MigrationDatabase,
  own: History,
  rows: readonly HistoryRow[],
  entry: HistoryEntry,
  work: (key: RowKey) => Promise<T>,
): Promise<T | undefined> {
  const history = await database.connectedHistory();
  const key = { rank: nextRank(rows), checksum: entry.checksum };
  return ifUnchanged(database, history, rows, async () => {
    // The server may have closed it as idle during a long wait for the lock. That is no failure of the file.
    if (!own.session.connection.isUsable) return undefined;
    try {
      await history.add(key.rank, entry, -1, false);
    } catch (error) {
      // Where there is no lock, the key of the table decides which process runs the file.
      if (error instanceof DuplicateKeyError || error instanceof DeadlockError) return undefined;
      throw error;
    }
    await history.session.commit();
    return work(key);
  });
}

/** The file's connection may hold locks that the history's statements would wait for. */
function runAndClose(runner: ScriptRunner, own: History): Promise<void> {
  return runner.run().finally(() => own.session.connection.close());
}

async function applyAndRecord(
  database: MigrationDatabase,
  key: RowKey,
  { path }: Migration,
  run: () => Promise<void>,
): Promise<number> {
  const location = { file: path };
  const start = performance.now();
  const [result] = await Promise.allSettled([withHeartbeat(database, key, run)]);
  const elapsed = performance.now() - start;
  const success = result.status === 'fulfilled';
  const recorded = database.send((history) => history.setProgress(key, elapsed, success));
  const problem = await recorded.then((isThere) => (isThere ? '' : 'Its row is gone.'), messageOf);
  if (!success) {
    const hint = `The statements before this one may have taken effect, so the history has the file as failed.`;
    throw withHint(migrationFailed(result.reason, location), `${hint}\n${HOW_TO_REPAIR}`);
  }
  if (problem === '') return elapsed;
  const detail =
    `All of this file was applied, but the history could not be told so. ${problem}\n` +
    `Make sure that the row with installed_rank ${key.rank} is there, and set its column "success" to true.`;
  throw new MigrationError('MIGRATION_NEEDS_REPAIR', detail, { location });
}

/** Keeps changing the row during work, by which other processes tell a file that runs from one that was interrupted. */
async function withHeartbeat(database: MigrationDatabase, key: RowKey, work: () => Promise<void>): Promise<void> {
  const start = performance.now();
  const ended = new AbortController();
  const beat = async (): Promise<void> => {
    while (await sleep(HEARTBEAT_MS, true, { signal: ended.signal }).catch(() => false)) {
      try {
        await (await database.connectedHistory()).setProgress(key, start - performance.now(), false);
      } catch {
        // The statement is in no transaction, and the next one tries again.
      }
    }
  };
  const beating = beat();
  try {
    await work();
  } finally {
    ended.abort();
    await beating;
  }
}

function withHint(error: unknown, hint: string): unknown {
  return error instanceof MybatisError ? error.addContext({}, hint) : error;
}
