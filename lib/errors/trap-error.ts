import { CodedError } from './mybatis-error.js';

/** The codes of the traps. `docs/traps.md` has an example of each, and says what to write instead. */
export const TRAP_CODES = [
  // Parameters and expressions
  'UNKNOWN_PROPERTY',
  'UNKNOWN_ARGUMENT',
  'STRING_AS_BOOLEAN',
  'ZERO_EQUALS_EMPTY',
  // SQL
  'EMPTY_WHERE',
  'ORDER_BY_PARAMETER',
  // Results
  'UNMAPPED_COLUMN',
  'LOWER_CASE_LABEL',
  'UNREGISTERED_RESULT_TYPE',
  'RESULT_MAP_NEEDS_CLASS',
  // Values
  'TINYINT_AS_BOOLEAN',
  'ZERO_DATE',
  'LOSSY_READ',
  'DATE_SPELLING',
  'AMBIGUOUS_TYPE_HANDLER',
  // Mapper classes
  'MAPPER_BODY_IGNORED',
  'MAPPER_AS_PROVIDER',
  // BaseMapper
  'DELETED_FLAG_IGNORED',
  // Options
  'IGNORED_URL_PARAMETER',
] as const;

/** The values of `TrapError.code`, which the option `ignoreTraps` takes too. */
export type TrapCode = (typeof TRAP_CODES)[number];

/** Code that runs, but almost surely does not do what was meant. It is thrown only with `strict: true`. */
export class TrapError extends CodedError<TrapCode> {}
