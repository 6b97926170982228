import { BOOLEAN, integer, type OptionRules, TEXT } from '../support/option-rules.js';

/** The limits and defaults of `selectPage` and `@SelectPage`. */
export interface PagingOptions {
  /** The largest `pageSize` that a request may ask for. */
  readonly maxPageSize?: number | undefined;
  /** For a request with no `pageSize`. */
  readonly defaultPageSize?: number | undefined;
  /** Moves a page number that is out of range to the first or the last page. */
  readonly reasonable?: boolean | undefined;
  /** A `pageSize` of 0 gives every row. */
  readonly pageSizeZero?: boolean | undefined;
  /** With false, no count is sent unless a request asks for one. */
  readonly count?: boolean | undefined;
  /** The ending of the statement id that replaces the derived count. `_COUNT` by default. */
  readonly countSuffix?: string | undefined;
}

export const PAGING_RULES: OptionRules<PagingOptions> = {
  maxPageSize: integer(1),
  defaultPageSize: integer(1),
  reasonable: BOOLEAN,
  pageSizeZero: BOOLEAN,
  count: BOOLEAN,
  countSuffix: TEXT,
};
