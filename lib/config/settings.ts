import { ConfigurationError } from '../errors/configuration-error.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { DEFAULT_SETTINGS, type Settings } from '../mapping/settings.js';
import { didYouMean } from '../support/did-you-mean.js';
import { BOOLEAN, integer, oneOf, type OptionRule, type OptionRules, TEXT } from '../support/option-rules.js';
import { MAX_WORKER_ID } from '../support/snowflake.js';
import type { XmlElement } from '../xml/xml-node.js';
import { childrenOf, errorAt, typedValueOf } from './file/elements.js';

/** MyBatis's settings that only matter to Java and JDBC. They are accepted, and have no effect. */
interface IgnoredSettings {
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

/** The `settings` option. Its names are those of `<settings>` in `mybatis-config.xml`. */
export type SettingsOption = Partial<Settings & IgnoredSettings>;

const LOG_ALIAS = oneOf('STDOUT_LOGGING', 'NO_LOGGING', 'SLF4J', 'LOG4J', 'LOG4J2', 'JDK_LOGGING', 'COMMONS_LOGGING');

const LOG_IMPL: OptionRule = {
  expected: `${LOG_ALIAS.expected}, or the full name of a Java class`,
  accepts: (value) => LOG_ALIAS.accepts(value) || (typeof value === 'string' && value.includes('.')),
  fromText: (text) => LOG_ALIAS.fromText!(text) ?? text.trim(),
};

/** The rules of the `settings` option and of `<settings>`. */
export const SETTING_RULES: OptionRules<SettingsOption> = {
  cacheEnabled: BOOLEAN,
  cacheInvalidation: oneOf('table', 'namespace'),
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
  workerId: {
    ...integer(0),
    expected: `a whole number from 0 to ${MAX_WORKER_ID}`,
    accepts: (value) => integer(0).accepts(value) && (value as number) <= MAX_WORKER_ID,
  },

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
const XML_LANGUAGE = /^xml$|XMLLanguageDriver$/i;

/** The settings in force: the defaults, then `<settings>`, then the option. It warns of those that it can't honor. */
export function resolveSettings(
  section: XmlElement | undefined,
  option: SettingsOption | undefined,
  diagnostics: Diagnostics,
): Settings {
  const settings = { ...DEFAULT_SETTINGS, ...readSettings(section, diagnostics), ...option };
  const warn = (detail: string): void => diagnostics.warn(new ConfigurationError('IGNORED_CONFIGURATION', detail));
  if (settings.useColumnLabel === false) {
    warn('The setting useColumnLabel=false has no effect: a column always goes by its label.');
  }
  if (!XML_LANGUAGE.test(settings.defaultScriptingLanguage?.trim() || 'XML')) {
    warn("The setting defaultScriptingLanguage has no effect: statements are read as MyBatis's XML language.");
  }
  return {
    ...settings,
    defaultStatementTimeout: positive(settings.defaultStatementTimeout),
    defaultFetchSize: positive(settings.defaultFetchSize),
  };
}

/** In JDBC, zero means "no limit". */
function positive(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? value : undefined;
}

function readSettings(section: XmlElement | undefined, diagnostics: Diagnostics): SettingsOption {
  const settings: Record<string, unknown> = {};
  for (const element of childrenOf(section)) {
    const name = element.attributes['name']!;
    if (Object.hasOwn(SETTING_RULES, name)) {
      diagnostics.attempt(() => (settings[name] = typedValueOf(element, SETTING_RULES[name as keyof SettingsOption])));
    } else {
      const help = didYouMean(name, Object.keys(SETTING_RULES));
      diagnostics.fault(errorAt(element, 'UNKNOWN_OPTION', `There is no setting "${name}".${help}`));
    }
  }
  return settings;
}
