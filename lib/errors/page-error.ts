import { CodedError } from './mybatis-error.js';

export type PageErrorCode =
  /** A page number or size is no whole number in range. It usually comes from a request, so answer with 400. */
  | 'INVALID_PAGE'
  /** A `_COUNT` statement did not give one number. */
  | 'INVALID_COUNT';

export class PageError extends CodedError<PageErrorCode> {}
