import type { Settings } from '../mapping/settings.js';
import { BOOLEAN, integer, oneOf, type OptionRule, type OptionRules, TEXT } from '../support/option-rules.js';

/** MyBatis's settings that are accepted, and mean nothing outside Java and JDBC. */
interface InertSettings {
  readonly multipleResultSetsEnabled: boolean;
  readonly useColumnLabel: boolean;
  readonly useActualParamName: boolean;
  readonly safeResultHandlerEnabled: boolean;
  readonly jdbcTypeForNull: string;
  readonly defaultResultSetType: string;
  readonly lazyLoadTriggerMethods: string;
  readonly defaultScriptingLanguage: string;
  readonly defaultSqlProviderType: string;
  readonly proxyFactory: string;
  readonly vfsImpl: string;
  readonly configurationFactory: string;
}

export type SettingsOption = Partial<Settings & InertSettings>;

const LOG_ALIAS = oneOf('STDOUT_LOGGING', 'NO_LOGGING', 'SLF4J', 'LOG4J', 'LOG4J2', 'JDK_LOGGING', 'COMMONS_LOGGING');

const LOG_IMPL: OptionRule = {
  expected: `${LOG_ALIAS.expected}, or the full name of a Java class`,
  accepts: (value) => LOG_ALIAS.accepts(value) || (typeof value === 'string' && value.includes('.')),
  fromText: (text) => LOG_ALIAS.fromText!(text) ?? text.trim(),
};

export const SETTING_RULES: OptionRules<SettingsOption> = {
  cacheEnabled: BOOLEAN,
  localCacheScope: oneOf('SESSION', 'STATEMENT'),
  lazyLoadingEnabled: BOOLEAN,
  aggressiveLazyLoading: BOOLEAN,
  useGeneratedKeys: BOOLEAN,
  autoMappingBehavior: oneOf('NONE', 'PARTIAL', 'FULL'),
  autoMappingUnknownColumnBehavior: oneOf('NONE', 'WARNING', 'FAILING'),
  mapUnderscoreToCamelCase: BOOLEAN,
  callSettersOnNulls: BOOLEAN,
  returnInstanceForEmptyRow: BOOLEAN,
  argNameBasedConstructorAutoMapping: BOOLEAN,
  defaultExecutorType: oneOf('SIMPLE', 'REUSE', 'BATCH'),
  defaultStatementTimeout: integer(0),
  // Connector/J takes the lowest integer as a request to stream.
  defaultFetchSize: integer(-Infinity),
  defaultEnumTypeHandler: TEXT,
  safeRowBoundsEnabled: BOOLEAN,
  shrinkWhitespacesInSql: BOOLEAN,
  nullableOnForEach: BOOLEAN,
  logImpl: LOG_IMPL,
  logPrefix: TEXT,
  substitution: oneOf('safe', 'raw'),
  unsafeIntegers: oneOf('string', 'bigint'),

  multipleResultSetsEnabled: BOOLEAN,
  useColumnLabel: BOOLEAN,
  useActualParamName: BOOLEAN,
  safeResultHandlerEnabled: BOOLEAN,
  jdbcTypeForNull: TEXT,
  defaultResultSetType: TEXT,
  lazyLoadTriggerMethods: TEXT,
  defaultScriptingLanguage: TEXT,
  defaultSqlProviderType: TEXT,
  proxyFactory: TEXT,
  vfsImpl: TEXT,
  configurationFactory: TEXT,
};
