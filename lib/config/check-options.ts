import type { DataSourceOptions } from '../data-source/data-source-options.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { TRAP_CODES } from '../errors/trap-error.js';
import { MIGRATION_RULES, migrationOptionsOf, MIGRATIONS_RULE } from '../migration/migration-options.js';
import { PAGING_RULES } from '../paging/paging-options.js';
import {
  BOOLEAN,
  hasMethod,
  isRecord,
  MILLISECONDS,
  type OptionRule,
  type OptionRules,
  RECORD,
  recordOf,
  TEXT,
  validOptions,
} from '../support/option-rules.js';
import { LOG_LEVELS } from './log-levels.js';
import type { SqlSessionFactoryOptions } from './options.js';
import { SETTING_RULES } from './settings.js';

/** A plugin needs at least one of these methods. */
export const PLUGIN_HOOKS = ['query', 'update', 'statement', 'parameters', 'results'];

/** Whether a value has the shape of the `dataSource` option. Its content is checked later. */
export const isDataSource = (value: unknown): value is DataSourceOptions =>
  typeof value === 'string' || isRecord(value);
const isPath = (value: unknown): boolean => typeof value === 'string' || value instanceof URL;
const isFunction = (value: unknown): boolean => typeof value === 'function';
const isLevel = (value: unknown): boolean => (LOG_LEVELS as readonly unknown[]).includes(value);
const isPlugin = (value: unknown): boolean => PLUGIN_HOOKS.some((hook) => hasMethod(value, hook));
const rule = (expected: string, accepts: OptionRule['accepts']): OptionRule => ({ expected, accepts });

const LEVELS = recordOf(`one of ${LOG_LEVELS.join(', ')}, or an object of these by namespace`, isLevel);
const HANDLERS = recordOf('an object of functions', isFunction);

/** The details of the data source, the types, the mappers and telemetry are checked where they are used. */
const RULES: OptionRules<SqlSessionFactoryOptions> = {
  dataSource: rule('a URL as a string, or an object with a url', isDataSource),
  configLocation: rule('a path', isPath),
  environment: TEXT,
  jndi: recordOf('an object of data sources by JNDI name', isDataSource),
  mapperLocations: rule('a path or a glob, or an array of them', (value) => [value].flat().every(isPath)),
  mappers: rule('an array of classes, namespaces or globs', Array.isArray),
  typeAliases: rule(
    'an object of classes by name, or an array of classes',
    (value) => isRecord(value) || Array.isArray(value),
  ),
  typeHandlers: rule('an object of handlers by name', isRecord),
  classes: recordOf('an object of classes or objects by Java name', (value) => Object(value) === value),
  objectFactory: rule('an object with a method create()', (value) => hasMethod(value, 'create')),
  plugins: rule(
    `an array of objects (not classes), each with one or more of the methods ${PLUGIN_HOOKS.join(', ')}`,
    (value) => Array.isArray(value) && value.every(isPlugin),
  ),
  properties: recordOf('an object of strings, numbers or booleans', (value) =>
    ['string', 'number', 'boolean'].includes(typeof value),
  ),
  databaseId: TEXT,
  settings: RECORD,
  sqlFunctions: recordOf('an object of { expand(args, vendor) } by name', (value) => hasMethod(value, 'expand')),
  xmlNamespaces: recordOf('an object of { element: handler } by namespace URI', HANDLERS.accepts),
  cacheStore: rule('a redis:// URL', TEXT.accepts),
  migrations: MIGRATIONS_RULE,
  paging: RECORD,
  logger: rule(
    'an object with the methods error() and warn()',
    (value) => hasMethod(value, 'error') && hasMethod(value, 'warn'),
  ),
  logging: rule(LEVELS.expected, (value) => isLevel(value) || LEVELS.accepts(value)),
  slowStatementMs: MILLISECONDS,
  telemetry: rule('true, false or an object', (value) => BOOLEAN.accepts(value) || isRecord(value)),
  reloadMappers: BOOLEAN,
  deferFaults: BOOLEAN,
  strict: BOOLEAN,
  ignoreTraps: rule(
    `an array of some of ${TRAP_CODES.join(', ')}`,
    (value) => Array.isArray(value) && value.every((code) => (TRAP_CODES as readonly unknown[]).includes(code)),
  ),
  shutdownTimeoutMs: MILLISECONDS,
};

/** The names of the factory's options. */
export const OPTION_NAMES = Object.keys(RULES);

/** Reports each option that is wrong, and returns the others. */
export function checkFactoryOptions(
  given: SqlSessionFactoryOptions,
  diagnostics: Diagnostics,
): SqlSessionFactoryOptions {
  if (!RECORD.accepts(given)) {
    const detail = 'The options must be an object, such as { dataSource, mapperLocations }.';
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  const options = validOptions(given, RULES, 'SqlSessionFactory', diagnostics);
  if (options.environment !== undefined && given.configLocation == null) {
    const detail =
      'The option "environment" chooses an <environment> of mybatis-config.xml, so it needs configLocation.';
    diagnostics.fault(new ConfigurationError('INVALID_OPTION', detail));
  }
  return {
    ...options,
    settings: validOptions(options.settings ?? {}, SETTING_RULES, '"settings"', diagnostics),
    migrations:
      options.migrations &&
      validOptions(migrationOptionsOf(options.migrations), MIGRATION_RULES, '"migrations"', diagnostics),
    paging: validOptions(options.paging ?? {}, PAGING_RULES, '"paging"', diagnostics),
  };
}
