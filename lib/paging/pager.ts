import type { MappedStatement } from '../mapping/mapped-statement.js';
import { isJoined } from '../results/plan/result-map-graph.js';
import { DerivedStatements, totalOf, PagingCache } from './derived-statements.js';
import { pagingOfJoin } from './joined/parent-paging.js';
import { NOT_COUNTED, pageCountOf, pageOf } from './page-of.js';
import { type PageWindow, pageWindowOf, type Slice, sliceOf } from './page-window.js';
import type { Page, PageRequest, Sortable } from './page.js';
import type { PagingContext, SelectRunner, ServerPaging } from './paging-context.js';
import type { PagingOptions } from './paging-options.js';
import { RowPaging } from './row-paging.js';
import { cannotSort, sortedStatement } from './sorted/sorted-select.js';

/** Reads one page of a select: on the server where that is surely right, and else from the whole result. */
export class Pager {
  readonly #cache: PagingCache;

  constructor(
    private readonly options: PagingOptions,
    private readonly context: PagingContext,
  ) {
    this.#cache = new PagingCache(context.dialect);
  }

  windowOf(request: PageRequest, sortable: Sortable | undefined): PageWindow {
    return pageWindowOf(request, this.options, sortable);
  }

  async read(statement: MappedStatement, asked: PageWindow, runner: SelectRunner): Promise<Page<unknown>> {
    const isSorted = asked.sortKeys.length > 0;
    if (asked.pageSize === 0 && !isSorted) return cutPage(await runner.list(statement), asked);
    const countId = statement.id + (this.options.countSuffix ?? '_COUNT');
    const ownCount = this.context.model.statements.get(countId);
    // In another order, the rows of a parent may no longer be adjacent.
    const unsorted = this.#derivedOf(isSorted ? { ...statement, resultOrdered: false } : statement, countId, runner);
    const sorted = isSorted ? await this.#sort(unsorted, asked) : statement;
    if (asked.pageSize === 0) return cutPage(await runner.list(sorted), asked);
    const server = await this.#serverPaging(isSorted ? unsorted!.of(sorted) : unsorted);

    let total = NOT_COUNTED;
    if (asked.counts) {
      const counter = isSorted && !ownCount ? await this.#serverPaging(unsorted) : server;
      if (ownCount) total = totalOf(await runner.list(ownCount), countId);
      else if (counter) total = await counter.count();
      else return cutPage(await runner.list(sorted), asked);
    }
    const window = clampPageNum(asked, total);
    const slice = sliceOf(window);
    // A count that the user wrote may be an estimate, so only ours shows that the page is empty.
    if (asked.counts && !ownCount && slice.offset >= total) return pageOf([], window, total);
    return pageOf((await server?.read(slice)) ?? (await this.#readOnClient(sorted, slice, runner)), window, total);
  }

  /** Undefined for a statement that can't be rewritten. */
  #derivedOf(statement: MappedStatement, countId: string, runner: SelectRunner): DerivedStatements | undefined {
    const { resultMaps, affectsData, statementType } = statement;
    if (resultMaps.length !== 1 || affectsData || statementType === 'CALLABLE') return undefined;
    const rendered = runner.render(statement);
    const select = this.#cache.selectOf(rendered);
    if (select === undefined) return undefined;
    const paged = { statement, countId, rendered, select, dialect: this.context.dialect };
    return new DerivedStatements(paged, runner, this.#cache);
  }

  #sort(statements: DerivedStatements | undefined, { sortKeys }: PageWindow): Promise<MappedStatement> {
    if (statements !== undefined) return sortedStatement(statements, sortKeys, this.context);
    throw cannotSort(
      'The server can only sort one select that writes nothing and sets no variable. Remove "sortable".',
    );
  }

  async #serverPaging(statements: DerivedStatements | undefined): Promise<ServerPaging | undefined> {
    if (statements === undefined) return undefined;
    const { statement } = statements.paged;
    if (!this.#isJoined(statement)) return new RowPaging(statements);
    // With resultOrdered, a key that comes back after another begins a new object.
    return statement.resultOrdered ? undefined : await pagingOfJoin(statements, this.context);
  }

  /** With row bounds where they are allowed, so that only the page's objects are built. */
  async #readOnClient(statement: MappedStatement, slice: Slice, runner: SelectRunner): Promise<unknown[]> {
    const forbidsBounds = this.context.settings.safeRowBoundsEnabled && this.#isJoined(statement);
    if (statement.resultMaps.length === 1 && !forbidsBounds) return runner.list(statement, slice);
    return (await runner.list(statement)).slice(slice.offset, slice.offset + slice.limit);
  }

  #isJoined({ resultMaps }: MappedStatement): boolean {
    return resultMaps.some((resultMap) => isJoined(resultMap, this.context.model));
  }
}

function cutPage(all: unknown[], asked: PageWindow): Page<unknown> {
  const window = clampPageNum(asked, all.length);
  const { offset, limit } = sliceOf(window);
  return pageOf(limit === 0 ? all : all.slice(offset, offset + limit), window, all.length);
}

/** With `reasonable`, a page past the end becomes the last page. */
function clampPageNum(window: PageWindow, total: number): PageWindow {
  if (!window.isReasonable || total === NOT_COUNTED) return window;
  return { ...window, pageNum: Math.min(window.pageNum, Math.max(1, pageCountOf(total, window.pageSize))) };
}
