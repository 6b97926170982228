import { execute, selectText } from '../../driver/catalog-query.js';
import type { Connection } from '../../driver/connection.js';
import { quoteName } from '../../driver/generated-keys.js';
import {
  historyColumns,
  type HistoryTable,
  lockNumberOf,
  type MigrationSession,
  toTableList,
} from '../../driver/migration-session.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { DatabaseError } from '../../errors/database-error.js';
import type { ScriptStatement } from '../../sql/split-script.js';
import { copyAsInserts, POSTGRES_SCRIPT } from './postgres-script.js';

/** "Flyway" in ASCII. */
const LOCK_BASE = 0x46_6c_79_77_61_79;
const NO_TRANSACTION = new RegExp(
  `^(?:${[
    '(?:CREATE|DROP) (?:DATABASE|TABLESPACE|SUBSCRIPTION)',
    '(?:CREATE|DROP) (?:UNIQUE )?INDEX CONCURRENTLY',
    'REINDEX (?:.* )?(?:SCHEMA|DATABASE|SYSTEM|CONCURRENTLY)',
    'ALTER TABLE .* DETACH PARTITION .* CONCURRENTLY',
    String.raw`ALTER DATABASE \S+ SET TABLESPACE`,
    'ALTER SYSTEM|VACUUM|DISCARD ALL|CLUSTER(?: VERBOSE)?$',
  ].join('|')})(?: |$)`,
);
/** A dump names the encoding of its file. The text has been decoded, and is sent as UTF-8. */
const SETS_ENCODING = /^SET (?:SESSION |LOCAL )?(?:CLIENT_ENCODING|NAMES) /;
/** The server ends the statement, and so frees the lock, soon after this process is killed or its machine is gone. */
const WATCH_CLIENT = 'SET client_connection_check_interval = 500; SET tcp_keepalives_idle = 60';
/** Behind a pooler, a temporary table would stay for the backend's next client. One that is in use can't be dropped. */
const DROP_TEMPORARY = 'SET CONSTRAINTS ALL IMMEDIATE; CLOSE ALL; DISCARD TEMP';
/** A statement that refuses a transaction, a COMMIT in a procedure, and the use of an enum's new value. */
const NEEDS_COMMIT = /^(?:25001|2D000|55P04)$/;
/** The tables of an extension, such as PostGIS, don't make a schema one that is in use. */
const LIST_TABLES = `SELECT c.relname, CASE WHEN c.relname = ? THEN 1 ELSE 0 END FROM pg_catalog.pg_class c
  JOIN pg_catalog.pg_namespace n ON n.oid = c.relnamespace
  WHERE n.nspname = ? AND c.relkind IN ('r', 'p', 'v', 'm', 'f') AND NOT EXISTS (
    SELECT FROM pg_catalog.pg_depend d WHERE d.classid = c.tableoid AND d.objid = c.oid AND d.deptype = 'e')
  ORDER BY 1`;

/**
 * Migrates PostgreSQL. The lock belongs to a transaction, so it is safe behind a pooler. Nobody waits for it on the
 * server, since CREATE INDEX CONCURRENTLY would in turn wait for that statement.
 */
export class PostgresMigrationSession implements MigrationSession {
  readonly scriptRules = POSTGRES_SCRIPT;
  readonly hasTransactionalDdl = true;
  readonly hasLastingLock = false;
  readonly quote = quoteName;
  #inTransaction = false;

  private constructor(
    readonly connection: Connection,
    readonly names: MigrationSession['names'],
  ) {}

  static async open(connection: Connection): Promise<MigrationSession> {
    const [[schema, database, user] = []] = await selectText(
      connection,
      `SELECT current_schema, current_catalog, current_user, pg_catalog.set_config('statement_timeout', '0', false)`,
    );
    if (schema === undefined) {
      const detail = 'No schema of the search path exists. Create the schema, or correct currentSchema in the URL.';
      throw new ConfigurationError('INVALID_URL', detail);
    }
    return new PostgresMigrationSession(connection, { schema, database: database!, user: user! });
  }

  async listTables({ schema, name }: HistoryTable): Promise<ReturnType<typeof toTableList>> {
    return toTableList(await selectText(this.connection, LIST_TABLES, name, schema));
  }

  async createHistory(history: HistoryTable, fill: ((table: string) => Promise<void>) | undefined): Promise<void> {
    const { connection } = this;
    const columns = historyColumns(this, history, 'TIMESTAMP NOT NULL DEFAULT now()');
    await execute(connection, `CREATE TABLE ${history.sql} (${columns})`);
    await execute(connection, `CREATE INDEX ${quoteName(`${history.name}_s_idx`)} ON ${history.sql} (success)`);
    await fill?.(history.sql);
  }

  async tryLock(history: HistoryTable): Promise<boolean> {
    // At a stricter level, the history would be read as it was before the lock was granted.
    await this.connection.begin({ isolation: 'READ_COMMITTED', readOnly: false });
    const lock = `pg_catalog.pg_try_advisory_xact_lock(${LOCK_BASE + lockNumberOf(history)})`;
    const [[isLocked] = []] = await selectText(this.connection, `SELECT CASE WHEN ${lock} THEN 1 ELSE 0 END`);
    if (isLocked !== '1') await this.connection.rollback();
    return isLocked === '1';
  }

  commit(): Promise<void> {
    return this.connection.commit();
  }

  unlock(): Promise<void> {
    return this.connection.rollback();
  }

  /** SET TRANSACTION must come first in a transaction, and there the lock has been taken. */
  needsNoTransaction({ head }: ScriptStatement): boolean {
    return NO_TRANSACTION.test(head) || head.startsWith('SET TRANSACTION ISOLATION');
  }

  async beforeFile(_heads: readonly string[], inTransaction: boolean): Promise<void> {
    this.#inTransaction = inTransaction;
    await execute(this.connection, WATCH_CLIENT).catch((error: unknown) => {
      // A server on Windows, or before version 14, can't do it. No transaction is open yet.
      if (!this.connection.isUsable) throw error;
    });
  }

  async run({ sql, head, data }: ScriptStatement): Promise<void> {
    if (SETS_ENCODING.test(head)) return;
    const { connection } = this;
    // Outside a transaction, the server would ignore it.
    if (head.startsWith('SET TRANSACTION ') && connection.transactionState === 'none')
      await execute(connection, 'BEGIN');
    try {
      for (const each of data === undefined ? [sql] : copyAsInserts(sql, data)) await execute(connection, each);
    } catch (error) {
      throw error instanceof DatabaseError ? error.addContext({}, this.#adviceOn(error, head)) : error;
    }
  }

  async afterFile(): Promise<void> {
    const { connection, names } = this;
    if (!this.#inTransaction) return;
    const [[user, hasTemporary] = []] = await selectText(
      connection,
      'SELECT current_user, CASE WHEN pg_catalog.pg_my_temp_schema() <> 0 THEN 1 ELSE 0 END',
    );
    if (hasTemporary === '1') await execute(connection, DROP_TEMPORARY);
    if (user === names.user) return;
    // The role that the file has changed to may have no right to write the history.
    await execute(connection, `SET LOCAL SESSION AUTHORIZATION DEFAULT; SET LOCAL ROLE ${quoteName(names.user)}`);
  }

  #adviceOn({ sqlState = '' }: DatabaseError, head: string): string | undefined {
    if (/^CREATE (?:UNIQUE )?INDEX CONCURRENTLY /.test(head)) {
      return 'This may have left an invalid index behind. Drop it, since IF NOT EXISTS would take it for a finished one.';
    }
    if (!this.#inTransaction || !NEEDS_COMMIT.test(sqlState)) return undefined;
    return (
      'The file runs as one transaction. To run it without one, write executeInTransaction=false into a file ' +
      'that has the same name with ".conf" added.'
    );
  }
}
