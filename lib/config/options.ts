import type { XmlNamespaces } from '../builder/custom-elements.js';
import type { DataSourceOptions } from '../data-source/data-source-options.js';
import type { TrapCode } from '../errors/trap-error.js';
import type { MapperSource } from '../mapper/scan-mappers.js';
import type { MigrationsOption } from '../migration/migration-options.js';
import type { PagingOptions } from '../paging/paging-options.js';
import type { ObjectFactory } from '../results/object-factory.js';
import type { SqlFunction } from '../script/sql-function.js';
import type { Plugin } from '../session/plugins/plugin.js';
import type { MybatisLogger } from '../support/logger.js';
import type { TelemetryOptions } from '../telemetry/create-observers.js';
import type { TypeAliasesOption, TypeHandlersOption } from '../types/type-options.js';
import type { LoggingOption } from './log-levels.js';
import type { SettingsOption } from './settings.js';

/**
 * The options of `SqlSessionFactory.create` and `MybatisModule.forRoot`. An option wins over the same thing in
 * `mybatis-config.xml`. One that is undefined or null is not set.
 * @example
 * const factory = await SqlSessionFactory.create({
 *   dataSource: 'mysql://app@localhost/shop',
 *   mapperLocations: 'dist/mappers',
 *   settings: { mapUnderscoreToCamelCase: true },
 * });
 */
export interface SqlSessionFactoryOptions {
  /** A URL, or `{ url, pool, replicas, ... }`. Without one here or in the file, the factory can only render SQL. */
  readonly dataSource?: DataSourceOptions | undefined;
  /** The path of `mybatis-config.xml`. By default, no such file is read. */
  readonly configLocation?: string | URL | undefined;
  /** The id of the `<environment>` to use. The default is the one that `<environments default>` names. */
  readonly environment?: string | undefined;
  /** Data sources by JNDI name, for `<dataSource type="JNDI">`. */
  readonly jndi?: Readonly<Record<string, DataSourceOptions | undefined>> | undefined;
  /** Mapper files, folders and globs, relative to the working directory. One that starts with `!` excludes files. */
  readonly mapperLocations?: string | URL | readonly (string | URL)[] | undefined;
  /** `@Mapper` classes, `import * as` namespaces that hold them, or globs of modules. */
  readonly mappers?: readonly MapperSource[] | undefined;
  /** Classes and enums by the names that mapper files use, or an array of classes. Other names give plain objects. */
  readonly typeAliases?: TypeAliasesOption | undefined;
  /** Your own conversions, `{ toDatabase, fromDatabase }`, by the names that mapper files use. */
  readonly typeHandlers?: TypeHandlersOption | undefined;
  /** Replacements for the other Java classes that files name: plugins, caches, factories and static helpers. */
  readonly classes?: Readonly<Record<string, object>> | undefined;
  /** Creates the result objects. By default, their classes are called with `new`. */
  readonly objectFactory?: ObjectFactory | undefined;
  /** Objects whose hooks run around each call. The first is the outermost. */
  readonly plugins?: readonly Plugin[] | undefined;
  /** Values for `${name}` in the files. They are substituted at start-up and not escaped, so they must be trusted. */
  readonly properties?: Readonly<Record<string, string | number | boolean | undefined>> | undefined;
  /** Chooses among statements that have a `databaseId`. The default comes from `<databaseIdProvider>`, if any. */
  readonly databaseId?: string | undefined;
  /** MyBatis's `<settings>`, and our own `substitution`, `unsafeIntegers` and `cacheInvalidation`. */
  readonly settings?: SettingsOption | undefined;
  /** Your own SQL functions by name. Mappers call them like the built-in `$concat{}`. */
  readonly sqlFunctions?: Readonly<Record<string, SqlFunction>> | undefined;
  /** Handlers for elements of your own, by XML namespace and element name. */
  readonly xmlNamespaces?: XmlNamespaces | undefined;
  /** A `redis://` URL for the entries of `<cache>`. By default, they are kept in memory. */
  readonly cacheStore?: string | undefined;
  /** The folder of the SQL files that start-up applies, such as `V1__add_book.sql`, or `{ locations, ... }`. */
  readonly migrations?: MigrationsOption | undefined;
  /** The limits and defaults of `selectPage` and `@SelectPage`. */
  readonly paging?: PagingOptions | undefined;
  /** Receives warnings and the statement log. The default is Nest's logger, or the console outside Nest. */
  readonly logger?: MybatisLogger | undefined;
  /** Which statements are logged: `'debug'` for all, or `{ 'shop.BookMapper': 'trace' }`. The default is `'off'`. */
  readonly logging?: LoggingOption | undefined;
  /** Logs a warning for each statement that takes at least this long. It is off by default. */
  readonly slowStatementMs?: number | undefined;
  /** Records OpenTelemetry spans and metrics. It needs `@opentelemetry/api`. The default is false. */
  readonly telemetry?: boolean | TelemetryOptions | undefined;
  /** For development: loads the mapper files again when one is saved. The default is false. */
  readonly reloadMappers?: boolean | undefined;
  /** With true, a faulty statement gives a warning at start-up, and fails when it is called. The default is false. */
  readonly deferFaults?: boolean | undefined;
  /**
   * Makes each trap an error. A trap is code that runs but is almost surely wrong, such as a misspelt name in `#{}`.
   * By default it gives one warning.
   */
  readonly strict?: boolean | undefined;
  /** The codes of the traps that are not reported, with or without `strict`. */
  readonly ignoreTraps?: readonly TrapCode[] | undefined;
  /** How long `close()` waits for running transactions before it rolls them back. The default is 10000. */
  readonly shutdownTimeoutMs?: number | undefined;
}
