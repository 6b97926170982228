import type { MapperClass } from '../mapper/metadata.js';
import type { Settings } from '../mapping/settings.js';
import type { MigrationOptions } from '../migration/migration-options.js';
import type { PagingOptions } from '../paging/paging-options.js';
import type { Plugin } from '../session/plugins/plugin.js';
import type { JavaClasses } from '../support/java-classes.js';
import type { MybatisLogger } from '../support/logger.js';
import type { Traps } from '../support/traps.js';
import type { TypeRegistryOptions } from '../types/type-registry.js';
import type { Environment } from './file/read-environment.js';
import type { LogLevel } from './log-levels.js';
import type { SqlSessionFactoryOptions } from './options.js';

type Unchanged = Pick<
  SqlSessionFactoryOptions,
  'objectFactory' | 'sqlFunctions' | 'xmlNamespaces' | 'cacheStore' | 'slowStatementMs' | 'telemetry'
>;

/** The options and `mybatis-config.xml`, merged and with their defaults. */
export interface Configuration extends Environment, Unchanged {
  readonly settings: Settings;
  /** For mappers: those that a `<dataSource>` uses are left out. */
  readonly properties: ReadonlyMap<string, string>;
  /** All but the time zone, which is the data source's. */
  readonly types: TypeRegistryOptions;
  readonly classes: JavaClasses;
  /** The first is the outermost. */
  readonly plugins: readonly Plugin[];
  readonly logger: MybatisLogger;
  readonly traps: Traps;
  readonly migrations: MigrationOptions | undefined;
  readonly paging: PagingOptions;
  readonly reloadMappers: boolean;
  readonly deferFaults: boolean;
  readonly shutdownTimeoutMs: number;
  /** The folders that replace Java's class path, nearest first. */
  readonly resourceRoots: readonly string[];
  readonly mapperClasses: readonly MapperClass[];
  /** Real paths, each once, in a stable order. */
  readonly mapperFiles: readonly string[];
  /** Looks for the mapper files again. It throws if a path or a pattern no longer matches. */
  readonly findMapperFiles: () => string[];
  /** `vendor` is that of the data source's dialect; undefined without a data source. */
  readonly databaseIdOf: (vendor: string | undefined) => string | undefined;
  readonly logLevelOf: (statement: string) => LogLevel;
}
