import { randomInt } from 'node:crypto';
import { execute, selectText } from '../driver/catalog-query.js';
import type { HistoryTable, MigrationSession } from '../driver/migration-session.js';
import type { Migration } from './read-migration.js';

/** What a row says of its file. `type` is `SQL`, `SQL_BASELINE`, `BASELINE` or `DELETE`, or another of Flyway's. */
export interface HistoryEntry {
  readonly version: string | undefined;
  readonly description: string;
  readonly type: string;
  readonly script: string;
  readonly checksum: number | undefined;
}

/** A row of the history table. */
export interface HistoryRow extends HistoryEntry {
  readonly rank: number;
  readonly installedOn: string;
  /** In milliseconds. It is negative from the start of a file that runs without a transaction until its end. */
  readonly executionTime: number;
  readonly success: boolean;
}

/** Tells a row from another one that has got its rank after it was removed. */
export type RowKey = Pick<HistoryRow, 'rank' | 'checksum'>;

const CALLBACK = '<< Running Callback >>';
const MAX_INT = 2 ** 31 - 1;
const COLUMNS = 'installed_rank, version, description, type, script, checksum';

/** Whether the row's file is running, or was running when its process ended. */
export function isUnfinished({ success, executionTime }: HistoryRow): boolean {
  return !success && executionTime < 0;
}

/** What the history says of a file once it has been applied. Long texts are cut as Flyway cuts them. */
export function entryOf({ prefix, version, description, script, checksum }: Migration): HistoryEntry {
  return {
    version,
    description: shorten(description),
    type: prefix === 'B' ? 'SQL_BASELINE' : 'SQL',
    script: script.length > 1000 ? `...${script.slice(3, 1000)}` : script,
    checksum,
  };
}

/** The row that keeps other processes waiting while a callback runs without a lock. It is removed afterwards. */
export function callbackEntry(callback: Migration): HistoryEntry {
  return { ...entryOf(callback), description: CALLBACK, checksum: randomInt(MAX_INT) };
}

/** Whether the row is from `callbackEntry`. */
export function isCallbackRow(row: HistoryRow): boolean {
  return row.description === CALLBACK && isUnfinished(row);
}

/** The row that stands for all versions up to its own. */
export function baselineEntry(version: string, text: string): HistoryEntry {
  return { version, description: shorten(text), type: 'BASELINE', script: text.slice(0, 1000), checksum: undefined };
}

function shorten(description: string): string {
  return description.length > 200 ? `${description.slice(0, 197)}...` : description;
}

/** Flyway's history table, on one connection. Its layout and values are a stored format. */
export class History {
  constructor(
    readonly session: MigrationSession,
    readonly table: HistoryTable,
  ) {}

  /** The rows by rank. The table must exist. */
  async read(): Promise<HistoryRow[]> {
    const sql = `SELECT ${COLUMNS}, CAST(installed_on AS CHAR(19)), execution_time, CASE WHEN success THEN 1 ELSE 0 END
      FROM ${this.table.sql} ORDER BY installed_rank`;
    const rows = await selectText(this.session.connection, sql);
    return rows.map(([rank, version, description, type, script, checksum, installedOn, executionTime, success]) => ({
      rank: Number(rank),
      version,
      description: description!,
      type: type!,
      script: script!,
      checksum: checksum === undefined ? undefined : Number(checksum),
      installedOn: installedOn?.slice(0, 19) ?? '',
      executionTime: Number(executionTime),
      success: success === '1',
    }));
  }

  create(baseline: HistoryEntry | undefined): Promise<void> {
    const fill = (sql: string): Promise<void> =>
      new History(this.session, { ...this.table, sql }).add(1, baseline!, 0, true);
    return this.session.createHistory(this.table, baseline && fill);
  }

  async add(rank: number, entry: HistoryEntry, executionTime: number, success: boolean): Promise<void> {
    const { connection, names } = this.session;
    const { version = null, description, type, script, checksum = 'NULL' } = entry;
    const sql = `INSERT INTO ${this.table.sql} (${COLUMNS}, installed_by, execution_time, success)
      VALUES (${rank}, ?, ?, ?, ?, ${checksum}, ?, ${toInt(executionTime)}, ${success})`;
    await execute(connection, sql, version, description, type, script, names.user);
  }

  /** Changes the row of a file that has started. It tells whether the row is still there. */
  async setProgress(key: RowKey, executionTime: number, success: boolean): Promise<boolean> {
    const sql = `UPDATE ${this.table.sql} SET execution_time = ${toInt(executionTime)}, success = ${success}
      WHERE ${conditionOf(key)}`;
    return (await execute(this.session.connection, sql)) > 0;
  }

  async setEntry(rank: number, { description, type, checksum }: HistoryEntry): Promise<void> {
    const sql = `UPDATE ${this.table.sql} SET description = ?, type = ?, checksum = ${checksum ?? 'NULL'}
      WHERE installed_rank = ${rank}`;
    await execute(this.session.connection, sql, description, type);
  }

  async remove(key: RowKey): Promise<void> {
    await execute(this.session.connection, `DELETE FROM ${this.table.sql} WHERE ${conditionOf(key)}`);
  }
}

/** The rank of the next row. */
export function nextRank(rows: readonly HistoryRow[]): number {
  return (rows.at(-1)?.rank ?? 0) + 1;
}

function conditionOf({ rank, checksum }: RowKey): string {
  return `installed_rank = ${rank} AND checksum ${checksum === undefined ? 'IS NULL' : `= ${checksum}`}`;
}

function toInt(milliseconds: number): number {
  return Math.max(-MAX_INT, Math.min(MAX_INT, Math.round(milliseconds)));
}
