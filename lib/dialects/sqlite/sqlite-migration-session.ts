import { execute, selectText } from '../../driver/catalog-query.js';
import type { Connection } from '../../driver/connection.js';
import { quoteName } from '../../driver/generated-keys.js';
import {
  historyColumns,
  type HistoryTable,
  type MigrationSession,
  toTableList,
} from '../../driver/migration-session.js';
import { databaseError, LockTimeoutError } from '../../errors/database-error.js';
import { messageOf } from '../../errors/mybatis-error.js';
import type { ScriptStatement } from '../../sql/split-script.js';

const NO_TRANSACTION = /^(?:VACUUM|DETACH|PRAGMA (?:\S+ \. )?(?:JOURNAL_MODE|SYNCHRONOUS|TEMP_STORE|WAL_CHECKPOINT))\b/;
/** With foreign keys on, DROP TABLE first deletes the rows, and ON DELETE CASCADE empties the tables that refer to it. */
const NEEDS_KEYS_OFF = /^(?:DROP TABLE|PRAGMA (?:\S+ \. )?FOREIGN_KEYS [=(] ['"]?(?:OFF|0|FALSE|NO)\b)/i;
const LIST_TABLES = String.raw`SELECT name, name = ? COLLATE NOCASE FROM main.sqlite_schema
  WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite\_%' ESCAPE '\' AND name <> 'android_metadata' ORDER BY 1`;
const COUNT_ORPHANS = 'SELECT "table", count(*) FROM pragma_foreign_key_check GROUP BY 1';

/** Migrates SQLite. The lock is the file's own write lock. */
export class SqliteMigrationSession implements MigrationSession {
  readonly scriptRules = {};
  readonly names = { schema: 'main', database: 'main', user: '' };
  readonly hasTransactionalDdl = true;
  readonly hasLastingLock = false;
  readonly quote = quoteName;
  /** Set while foreign keys are off for a file: how many rows of each table had no parent before it. */
  #orphans: ReadonlyMap<string, number> | undefined;

  constructor(readonly connection: Connection) {}

  async listTables({ name }: HistoryTable): Promise<ReturnType<typeof toTableList>> {
    return toTableList(await selectText(this.connection, LIST_TABLES, name));
  }

  async createHistory(history: HistoryTable, fill: ((table: string) => Promise<void>) | undefined): Promise<void> {
    const { connection } = this;
    const columns = historyColumns(this, history, "TEXT NOT NULL DEFAULT (strftime('%Y-%m-%d %H:%M:%f','now'))");
    const index = quoteName(`${history.name}_s_idx`);
    await execute(connection, `CREATE TABLE ${history.sql} (${columns})`);
    await execute(connection, `CREATE INDEX main.${index} ON ${quoteName(history.name)} (success)`);
    await fill?.(history.sql);
  }

  async tryLock(): Promise<boolean> {
    try {
      await this.connection.begin({ isolation: undefined, readOnly: false });
      return true;
    } catch (error) {
      if (error instanceof LockTimeoutError) return false;
      throw error;
    }
  }

  commit(): Promise<void> {
    return this.connection.commit();
  }

  unlock(): Promise<void> {
    return this.connection.rollback();
  }

  needsNoTransaction({ head }: ScriptStatement): boolean {
    return NO_TRANSACTION.test(head);
  }

  /** A file's own `PRAGMA foreign_keys` does nothing in a transaction, so the keys are turned off before it begins. */
  async beforeFile(heads: readonly string[]): Promise<void> {
    if (!heads.some((head) => NEEDS_KEYS_OFF.test(head))) return;
    if ((await selectText(this.connection, 'PRAGMA foreign_keys'))[0]![0] !== '1') return;
    await execute(this.connection, 'PRAGMA foreign_keys = OFF');
    this.#orphans = await this.#countOrphans().catch((error: unknown) => {
      // Such a key can't be checked, and this may be the file that mends it.
      if (!messageOf(error).includes('foreign key mismatch')) throw error;
      return undefined;
    });
  }

  async run({ sql }: ScriptStatement): Promise<void> {
    await execute(this.connection, sql);
  }

  async afterFile(): Promise<void> {
    const before = this.#orphans;
    if (before === undefined) return;
    const after = await this.#countOrphans();
    // The sums are compared, since a table may have got another name.
    const sumOf = (counts: ReadonlyMap<string, number>): number => [...counts.values()].reduce((a, b) => a + b, 0);
    if (sumOf(after) <= sumOf(before)) return;
    const tables = [...after].filter(([table, count]) => count > (before.get(table) ?? 0)).map(([table]) => table);
    const detail =
      `The file leaves rows in ${tables.join(', ')} whose parent row is missing. Foreign keys are off in a file that ` +
      'drops a table, so ON DELETE CASCADE does nothing there. Delete these rows too.';
    throw databaseError('FOREIGN_KEY', detail);
  }

  async #countOrphans(): Promise<Map<string, number>> {
    return new Map((await selectText(this.connection, COUNT_ORPHANS)).map(([table, count]) => [table!, Number(count)]));
  }
}
