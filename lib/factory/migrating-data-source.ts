import type { Configuration } from '../config/configuration.js';
import type { BorrowRequest, DataSource, DataSourceStats, Lease } from '../data-source/data-source.js';
import type { PooledDataSource } from '../data-source/pooled-data-source.js';
import { ConnectionError } from '../errors/database-error.js';
import { causesOf } from '../errors/mybatis-error.js';
import { Migrator } from '../migration/migrator.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { Awaitable } from '../support/awaitable.js';
import { LOG_CONTEXT } from '../support/logger.js';

/** Adds the option `migrations` to a data source, if it is set. */
export function withMigrations(dataSource: PooledDataSource, configuration: Configuration): DataSource {
  const { migrations, properties, resourceRoots, logger } = configuration;
  if (migrations === undefined || migrations.enabled === false) return dataSource;
  const migrator = new Migrator(migrations, {
    dataSource,
    properties,
    resourceRoots,
    warn: (message) => logger.warn(message, LOG_CONTEXT),
    report: (message) => logger.log?.(message, LOG_CONTEXT),
  });
  return new MigratingDataSource(dataSource, migrator);
}

/** Applies the migrations in `connect`. Where nobody calls that, it applies them before it lends a connection. */
class MigratingDataSource implements DataSource {
  readonly dialect: DataSource['dialect'];
  readonly identity: DataSource['identity'];
  readonly timeZone: string;
  readonly acquireTimeoutMs: number;
  readonly configFingerprint: string;
  #isDue = true;
  #running: Promise<void> | undefined;

  constructor(
    private readonly inner: PooledDataSource,
    private readonly migrator: Migrator,
  ) {
    this.dialect = inner.dialect;
    this.identity = inner.identity;
    this.timeZone = inner.timeZone;
    this.acquireTimeoutMs = inner.acquireTimeoutMs;
    this.configFingerprint = inner.configFingerprint;
  }

  get syntax(): SqlSyntax | undefined {
    return this.inner.syntax;
  }

  get canPipeline(): boolean {
    return !this.#isDue && this.inner.canPipeline;
  }

  borrow(request: BorrowRequest): Awaitable<Lease> {
    return this.#isDue ? this.#migrate().then(() => this.inner.borrow(request)) : this.inner.borrow(request);
  }

  async connect(): Promise<void> {
    await this.inner.connect();
    try {
      await this.#migrate();
    } catch (error) {
      // The caller has been told, and decides whether to go on. If the server was lost, the next call tries again.
      this.#isDue &&= causesOf(error).some((cause) => cause instanceof ConnectionError);
      throw error;
    }
  }

  stats(): DataSourceStats {
    return this.inner.stats();
  }

  close(): Promise<void> {
    return this.inner.close();
  }

  #migrate(): Promise<void> {
    return (this.#running ??= this.migrator
      .migrate()
      .then(() => void (this.#isDue = false))
      .finally(() => (this.#running = undefined)));
  }
}
