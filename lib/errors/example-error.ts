import { CodedError } from './mybatis-error.js';

export type ExampleErrorCode =
  /** A condition lacks a value, or its list is no array. */
  | 'INVALID_CONDITION'
  /** An ordering names no column of the table, or no direction. It usually comes from a request, so answer with 400. */
  | 'INVALID_ORDER'
  /** It belongs to another table, has criteria that were filled and never added, or has no condition for a write. */
  | 'INVALID_EXAMPLE';

/** A generated Example was misused. Nothing was sent. */
export class ExampleError extends CodedError<ExampleErrorCode> {}
