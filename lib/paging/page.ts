/**
 * Which page to read. The numbers may be strings, as they come from a request.
 *
 * @example
 * const page = await template.selectPage<Book>('books.search', filter, { pageNum: 2, pageSize: 20 });
 */
export interface PageRequest {
  /** The number of the page, counted from 1. The default is 1. */
  readonly pageNum?: number | string;
  /** How many objects a page holds. The default is the option `paging.defaultPageSize`, or else 10. */
  readonly pageSize?: number | string;
  /** With false, no count is sent, and `total` and `pages` are -1. The default is `paging.count`, or else true. */
  readonly count?: boolean;
  /** How many numbers `navigatepageNums` holds. The default is 8. */
  readonly navigatePages?: number | string;
  /** Moves a page number out of range to the nearest page. The default is `paging.reasonable`, or else false. */
  readonly reasonable?: boolean;
  /** The order, as in `'title desc, id'`, or a list of such texts. It is ignored unless the call has `sortable`. */
  readonly orderBy?: unknown;
}

/**
 * The names that a request's `orderBy` may use: a list of properties or columns, or the SQL for each name.
 *
 * @example
 * ['title', 'priceCents']
 * { title: 'lower(b.title)', author: 'a.name' }
 */
export type Sortable = readonly string[] | Readonly<Record<string, string>>;

/** One page of a select, with the fields of PageHelper's `PageInfo`. */
export interface Page<T> {
  /** The objects on this page. */
  list: T[];
  /** The number of objects on all pages, or -1 without a count. */
  total: number;
  /** The number of pages, or -1 without a count. */
  pages: number;
  /** The number of this page, counted from 1. */
  pageNum: number;
  /** How many objects a full page holds. */
  pageSize: number;
  /** The length of `list`. */
  size: number;
  /** The position of the first object, counted from 1. It is 0 on an empty page. */
  startRow: number;
  /** The position of the last object. It is 0 on an empty page. */
  endRow: number;
  /** The number of the previous page, or 0 if there is none. */
  prePage: number;
  /** The number of the next page, or 0 if there is none. */
  nextPage: number;
  /** Whether `pageNum` is 1. */
  isFirstPage: boolean;
  /** A page past the end is not the last page, unless the result is empty. */
  isLastPage: boolean;
  /** Whether `pageNum` is above 1. */
  hasPreviousPage: boolean;
  /** Without a count, this is true whenever the page is full. */
  hasNextPage: boolean;
  /** How many numbers `navigatepageNums` may hold. */
  navigatePages: number;
  /** The page numbers around this one, for links. It is empty without a count. */
  navigatepageNums: number[];
  /** The first of `navigatepageNums`, or 0. */
  navigateFirstPage: number;
  /** The last of `navigatepageNums`, or 0. */
  navigateLastPage: number;
}
