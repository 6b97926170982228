import type { Command } from '../../driver/command.js';
import { toNativeSql, type NativeSql } from '../../driver/jdbc-escapes.js';
import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import { piecesOf } from './mysql-values.js';
import { PipelineRules } from './pipeline-rules.js';
import { RowCounts } from './row-counts.js';

/** What the driver works out from a command's SQL alone. It holds for each call that renders the same SQL. */
export class SqlTemplate {
  readonly native: NativeSql;
  readonly hasSemicolon: boolean;
  readonly rowCounts: RowCounts;
  readonly #analysis: SqlAnalysis;
  #pieces: readonly string[] | undefined;
  #rules: PipelineRules | undefined;

  constructor(
    command: Command,
    readonly syntax: SqlSyntax,
  ) {
    this.#analysis = command.analysis;
    this.native = toNativeSql(command, syntax);
    this.hasSemicolon = this.native.sql.includes(';');
    this.rowCounts = new RowCounts(command.analysis);
  }

  get pieces(): readonly string[] {
    return (this.#pieces ??= piecesOf(this.native));
  }

  get rules(): PipelineRules {
    return (this.#rules ??= new PipelineRules(this.native.sql, this.#analysis));
  }
}

/** The templates of one driver. Each lives as long as the analysis of its SQL does. */
export class SqlTemplates {
  readonly #known = new WeakMap<SqlAnalysis, SqlTemplate>();

  of(command: Command, syntax: SqlSyntax): SqlTemplate {
    let template = this.#known.get(command.analysis);
    if (template?.syntax !== syntax) this.#known.set(command.analysis, (template = new SqlTemplate(command, syntax)));
    return template;
  }
}
