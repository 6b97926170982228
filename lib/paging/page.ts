/** Which page to read. The numbers may be strings, as they come from a request. */
export interface PageRequest {
  /** Counts from 1, which is the default. */
  readonly pageNum?: number | string;
  readonly pageSize?: number | string;
  /** With false, no count is sent, `total` and `pages` are -1, and a full page is taken to have a next one. */
  readonly count?: boolean;
  /** How many numbers `navigatepageNums` holds. */
  readonly navigatePages?: number | string;
  /** Moves a page number that is out of range to the first or the last page. */
  readonly reasonable?: boolean;
}

/** One page of a select, with the fields of PageHelper's `PageInfo`. */
export interface Page<T> {
  list: T[];
  total: number;
  pages: number;
  pageNum: number;
  pageSize: number;
  /** The length of `list`. */
  size: number;
  /** The positions of the first and the last object, counted from 1; 0 on an empty page. */
  startRow: number;
  endRow: number;
  /** 0 where there is none. */
  prePage: number;
  nextPage: number;
  isFirstPage: boolean;
  isLastPage: boolean;
  hasPreviousPage: boolean;
  hasNextPage: boolean;
  navigatePages: number;
  navigatepageNums: number[];
  navigateFirstPage: number;
  navigateLastPage: number;
}
