import { randomUUID } from 'node:crypto';
import { NamespaceCaches } from '../cache/namespace-caches.js';
import type { Configuration } from '../config/configuration.js';
import { configure } from '../config/configure.js';
import type { SqlSessionFactoryOptions } from '../config/options.js';
import { createDataSource } from '../data-source/create-data-source.js';
import type { DataSource } from '../data-source/data-source.js';
import { dialectOfDatabaseId } from '../dialects/dialects.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { located, messageOf } from '../errors/mybatis-error.js';
import type { MapperClass } from '../mapper/metadata.js';
import { lazyLoaderOf } from '../session/lazy-loader.js';
import { combineObservers } from '../session/observer.js';
import { PluginChain } from '../session/plugins/plugin-chain.js';
import type { Runtime } from '../session/runtime.js';
import { statementLogs } from '../session/statement-log.js';
import { IndexedSet } from '../support/indexed-set.js';
import { LOG_CONTEXT } from '../support/logger.js';
import { Snowflake } from '../support/snowflake.js';
import { createObservers } from '../telemetry/create-observers.js';
import { ScopeRunner } from '../transaction/scope-runner.js';
import { SqlSessionTemplate } from '../transaction/sql-session-template.js';
import { TransactionContext } from '../transaction/transaction-context.js';
import { absentDataSource } from './absent-data-source.js';
import { MapperWatcher } from './mapper-watcher.js';
import { MappingLoader, type MapperSources } from './mapping-loader.js';
import { withMigrations } from './migrating-data-source.js';

/** The parts of one factory, from their start-up to their close. */
export class Engine {
  readonly configuration: Configuration;
  readonly runtime: Runtime;
  readonly context: TransactionContext;
  readonly runner: ScopeRunner;
  readonly template: SqlSessionTemplate;
  readonly loader: MappingLoader;
  sources: MapperSources;
  readonly #watcher: MapperWatcher | undefined;

  private constructor(configuration: Configuration, loader: MappingLoader, runtime: Runtime) {
    const { mapperFiles, mapperClasses, findMapperFiles } = configuration;
    this.configuration = configuration;
    this.loader = loader;
    this.runtime = runtime;
    const lazyLoader = lazyLoaderOf(runtime, (request) => this.template.loadLazily(request));
    this.context = new TransactionContext(runtime, lazyLoader);
    this.runner = new ScopeRunner(this.context);
    this.template = new SqlSessionTemplate(this.context, this.runner);
    this.sources = { files: mapperFiles, classes: mapperClasses };
    if (configuration.reloadMappers)
      this.#watcher = new MapperWatcher(mapperFiles, findMapperFiles, () => this.#reload());
  }

  static async start(options: SqlSessionFactoryOptions): Promise<Engine> {
    const diagnostics = new Diagnostics();
    const configuration = await configure(options, diagnostics);
    const { settings, logger, plugins } = configuration;
    const dataSource = dataSourceOf(configuration, diagnostics);
    const loader = diagnostics.attempt(() => new MappingLoader(configuration, dataSource));
    const sources = { files: configuration.mapperFiles, classes: configuration.mapperClasses };
    const mappings = loader?.load(sources, diagnostics, configuration.deferFaults);
    const caches = loader && diagnostics.attempt(() => cachesOf(configuration, dataSource, loader));
    if (mappings) caches?.load(mappings.model, diagnostics);
    diagnostics.throwFaults();
    for (const warning of diagnostics.warnings) logger.warn(warning.message, LOG_CONTEXT);

    const observer = combineObservers(await createObservers(configuration, dataSource, logger));
    const engine = new Engine(configuration, loader!, {
      mappings: mappings!,
      settings,
      dataSource,
      defaultIsolation: configuration.defaultIsolation,
      caches: caches!,
      plugins: new PluginChain(plugins, loader!.types.parameterConverter({ property: 'a value from a plugin' })),
      observer,
      logOf: statementLogs(logger, configuration.logLevelOf, settings.logPrefix),
      logger,
      traps: configuration.traps,
      snowflake: new Snowflake(settings.workerId),
      calls: new IndexedSet(),
    });
    try {
      await engine.runtime.caches.connect();
      return engine;
    } catch (error) {
      await engine.close();
      throw error;
    }
  }

  /** Adds mapper classes that were not known at start-up. With any fault, it throws and nothing changes. */
  addMappers(added: readonly MapperClass[]): void {
    const { files, classes } = this.sources;
    const all = [...new Set([...classes, ...added])];
    if (all.length > classes.length) this.#replaceMappings({ files, classes: all });
  }

  /** Rolls back what is running after `shutdownTimeoutMs`, unless the timer is cleared. It refuses no new work. */
  startShutdownTimer(): NodeJS.Timeout {
    const timeoutMs = this.configuration.shutdownTimeoutMs;
    return setTimeout(() => this.runner.cancelRunningWork(timeoutMs), timeoutMs).unref();
  }

  async close(): Promise<void> {
    const { runtime } = this;
    this.#watcher?.close();
    await this.runner.shutDown(this.configuration.shutdownTimeoutMs);
    await Promise.all([runtime.dataSource.close(), runtime.caches.close()]);
    runtime.observer.close?.();
    runtime.plugins.close();
    this.context.close();
  }

  #reload(): void {
    const { logger } = this.runtime;
    try {
      this.#replaceMappings({ ...this.sources, files: this.configuration.findMapperFiles() });
      logger.debug?.('Reloaded the mapper files.', LOG_CONTEXT);
    } catch (error) {
      const message = 'The mapper files were not reloaded; the last good version stays in use.';
      logger.error(`${message}\n${messageOf(error)}`, LOG_CONTEXT);
    }
  }

  #replaceMappings(sources: MapperSources): void {
    const { runtime } = this;
    const diagnostics = new Diagnostics();
    const mappings = this.loader.load(sources, diagnostics, this.configuration.deferFaults);
    runtime.caches.load(mappings.model, diagnostics);
    diagnostics.throwFaults();
    for (const warning of diagnostics.warnings) runtime.logger.warn(warning.message, LOG_CONTEXT);
    runtime.mappings = mappings;
    this.sources = sources;
  }
}

function dataSourceOf(configuration: Configuration, diagnostics: Diagnostics): DataSource {
  const { dataSource, dataSourceLocation } = configuration;
  const create = (): DataSource | undefined => {
    try {
      return dataSource === undefined
        ? undefined
        : withMigrations(createDataSource(dataSource, configuration), configuration);
    } catch (error) {
      throw located(error, { location: dataSourceLocation });
    }
  };
  return diagnostics.attempt(create) ?? absentDataSource(dialectOfDatabaseId(configuration.databaseIdOf(undefined)));
}

function cachesOf(
  configuration: Configuration,
  { identity, configFingerprint }: DataSource,
  { types }: MappingLoader,
): NamespaceCaches {
  const { objectFactory, plugins, resourceRoots } = configuration;
  const { host, port, database } = identity;
  const handlers = Object.values(configuration.types.typeHandlers ?? {}) as object[];
  // An in-memory database is no other factory's.
  const localIdentity = database === undefined || database === ':memory:' ? randomUUID() : database;
  return new NamespaceCaches({
    ...configuration,
    identity: host === undefined ? localIdentity : `${host}:${port}/${database}`,
    configFingerprint,
    types,
    converters: [
      ...handlers,
      ...(objectFactory ? [objectFactory] : []),
      ...plugins.filter((plugin) => 'results' in plugin),
    ],
    folders: [...resourceRoots, process.cwd()],
  });
}
