import { CodedError } from './mybatis-error.js';

/** The values of `CrudError.code`. */
export type CrudErrorCode =
  /** A wrapper or an object names a property that the entity does not have. It may come from a request. */
  | 'UNKNOWN_PROPERTY'
  /** A condition has no value, or a value of the wrong kind. */
  | 'INVALID_CONDITION'
  /** An update or a delete has no condition, and would change every row. */
  | 'MISSING_CONDITION'
  /** An object lacks its id or its version, or is no object. */
  | 'INVALID_ENTITY'
  /** The argument is no wrapper, is for another entity, or was used wrongly. */
  | 'INVALID_WRAPPER';

/** A `BaseMapper` or a wrapper was misused. Nothing was sent. */
export class CrudError extends CodedError<CrudErrorCode> {}
