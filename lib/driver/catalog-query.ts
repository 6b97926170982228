import type { ResultSet } from '../types/result-set.js';
import type { SqlValue } from '../types/sql-value.js';
import { plainCommand } from './command.js';
import type { Connection } from './connection.js';
import type { TableName } from './schema-reader.js';

type TextRow = readonly (string | undefined)[];

/** Runs a select on the database's catalog. If there are values, each `?` of the SQL takes one. */
export async function select(connection: Connection, sql: string, ...values: string[]): Promise<ResultSet> {
  return (await connection.execute(plainCommand(sql, connection.syntax, values))).resultSets[0]!;
}

/** Each cell as text, since servers differ in which of their catalog's columns are numbers or binary. True is `1`. */
export async function selectText(connection: Connection, sql: string, ...values: string[]): Promise<TextRow[]> {
  const { rows } = await select(connection, sql, ...values);
  return rows.map((row) => row.map((cell) => (cell as string | number | Buffer | null)?.toString()));
}

/** For a select of each table's schema, its name, whether it is a view, and whether its name alone finds it. */
export async function selectTables(connection: Connection, sql: string): Promise<TableName[]> {
  return (await selectText(connection, sql)).map(([schema, name, isView, isVisible]) => ({
    schema: schema!,
    name: name!,
    isView: isView === '1',
    isVisible: isVisible === '1',
  }));
}

/** Quotes a name as MySQL and SQLite take it. */
export function quoteWithBackticks(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** Runs a statement, and gives the number of rows that it matched. If there are values, each `?` takes one. */
export async function execute(connection: Connection, sql: string, ...values: SqlValue[]): Promise<number> {
  return (await connection.execute(plainCommand(sql, connection.syntax, values))).affectedRows;
}
