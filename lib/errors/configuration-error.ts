import { CodedError } from './mybatis-error.js';

export type ConfigurationErrorCode =
  'UNKNOWN_OPTION' | 'INVALID_OPTION' | 'INVALID_URL' | 'MISSING_DEPENDENCY' | 'NO_DATA_SOURCE' | 'UNREGISTERED_CLASS';

/** The options, `mybatis-config.xml` or the module's set-up are wrong. */
export class ConfigurationError extends CodedError<ConfigurationErrorCode> {}
