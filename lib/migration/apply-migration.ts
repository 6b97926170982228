import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionError, DeadlockError, DuplicateKeyError } from '../errors/database-error.js';
import { MigrationError } from '../errors/migration-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import { entryOf, type History, type HistoryRow, nextRank } from './history.js';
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
  return database.withNewConnection(async (own) => {
    const runner = new ScriptRunner(own.session, step.scripts, step.migration.executeInTransaction);
    await runner.prepare();
    const history = runner.isAtomic ? own : await database.connectedHistory();
    return database.withLock(history, async () => {
      if (!areSame(await database.retry(() => history.read()), step.rows)) return undefined;
      if (runner.isAtomic) return applyAtomically(runner, own, step);
      // The server may have closed it as idle during a long wait for the lock. That is no failure of the file.
      if (!own.session.connection.isUsable) return undefined;
      if (!(await markAsStarted(history, step))) return undefined;
      // The file's connection may hold locks that the history's statements would wait for.
      return applyMarked(database, step, () => runner.run().finally(() => own.session.connection.close()));
    });
  });
}

/** Runs a callback that belongs to no migration. Where there is a lock, one process at a time does so. */
export function runCallback(database: MigrationDatabase, callback: Migration): Promise<void> {
  return database.withNewConnection(async (own) => {
    const runner = new ScriptRunner(own.session, [callback], callback.executeInTransaction);
    await runner.prepare();
    try {
      if (!runner.isAtomic && !own.session.hasLastingLock) return await runner.run();
      await database.withLock(own, () => runner.run().then(() => own.session.commit()));
    } catch (error) {
      throw migrationFailed(error, { file: callback.path });
    }
  });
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

/** The row says "failed" until the file has ended, so it is right even if the process is killed. */
async function markAsStarted(history: History, { migration, rows }: Step): Promise<boolean> {
  try {
    await history.add(nextRank(rows), entryOf(migration), -1, false);
  } catch (error) {
    // Where there is no lock, the key of the table decides which process runs the file.
    if (error instanceof DuplicateKeyError || error instanceof DeadlockError) return false;
    throw error;
  }
  await history.session.commit();
  return true;
}

async function applyMarked(database: MigrationDatabase, step: Step, run: () => Promise<void>): Promise<number> {
  const location = { file: step.migration.path };
  const rank = nextRank(step.rows);
  const start = performance.now();
  const ended = new AbortController();
  const heartbeat = showProgress(database, rank, start, ended.signal);
  const [result] = await Promise.allSettled([run()]);
  const elapsed = performance.now() - start;
  ended.abort();
  await heartbeat;
  const success = result.status === 'fulfilled';
  const recorded = database.send((history) => history.setProgress(rank, elapsed, success));
  const problem = await recorded.then((isThere) => (isThere ? '' : 'Its row is gone.'), messageOf);
  if (!success) {
    const hint = `The statements before this one may have taken effect, so the history has the file as failed.`;
    throw withHint(migrationFailed(result.reason, location), `${hint}\n${HOW_TO_REPAIR}`);
  }
  if (problem === '') return elapsed;
  const detail =
    `All of this file was applied, but the history could not be told so. ${problem}\n` +
    `Make sure that the row with installed_rank ${rank} is there, and set its column "success" to true.`;
  throw new MigrationError('MIGRATION_NEEDS_REPAIR', detail, { location });
}

/** Keeps changing the row, by which other processes tell a file that runs from one that was interrupted. */
async function showProgress(database: MigrationDatabase, rank: number, start: number, end: AbortSignal): Promise<void> {
  while (await sleep(HEARTBEAT_MS, true, { signal: end }).catch(() => false)) {
    try {
      await (await database.connectedHistory()).setProgress(rank, start - performance.now(), false);
    } catch {
      // The statement is in no transaction, and the next one tries again.
    }
  }
}

function withHint(error: unknown, hint: string): unknown {
  return error instanceof MybatisError ? error.addContext({}, hint) : error;
}
