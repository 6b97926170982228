import { randomUUID } from 'node:crypto';
import { accessSync, constants, existsSync, mkdirSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import { releaseClosedFiles } from './libsql.js';

/** Stands in for `:memory:`, which SQLite can't share between connections without making readers wait. */
export class TemporaryFile {
  readonly #folder = join(tmpdir(), `nestjs-mybatis-${randomUUID()}`);
  readonly path = join(this.#folder, 'memory.db');
  #exists = false;

  /** Call it before each connection is opened. */
  prepare(): void {
    if (this.#exists) return;
    mkdirSync(this.#folder, { mode: 0o700 });
    this.#exists = true;
    allowListeners(1);
    process.once('exit', this.#remove);
  }

  async release(): Promise<void> {
    if (!this.#exists) return;
    this.#exists = false;
    process.off('exit', this.#remove);
    allowListeners(-1);
    // Only Windows refuses to remove a file that is open.
    if (process.platform === 'win32') await releaseClosedFiles();
    this.#remove();
  }

  readonly #remove = (): void => {
    try {
      rmSync(this.#folder, { recursive: true, force: true });
    } catch {
      // A leftover in the temporary folder must not fail a shutdown.
    }
  };
}

/** Many factories in one process are no leak, so their listeners don't count towards Node's warning. */
function allowListeners(count: number): void {
  const limit = process.getMaxListeners();
  if (limit > 0) process.setMaxListeners(limit + count);
}

/**
 * Throws if SQLite could not open the file, since libsql 0.5.1 would abort the process. It must not open the file
 * itself: closing it again would drop the locks that this process holds on it.
 */
export function checkAccess(path: string, isReadOnly: boolean): void {
  const stats = statSync(path, { throwIfNoEntry: isReadOnly });
  if (stats?.isDirectory()) throw new Error('It is a folder.');
  // With the separator at its end, the check fails for a parent that is not a folder.
  if (stats === undefined) accessSync(dirname(path) + sep, constants.W_OK | constants.X_OK);
  else accessSync(path, constants.R_OK);
}

/** Says why a file could not be opened, and what to do. */
export function explainOpenFailure(path: string, cause: unknown): MybatisError {
  if (cause instanceof MybatisError) return cause;
  const detail = `The SQLite database ${path} can't be opened: ${reasonOf(path, cause)}`;
  return new ConfigurationError('INVALID_URL', detail, { cause });
}

function reasonOf(path: string, cause: unknown): string {
  const { code } = cause as { code?: string };
  if (!existsSync(dirname(path))) return `the folder ${dirname(path)} does not exist. Create it, or correct the URL.`;
  if (code === 'ENOENT') return 'the file does not exist. Correct the URL, or create it, as "mybatis migrate" does.';
  if (code === 'SQLITE_NOTADB') return 'the file is not a database, or is encrypted.';
  return code ? messageOf(cause) : 'it is a folder, or this process may not read or create it.';
}
