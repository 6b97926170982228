import { PageError } from '../errors/page-error.js';
import { SessionError } from '../errors/session-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ColumnMapping, ResultMap } from '../mapping/result-map.js';
import type { RenderedSql, Script } from '../script/script.js';
import { SqlAnalysis } from '../sql/sql-analysis.js';
import type { PagingDialect } from '../sql/sql-dialect.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import { sqlCache } from '../support/bounded-cache.js';
import type { Column } from '../types/result-set.js';
import type { SelectRunner } from './paging-context.js';
import type { BoundFragment } from './sql/bound-fragment.js';
import { type ParsedSelect, parseSelect, resolveBounds } from './sql/parse-select.js';
import { Select } from './sql/select.js';

/** Makes a statement out of a select. It is called again if the connection turns out to have another syntax. */
export type Rewrite = (select: Select) => BoundFragment;

/** A row's cells as text, by label. A NULL is left out or null. */
export type TextRow = Readonly<Record<string, string | null | undefined>>;

/** The select that is being paged. */
export interface PagedSelect {
  readonly statement: MappedStatement;
  /** The id for the statements that give no objects. */
  readonly countId: string;
  readonly rendered: RenderedSql;
  readonly select: Select;
  readonly dialect: PagingDialect;
}

const STAR = /(?:select|distinct|[,./])\s*\*/i;

/** Runs rewritten forms of one select as statements like it: with its caches, its timeout and the plugins. */
export class DerivedStatements {
  constructor(
    readonly paged: PagedSelect,
    private readonly runner: SelectRunner,
    private readonly cache: PagingCache,
    private readonly askedColumns = new Map<string, Promise<readonly Column[]>>(),
  ) {}

  /** The same for a statement that `derive` has made. Undefined if the server can't page that one. */
  of(statement: MappedStatement): DerivedStatements | undefined {
    const rendered = this.runner.render(statement);
    const select = this.cache.selectOf(rendered);
    const paged = select && { ...this.paged, statement, rendered, select };
    return paged && new DerivedStatements(paged, this.runner, this.cache, this.askedColumns);
  }

  objects(rewrite: Rewrite): Promise<unknown[]> {
    return this.runner.list(this.derive(rewrite));
  }

  async rows(labels: readonly string[], rewrite: Rewrite): Promise<TextRow[]> {
    const { statement, countId } = this.paged;
    const resultMaps = [this.cache.textMapOf(labels, statement.location)];
    const rows = await this.runner.list({ ...this.derive(rewrite), id: countId, resultMaps });
    return rows.map((row) => (row ?? {}) as TextRow);
  }

  /** For SQL that gives one number, labelled `total`. */
  async total(rewrite: Rewrite): Promise<number> {
    const [row] = await this.rows(['total'], rewrite);
    return totalOf([row?.total], this.paged.countId);
  }

  /** What a `*` stands for is asked for each page, unless the statement or the caller accepts an older answer. */
  columns(rewrite: Rewrite, acceptsOld = false): Promise<readonly Column[]> {
    const { statement, countId, select } = this.paged;
    const { sql } = rewrite(select);
    const ask = (): Promise<readonly Column[]> => {
      if (!this.askedColumns.has(sql))
        this.askedColumns.set(sql, this.runner.columns({ ...this.derive(rewrite), id: countId }));
      return this.askedColumns.get(sql)!;
    };
    const isCached = acceptsOld || (statement.cache !== undefined && statement.useCache);
    return isCached || !STAR.test(sql) ? this.cache.columnsOf(sql, ask) : ask();
  }

  derive(rewrite: Rewrite): MappedStatement {
    const { statement, rendered, select } = this.paged;
    const render = (parameter: unknown, syntax: SqlSyntax): RenderedSql => {
      if (syntax === rendered.syntax) return withSql(rendered, rewrite(select));
      const again = statement.script.render(parameter, syntax);
      return withSql(again, rewrite(this.#reread(again)));
    };
    const script: Script = { render, preview: (parameter, syntax) => statement.script.preview(parameter, syntax) };
    // The keys of a page are bound even where the statement itself binds nothing.
    return { ...statement, script, statementType: rendered.values.length === 0 ? 'PREPARED' : statement.statementType };
  }

  #reread(rendered: RenderedSql): Select {
    const select = this.cache.selectOf(rendered);
    const shapeOf = ({ parsed, isBounded }: Select): string => `${parsed.plain?.items.length} ${isBounded}`;
    if (select !== undefined && shapeOf(select) === shapeOf(this.paged.select)) return select;
    const detail =
      'This page was planned for a connection that reads strings differently from the one that it got. ' +
      'Give all connections and replicas the same sql_mode.';
    throw new SessionError('SYNTAX_CHANGED', detail);
  }
}

function withSql(rendered: RenderedSql, derived: BoundFragment): RenderedSql {
  return { ...rendered, ...derived, analysis: new SqlAnalysis(derived, rendered.syntax) };
}

/** The number that a count statement gave, by itself or as the only property of a row. */
export function totalOf(results: readonly unknown[], id: string): number {
  const [first] = results;
  const cells: unknown[] = typeof first === 'object' && first !== null ? Object.values(first) : [first];
  const [cell] = cells;
  const total = typeof cell === 'bigint' || (typeof cell === 'string' && cell !== '') ? Number(cell) : cell;
  const isSole = results.length === 1 && cells.length === 1;
  if (isSole && typeof total === 'number' && Number.isSafeInteger(total) && total >= 0) return total;
  const found = results.length === 1 ? 'something else' : `${results.length} rows`;
  const detail = `${id} must give one row with one whole number, such as count(*), but gave ${found}.`;
  throw new PageError('INVALID_COUNT', detail);
}

const MAX_COLUMN_LISTS = 200;
/** Columns expire, so that a table that is altered under a running application is noticed. */
const COLUMNS_LIFETIME_MS = 60_000;

/** What paging remembers between calls. */
export class PagingCache {
  readonly #parsedSelects = new WeakMap<SqlAnalysis, ParsedSelect | undefined>();
  readonly #columns = sqlCache<{ columns: readonly Column[]; expiry: number }>(MAX_COLUMN_LISTS);
  readonly #textMaps = new Map<string, ResultMap>();

  constructor(private readonly dialect: PagingDialect) {}

  /** Takes a select apart. Undefined for SQL that can't be paged on the server. */
  selectOf(rendered: RenderedSql): Select | undefined {
    const { analysis } = rendered;
    if (!this.#parsedSelects.has(analysis)) this.#parsedSelects.set(analysis, parseSelect(analysis));
    const parsed = this.#parsedSelects.get(analysis);
    const bounds = parsed && resolveBounds(parsed.bounds, rendered);
    return parsed && bounds && new Select(rendered, parsed, bounds, this.dialect);
  }

  async columnsOf(sql: string, ask: () => Promise<readonly Column[]>): Promise<readonly Column[]> {
    const known = this.#columns.get(sql);
    if (known !== undefined && known.expiry > performance.now()) return known.columns;
    const columns = await ask();
    this.#columns.set(sql, { columns, expiry: performance.now() + COLUMNS_LIFETIME_MS });
    return columns;
  }

  /** A result map that reads cells as text. It is reused, since the plans of each result map are kept for good. */
  textMapOf(labels: readonly string[], location: SourceLocation): ResultMap {
    const id = `paging(${labels.join()})`;
    const mappingOf = (column: string): ColumnMapping => ({
      kind: 'column',
      column,
      property: column,
      isId: false,
      javaType: 'string',
      jdbcType: undefined,
      typeHandler: undefined,
      location,
    });
    const map = this.#textMaps.get(id) ?? {
      id,
      type: 'map',
      autoMapping: false,
      constructorArguments: [],
      properties: labels.map(mappingOf),
      discriminator: undefined,
      location,
    };
    this.#textMaps.set(id, map);
    return map;
  }
}
