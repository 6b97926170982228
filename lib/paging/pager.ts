import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import { pageCountOf, pageOf } from './page-of.js';
import { pageWindowOf } from './page-window.js';
import type { Page, PageRequest } from './page.js';
import type { PagingOptions } from './paging-options.js';

/** Runs a statement with the caller's parameter, in the caller's session. */
export type RunSelect = (statement: MappedStatement, bounds: RowBounds | undefined) => Promise<unknown[]>;

/** Reads one page of a select by cutting it from the whole result. */
export class Pager {
  readonly #options: PagingOptions;

  constructor(options: PagingOptions) {
    this.#options = options;
  }

  async read(statement: MappedStatement, request: PageRequest, run: RunSelect): Promise<Page<unknown>> {
    const asked = pageWindowOf(request, this.#options);
    const { pageSize } = asked;
    const all = await run(statement, undefined);
    const lastPage = Math.max(1, pageCountOf(all.length, pageSize));
    const pageNum = asked.isReasonable ? Math.min(asked.pageNum, lastPage) : asked.pageNum;
    const list = pageSize === 0 ? all : all.slice((pageNum - 1) * pageSize, pageNum * pageSize);
    return pageOf(list, { ...asked, pageNum }, all.length);
  }
}
