import { PageError } from '../errors/page-error.js';
import type { PageRequest, Sortable } from './page.js';
import type { PagingOptions } from './paging-options.js';
import { type SortKey, sortKeysOf } from './sort-request.js';

const DEFAULT_PAGE_SIZE = 10;
const DEFAULT_MAX_PAGE_SIZE = 1000;
const DEFAULT_NAVIGATE_PAGES = 8;
const MAX_NAVIGATE_PAGES = 1000;

/** A page request that has been checked. */
export interface PageWindow {
  readonly pageNum: number;
  /** 0 for every object. */
  readonly pageSize: number;
  readonly navigatePages: number;
  readonly counts: boolean;
  readonly isReasonable: boolean;
  readonly sortKeys: readonly SortKey[];
}

/** Some of the objects or rows of a result. */
export interface Slice {
  readonly offset: number;
  readonly limit: number;
}

/** The objects that belong to a page. */
export function sliceOf({ pageNum, pageSize }: PageWindow): Slice {
  return { offset: (pageNum - 1) * pageSize, limit: pageSize };
}

/** Checks a request and fills in the defaults. Unknown properties are ignored, so it may be a whole query object. */
export function pageWindowOf(request: PageRequest, options: PagingOptions, sortable?: Sortable): PageWindow {
  if (typeof request !== 'object' || request === null) {
    throw new PageError('INVALID_PAGE', 'The page must be an object such as { pageNum: 1, pageSize: 20 }.');
  }
  const { maxPageSize = DEFAULT_MAX_PAGE_SIZE, defaultPageSize = Math.min(DEFAULT_PAGE_SIZE, maxPageSize) } = options;
  const isReasonable = flagOf('reasonable', request.reasonable) ?? options.reasonable ?? false;
  const pageSize = numberOf('pageSize', request.pageSize, options.pageSizeZero ? 0 : 1, maxPageSize) ?? defaultPageSize;
  const lastPage = Math.floor(Number.MAX_SAFE_INTEGER / Math.max(pageSize, 1));
  const pageNum = numberOf('pageNum', request.pageNum, isReasonable ? -lastPage : 1, lastPage) ?? 1;
  return {
    pageNum: pageSize === 0 ? 1 : Math.max(pageNum, 1),
    pageSize,
    navigatePages: numberOf('navigatePages', request.navigatePages, 1, MAX_NAVIGATE_PAGES) ?? DEFAULT_NAVIGATE_PAGES,
    counts: flagOf('count', request.count) ?? options.count ?? true,
    isReasonable,
    sortKeys: sortable === undefined ? [] : sortKeysOf(request.orderBy, sortable),
  };
}

function numberOf(name: string, value: unknown, min: number, max: number): number | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  const number = typeof value === 'string' && /^\s*[+-]?\d+\s*$/.test(value) ? Number(value) : value;
  if (typeof number === 'number' && Number.isInteger(number) && number >= min && number <= max) return number;
  const isTooLarge = typeof number === 'number' && number > max;
  const wanted = isTooLarge ? `at most ${max}` : `a whole number${min >= 0 ? ` from ${min}` : ''}`;
  const help = isTooLarge && name === 'pageSize' ? ' The option paging.maxPageSize sets this limit.' : '';
  throw new PageError('INVALID_PAGE', `"${name}" must be ${wanted}.${help}`);
}

function flagOf(name: string, value: unknown): boolean | undefined {
  if (value === undefined || value === null || value === '') return undefined;
  if (value === true || value === 'true') return true;
  if (value === false || value === 'false') return false;
  throw new PageError('INVALID_PAGE', `"${name}" must be true or false.`);
}
