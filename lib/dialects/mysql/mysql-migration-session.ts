import { randomBytes } from 'node:crypto';
import { execute, quoteWithBackticks, selectText } from '../../driver/catalog-query.js';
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
import type { MysqlConnection } from './mysql-connection.js';
import { MYSQL_SCRIPT } from './mysql-script.js';

const TABLE_EXISTS = 1050;
const READ_NAMES = "SELECT DATABASE(), SUBSTRING_INDEX(USER(), '@', 1) LIMIT 1";
const LIST_TABLES = `SELECT table_name, IF(@@lower_case_table_names, LOWER(table_name) = LOWER(?),
  CAST(table_name AS BINARY) = CAST(? AS BINARY)) FROM information_schema.tables WHERE table_schema = ? ORDER BY 1`;

/**
 * Migrates MySQL and MariaDB. On Galera a named lock holds on one node only, so none is taken there: of two processes
 * that write the same rank into the history, the cluster lets one through.
 */
export class MysqlMigrationSession implements MigrationSession {
  readonly scriptRules = MYSQL_SCRIPT;
  readonly hasTransactionalDdl = false;
  readonly hasLastingLock: boolean;
  readonly quote = quoteWithBackticks;

  private constructor(
    readonly connection: MysqlConnection,
    readonly names: MigrationSession['names'],
  ) {
    this.hasLastingLock = !connection.session.status.isGalera;
  }

  static async open(connection: MysqlConnection): Promise<MigrationSession> {
    const { channel, status, isMariadb } = connection.session;
    const [[database, user] = []] = await selectText(connection, READ_NAMES);
    if (database === undefined) {
      throw new ConfigurationError('INVALID_URL', 'Migrations need a database in the URL, as in mysql://host/shop.');
    }
    const settings = [
      'sql_select_limit = DEFAULT',
      // The driver asks for this mode, and the mysql client does not. With it, "position" is no name for a table.
      `sql_mode = IF(FIND_IN_SET('IGNORE_SPACE', @@GLOBAL.sql_mode), @@sql_mode, REPLACE(@@sql_mode, 'IGNORE_SPACE', ''))`,
      // This frees the lock of a machine that has gone silent. Whoever holds the lock is never idle for so long.
      'wait_timeout = 120',
      isMariadb ? 'max_statement_time = 0' : 'max_execution_time = 0',
      // Each statement waits until this node has what the others have committed.
      ...(status.isGalera ? ['wsrep_sync_wait = 7'] : []),
    ];
    await channel.control(`SET SESSION ${settings.join(', ')}`);
    return new MysqlMigrationSession(connection, { schema: database, database, user: user! });
  }

  async listTables({ schema, name }: HistoryTable): Promise<ReturnType<typeof toTableList>> {
    return toTableList(await selectText(this.connection, LIST_TABLES, name, name, schema));
  }

  /** CREATE commits at once. So a table with first rows is filled under another name, and then renamed. */
  async createHistory(history: HistoryTable, fill: ((table: string) => Promise<void>) | undefined): Promise<void> {
    const columns = historyColumns(this, history, 'TIMESTAMP NOT NULL DEFAULT CURRENT_TIMESTAMP');
    const definition = `(${columns}, INDEX ${this.quote(`${history.name}_s_idx`)} (success))
      ENGINE = InnoDB DEFAULT CHARSET = utf8mb4`;
    if (fill === undefined) return this.#send(`CREATE TABLE IF NOT EXISTS ${history.sql} ${definition}`);
    const draft = `${this.quote(history.schema)}.new_history_${randomBytes(6).toString('hex')}`;
    await this.#send(`CREATE TABLE ${draft} ${definition}`);
    try {
      await fill(draft);
      await this.#send(`RENAME TABLE ${draft} TO ${history.sql}`);
    } catch (error) {
      if (this.connection.isUsable) await this.#send(`DROP TABLE IF EXISTS ${draft}`);
      if (!(error instanceof DatabaseError) || error.vendorCode !== TABLE_EXISTS) throw error;
    }
  }

  async tryLock(history: HistoryTable): Promise<boolean> {
    if (!this.hasLastingLock) return true;
    return (await selectText(this.connection, 'SELECT GET_LOCK(?, 0)', lockNameOf(history)))[0]![0] === '1';
  }

  /** The history is written with autocommit. */
  async commit(): Promise<void> {}

  async unlock(history: HistoryTable): Promise<void> {
    if (this.hasLastingLock) await execute(this.connection, 'DO RELEASE_LOCK(?)', lockNameOf(history));
  }

  needsNoTransaction(): boolean {
    return false;
  }

  /** As under Flyway, a failure undoes the writes since the last statement that committed. */
  async beforeFile(_heads: readonly string[], inTransaction: boolean): Promise<void> {
    if (inTransaction) await this.#send('SET autocommit = 0');
  }

  async run({ sql, head }: ScriptStatement): Promise<void> {
    const { session } = this.connection;
    await this.#send(sql);
    if (!head.startsWith('SET ') || !session.syntax.statements.syntaxSettings.mentioned.test(sql)) return;
    // A dump names the character set of its file. The text has been decoded, and is sent as UTF-8.
    const charsets = 'SELECT CONCAT(@@character_set_client, @@character_set_connection, @@character_set_results)';
    const [[inUse] = []] = (await session.channel.control(`${charsets} LIMIT 1`)).rows;
    if (String(inUse) !== 'utf8mb4'.repeat(3)) await this.#send('SET NAMES utf8mb4');
    await session.refresh();
  }

  afterFile(): Promise<void> {
    return this.#send('COMMIT');
  }

  /** Past the connection's checks, which would undo a file's own START TRANSACTION and `autocommit`. */
  async #send(sql: string): Promise<void> {
    const { session } = this.connection;
    await session.channel.run(session.checkSize(sql));
  }
}

function lockNameOf(history: HistoryTable): string {
  return `Flyway-${lockNumberOf(history)}`;
}
