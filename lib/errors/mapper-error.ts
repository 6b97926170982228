import { CodedError } from './mybatis-error.js';

/** The values of `MapperError.code`. */
export type MapperErrorCode =
  /** An attribute's value, or a combination of attributes, makes no sense. */
  | 'INVALID_MAPPING'
  /** Two statements, fragments, result maps, parameter maps or caches have one id. */
  | 'DUPLICATE_ID'
  /** No statement has this id, or none for the `databaseId` in use. */
  | 'UNKNOWN_STATEMENT'
  /** Under `deferFaults`, the statement that was called has a fault. */
  | 'FAULTY_STATEMENT'
  /** An `<include>` names no `<sql>`. */
  | 'UNKNOWN_FRAGMENT'
  /** A `resultMap` or `extends` names no `<resultMap>`. */
  | 'UNKNOWN_RESULT_MAP'
  /** A `parameterMap` names no `<parameterMap>`. */
  | 'UNKNOWN_PARAMETER_MAP'
  /** A `<cache-ref>` names a namespace that has no cache. */
  | 'UNKNOWN_CACHE'
  /** A short id or a class name fits more than one namespace. */
  | 'AMBIGUOUS_ID'
  /** Fragments include each other, or result maps extend each other, without end. */
  | 'CIRCULAR_REFERENCE'
  /** Includes, properties or custom elements expand beyond the limits. */
  | 'EXPANSION_LIMIT'
  /** `lang` names a language driver other than XML and RAW. */
  | 'UNSUPPORTED_LANGUAGE'
  /** An element of a user's XML namespace has no handler, or its handler failed. */
  | 'CUSTOM_ELEMENT'
  /** A provider function threw, or returned no SQL. */
  | 'PROVIDER_FAILED'
  /** A mapper class, or a decorator on it, is used wrongly. */
  | 'INVALID_MAPPER'
  /** A mapper method was called, but no statement is bound to it. */
  | 'UNBOUND_METHOD'
  /** A mapper with SQL in its decorators is missing from `mappers`. */
  | 'UNLISTED_MAPPER'
  /** An entry of `mappers` holds no mapper class, or could not be imported. */
  | 'MAPPER_SCAN_FAILED';

/** A mapper file or a mapper class is wrong, or does not hold what was asked for. */
export class MapperError extends CodedError<MapperErrorCode> {}
