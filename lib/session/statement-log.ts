import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { MybatisLogger } from '../support/logger.js';
import type { ResultSet } from '../types/result-set.js';
import { SqlArray, SqlDecimal, type SqlValue } from '../types/sql-value.js';

export type LogLevel = 'off' | 'debug' | 'trace';

/** Finds the log of each statement. */
export class StatementLog {
  readonly #logger: MybatisLogger;
  readonly #levelOf: (statementId: string) => LogLevel;
  readonly #prefix: string;
  readonly #writers = new WeakMap<MappedStatement, LogWriter | null>();

  constructor(logger: MybatisLogger, levelOf: (statementId: string) => LogLevel, prefix: string) {
    this.#logger = logger;
    this.#levelOf = levelOf;
    this.#prefix = prefix;
  }

  /** Null where the statement is not logged. */
  of(statement: MappedStatement): LogWriter | null {
    let writer = this.#writers.get(statement);
    if (writer === undefined) {
      const level = this.#levelOf(statement.id);
      writer = level === 'off' ? null : new LogWriter(this.#logger, this.#prefix + statement.id, level === 'trace');
      this.#writers.set(statement, writer);
    }
    return writer;
  }
}

/** Writes MyBatis's lines, to the letter, since IDE plugins rebuild SQL from them. */
export class LogWriter {
  readonly #logger: MybatisLogger;
  readonly #context: string;
  readonly #showsRows: boolean;

  constructor(logger: MybatisLogger, context: string, showsRows: boolean) {
    this.#logger = logger;
    this.#context = context;
    this.#showsRows = showsRows;
  }

  preparing(sql: string): void {
    this.#debug(`==>  Preparing: ${sql.replace(/\s+/g, ' ').trim()}`);
  }

  parameters(values: readonly SqlValue[]): void {
    const described = values.map((value) => (value === null ? 'null' : `${textOf(value)}(${javaTypeOf(value)})`));
    this.#debug(`==> Parameters: ${described.join(', ')}`);
  }

  columns({ columns }: Pick<ResultSet, 'columns'>): void {
    if (this.#showsRows) this.#trace(`<==    Columns: ${columns.map(({ label }) => label).join(', ')}`);
  }

  rows({ rows }: Pick<ResultSet, 'rows'>): void {
    if (this.#showsRows) for (const row of rows) this.#trace(`<==        Row: ${row.map(textOf).join(', ')}`);
  }

  total(count: number): void {
    this.#debug(`<==      Total: ${count}`);
  }

  resultSet(resultSet: ResultSet): void {
    if (resultSet.rows.length > 0) this.columns(resultSet);
    this.rows(resultSet);
    this.total(resultSet.rows.length);
  }

  updates(count: number): void {
    this.#debug(`<==    Updates: ${count}`);
  }

  #debug(line: string): void {
    this.#logger.debug?.(line, this.#context);
  }

  #trace(line: string): void {
    if (this.#logger.verbose) this.#logger.verbose(line, this.#context);
    else this.#debug(line);
  }
}

function textOf(value: unknown): string {
  if (value instanceof Uint8Array) return '<<BLOB>>';
  if (value instanceof Date) return value.toISOString().replace('T', ' ').replace('Z', '');
  if (value instanceof SqlDecimal) return value.digits;
  if (value instanceof SqlArray) return `[${value.items.map(textOf).join(', ')}]`;
  // A line break in a value could forge a line of the log.
  return String(value).replaceAll('\n', '\\n').replaceAll('\r', '\\r');
}

function javaTypeOf(value: NonNullable<SqlValue>): string {
  if (typeof value === 'string') return 'String';
  if (typeof value === 'boolean') return 'Boolean';
  if (typeof value === 'bigint') return 'Long';
  if (typeof value === 'number') return value === (value | 0) ? 'Integer' : Number.isInteger(value) ? 'Long' : 'Double';
  if (value instanceof Date) return 'Timestamp';
  if (value instanceof SqlDecimal) return 'BigDecimal';
  return value instanceof SqlArray ? 'Array' : 'byte[]';
}
