import type { ScriptRules, ScriptStatement } from '../sql/split-script.js';
import type { Connection } from './connection.js';

/**
 * The part of migrating that depends on the database. It works on a connection that belongs to no pool, and that is
 * closed afterwards, so what a file does to its session reaches nobody.
 */
export interface MigrationSession {
  readonly connection: Connection;
  readonly scriptRules: ScriptRules;
  /** What the connection started with. On MySQL the schema is the database. */
  readonly names: { readonly schema: string; readonly database: string; readonly user: string };
  /** A rollback undoes a change of the schema. The lock is then a transaction, in which a file can run. */
  readonly hasTransactionalDdl: boolean;
  /** The lock stays while a file runs without a transaction. So whoever has the lock knows that no file is running. */
  readonly hasLastingLock: boolean;

  quote(name: string): string;
  /** Whether the schema has the history table, and the names of its other tables and views. */
  listTables(history: HistoryTable): Promise<{ hasHistory: boolean; others: string[] }>;
  /** Creates Flyway's table, and has `fill` write its first rows. Nobody sees the table without them. */
  createHistory(history: HistoryTable, fill: ((table: string) => Promise<void>) | undefined): Promise<void>;

  /** Takes the lock that Flyway takes, unless another connection has it. It ends with the connection at the latest. */
  tryLock(history: HistoryTable): Promise<boolean>;
  /** Makes what was written under the lock visible. Unless the lock is a lasting one, that also frees it. */
  commit(): Promise<void>;
  /** Frees the lock, and undoes what can be undone and was not committed. */
  unlock(history: HistoryTable): Promise<void>;

  /** Whether the database refuses the statement inside a transaction. */
  needsNoTransaction(statement: ScriptStatement): boolean;
  /** Call it before the lock is taken. `heads` has the `head` of each statement. */
  beforeFile(heads: readonly string[], inTransaction: boolean): Promise<void>;
  /** Sends a statement as it is written. */
  run(statement: ScriptStatement): Promise<void>;
  /** Call it after the last statement, and before the history is written. */
  afterFile(): Promise<void>;
}

/** Where the history is. A file may change what a name without a schema means, so the schema is always given. */
export interface HistoryTable {
  readonly schema: string;
  readonly name: string;
  /** `"schema"."name"`, with the database's quotes. */
  readonly sql: string;
}

/** The columns of Flyway's table, and its key. They differ between databases only in the type of the time. */
export function historyColumns(session: MigrationSession, { name }: HistoryTable, installedOn: string): string {
  return `installed_rank INT NOT NULL,
    version VARCHAR(50),
    description VARCHAR(200) NOT NULL,
    type VARCHAR(20) NOT NULL,
    script VARCHAR(1000) NOT NULL,
    checksum INT,
    installed_by VARCHAR(100) NOT NULL,
    installed_on ${installedOn},
    execution_time INT NOT NULL,
    success BOOLEAN NOT NULL,
    CONSTRAINT ${session.quote(`${name}_pk`)} PRIMARY KEY (installed_rank)`;
}

/** The number in the name of Flyway's lock: Java's hash code of the table's full name. */
export function lockNumberOf({ sql }: HistoryTable): number {
  let hash = 0;
  for (let index = 0; index < sql.length; index++) hash = (Math.imul(hash, 31) + sql.charCodeAt(index)) | 0;
  return hash;
}

/** For the rows of a select of each table's name, and whether it is the history. */
export function toTableList(rows: readonly (readonly (string | undefined)[])[]): {
  hasHistory: boolean;
  others: string[];
} {
  const others = rows.filter(([, isHistory]) => isHistory !== '1').map(([name]) => name!);
  return { hasHistory: others.length < rows.length, others };
}
