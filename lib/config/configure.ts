import type { DataSourceOptions } from '../data-source/data-source-options.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { MybatisError } from '../errors/mybatis-error.js';
import { metadataOf } from '../mapper/metadata.js';
import { scanMappers } from '../mapper/scan-mappers.js';
import { migrationOptionsOf } from '../migration/migration-options.js';
import { JavaClasses } from '../support/java-classes.js';
import { consoleLogger } from '../support/logger.js';
import { Traps } from '../support/traps.js';
import type { TypeRegistryOptions } from '../types/type-registry.js';
import { checkFactoryOptions } from './check-options.js';
import type { Configuration } from './configuration.js';
import {
  readDatabaseIdProvider,
  readObjectFactory,
  readPlugins,
  warnOfReflectionFactories,
} from './file/components.js';
import { ConfigFile } from './file/config-file.js';
import { childrenOf } from './file/elements.js';
import { readEnvironment } from './file/read-environment.js';
import { logLevels } from './log-levels.js';
import { findMapperFiles, type MapperSources } from './mapper-files.js';
import type { SqlSessionFactoryOptions } from './options.js';
import { Resources } from './resources.js';
import { resolveSettings } from './settings.js';

const DEFAULT_SHUTDOWN_TIMEOUT_MS = 10_000;

/**
 * Checks the options, reads `mybatis-config.xml` and merges the two. What is faulty goes to `diagnostics` and is left
 * out, so that start-up can go on to the mappers; the caller must not connect while there are faults.
 */
export async function configure(given: SqlSessionFactoryOptions, diagnostics: Diagnostics): Promise<Configuration> {
  const options = checkFactoryOptions(given, diagnostics);
  const classes = new JavaClasses(options.classes);
  const file = openConfigFile(options, diagnostics);
  const settings = resolveSettings(file?.section('settings'), options.settings, diagnostics);
  const { plugins = [], objectFactory, logger = consoleLogger } = options;
  const declared = file && readPlugins(file, plugins, classes, diagnostics);
  const provideId = file && diagnostics.attempt(() => readDatabaseIdProvider(file, classes));
  if (file) warnOfReflectionFactories(file, diagnostics);

  return {
    ...(file ? await readEnvironment(file, options, classes, diagnostics) : { dataSource: options.dataSource }),
    ...(await configureMappers(options, file, diagnostics)),
    settings,
    properties: file?.propertiesForMappers() ?? propertiesOf(options),
    types: {
      typeAliases: options.typeAliases,
      typeHandlers: options.typeHandlers,
      settings,
      ...(file && readTypes(file)),
    },
    classes,
    objectFactory: file ? diagnostics.attempt(() => readObjectFactory(file, objectFactory, classes)) : objectFactory,
    plugins: declared?.plugins ?? plugins,
    migrations: options.migrations === undefined ? undefined : migrationOptionsOf(options.migrations),
    paging: { ...declared?.paging, ...options.paging },
    databaseIdOf: (vendor) => options.databaseId ?? (vendor === undefined ? undefined : provideId?.(vendor)),
    logger,
    traps: new Traps(options.strict ?? false, options.ignoreTraps ?? [], logger),
    logLevelOf: logLevels(options.logging, settings),
    sqlFunctions: options.sqlFunctions,
    xmlNamespaces: options.xmlNamespaces,
    cacheStore: options.cacheStore,
    slowStatementMs: options.slowStatementMs,
    telemetry: options.telemetry,
    reloadMappers: options.reloadMappers ?? false,
    deferFaults: options.deferFaults ?? false,
    shutdownTimeoutMs: options.shutdownTimeoutMs ?? DEFAULT_SHUTDOWN_TIMEOUT_MS,
  };
}

/** Only the data source of a `mybatis-config.xml`, for a tool. */
export async function readDataSource(options: SqlSessionFactoryOptions): Promise<DataSourceOptions | undefined> {
  const diagnostics = new Diagnostics();
  const file = openConfigFile(options, diagnostics);
  const environment = file && (await readEnvironment(file, options, new JavaClasses(options.classes), diagnostics));
  diagnostics.throwFaults();
  return environment?.dataSource;
}

/** A file that cannot be read ends start-up, since all that it declares would be reported as missing. */
function openConfigFile(options: SqlSessionFactoryOptions, diagnostics: Diagnostics): ConfigFile | undefined {
  if (options.configLocation === undefined) return undefined;
  const file = ConfigFile.read(options.configLocation, propertiesOf(options), diagnostics);
  if (file === undefined) diagnostics.throwFaults();
  return file;
}

function propertiesOf({ properties = {} }: SqlSessionFactoryOptions): Map<string, string> {
  const set = Object.entries(properties).filter(([, value]) => value !== undefined);
  return new Map(set.map(([name, value]) => [name, String(value)]));
}

async function configureMappers(
  options: SqlSessionFactoryOptions,
  file: ConfigFile | undefined,
  diagnostics: Diagnostics,
): Promise<Pick<Configuration, 'mapperClasses' | 'mapperFiles' | 'findMapperFiles' | 'resourceRoots'>> {
  const mapperClasses = await scanMappers(options.mappers ?? []).catch((error: unknown) => {
    if (!(error instanceof MybatisError)) throw error;
    diagnostics.fault(error);
    return [];
  });
  const sources: MapperSources = {
    declared: childrenOf(file?.section('mappers')),
    mapperLocations: [options.mapperLocations ?? []].flat(),
    classNamespaces: mapperClasses.map((type) => metadataOf(type)!.namespace!),
    configFile: file?.path,
    resources: file?.resources ?? new Resources(),
  };
  return {
    mapperClasses,
    mapperFiles: findMapperFiles(sources, diagnostics),
    findMapperFiles: () => {
      const faults = new Diagnostics();
      const files = findMapperFiles(sources, faults);
      faults.throwFaults();
      return files;
    },
    resourceRoots: sources.resources.roots,
  };
}

/** A `<package>` needs no entry: a class goes by its simple name, and a handler states its own type. */
function readTypes(file: ConfigFile): Pick<TypeRegistryOptions, 'declaredAliases' | 'declaredHandlers'> {
  return {
    declaredAliases: childrenOf(file.section('typeAliases'), 'typeAlias').map(({ attributes }) => ({
      alias: attributes['alias'],
      type: attributes['type']!,
    })),
    declaredHandlers: childrenOf(file.section('typeHandlers'), 'typeHandler').map(({ attributes, location }) => ({
      handler: attributes['handler']!,
      javaType: attributes['javaType'],
      jdbcType: attributes['jdbcType'],
      location,
    })),
  };
}
