import { CodedError } from './mybatis-error.js';

/** The values of `PageError.code`. */
export type PageErrorCode =
  /** A page number, a size or an order is not allowed. It usually comes from a request, so answer with 400. */
  | 'INVALID_PAGE'
  /** A `_COUNT` statement did not give one number. */
  | 'INVALID_COUNT'
  /** A request asks for an order, but the select is of a kind that can't be given one. */
  | 'UNSORTABLE_SELECT';

/** A page request is wrong, or the rows of its select could not be counted. */
export class PageError extends CodedError<PageErrorCode> {}
