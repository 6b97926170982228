import type { ParameterizedSql } from '../sql/parameterized-sql.js';
import { SqlAnalysis } from '../sql/sql-analysis.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { ParameterWriter } from '../types/parameter-writer.js';
import type { Column, ResultSet, Row } from '../types/result-set.js';
import type { SqlValue } from '../types/sql-value.js';

/** One statement to send. The SQL may end in `;` or be a JDBC escape: `{call p(?)}`, `{? = call f(?)}`. */
export interface Command extends ParameterizedSql {
  /** What `sql` does, as the connection's syntax reads it. Code that changes `sql` must make a new one. */
  readonly analysis: SqlAnalysis;
  /** One for each placeholder. */
  readonly values: readonly SqlValue[];
  /** The `#{}` that each value comes from. The values of one `#{}` in a `<foreach>` have the same object. */
  readonly parameters: readonly { readonly mode: string; readonly toDatabase: ParameterWriter }[] | undefined;
  /** It was declared as a write. A select may write all the same. */
  readonly writes: boolean;
  /** Prepare it on the server and keep it, as the REUSE executor asks. */
  readonly reuse: boolean;
  /** Set when generated keys are wanted. */
  readonly keys: KeyRequest | undefined;
  /** Set when the statement has OUT or INOUT parameters. */
  readonly outputs: readonly OutputParameter[] | undefined;
}

/** A command that comes from no mapper, such as `initSql`. Where there are values, each `?` of the SQL takes one. */
export function plainCommand(sql: string, syntax: SqlSyntax, values: readonly SqlValue[] = []): Command {
  const placeholderOffsets = values.length === 0 ? [] : Array.from(sql.matchAll(/\?/g), ({ index }) => index);
  const analysis = new SqlAnalysis({ sql, placeholderOffsets }, syntax);
  return {
    sql,
    placeholderOffsets,
    analysis,
    values,
    parameters: undefined,
    writes: false,
    reuse: false,
    keys: undefined,
    outputs: undefined,
  };
}

/** The generated keys that an insert asks for. */
export interface KeyRequest {
  /** `keyColumn`. When it is empty, the table's own generated key is meant. */
  readonly columns: readonly string[];
  /** `keyProperty`. */
  readonly properties: readonly string[];
}

/** An OUT or INOUT parameter of a procedure call. */
export interface OutputParameter {
  /** Its position among the placeholders. */
  readonly index: number;
  readonly mode: 'OUT' | 'INOUT';
  readonly jdbcType: string | undefined;
  readonly numericScale: number | undefined;
}

/** What the server answered to one command. */
export interface Outcome {
  readonly resultSets: readonly ResultSet[];
  /** The rows that a write matched, as JDBC counts them. */
  readonly affectedRows: number;
  /** A row for each inserted row, in order; or, where the keys can't be known for sure, the reason. */
  readonly generatedKeys?: ResultSet | string;
  /** One row, with a column for each of the command's `outputs`. */
  readonly outputs?: ResultSet;
}

/** What came of the commands of a pipeline. It has at least one outcome or an error. */
export interface PipelineResult {
  /** One for each command that succeeded, from the first on. */
  readonly outcomes: readonly Outcome[];
  /** The error of the command after those, if it failed. */
  readonly error?: unknown;
}

/** The rows of a select, read as they are asked for. */
export interface RowCursor {
  readonly columns: readonly Column[];
  /** Some more rows; none at the end. */
  read(): Promise<readonly Row[]>;
  /**
   * Ends the select without reading the rest, and leaves the connection's transaction intact. It never throws: if the
   * server reports a conflict here, the connection's next call must fail with it.
   */
  close(): Promise<void>;
}
