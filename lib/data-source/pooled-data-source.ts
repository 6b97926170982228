import { setTimeout as sleep } from 'node:timers/promises';
import type { Dialect } from '../driver/dialect.js';
import type { DatabaseIdentity } from '../driver/driver.js';
import { ConnectionError } from '../errors/database-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { Awaitable } from '../support/awaitable.js';
import { LOG_CONTEXT, type MybatisLogger } from '../support/logger.js';
import type { DataSourceSettings } from './data-source-options.js';
import type { BorrowRequest, DataSource, DataSourceStats, Lease } from './data-source.js';
import { poolClosed } from './pool/connection-factory.js';
import type { ConnectionPool } from './pool/connection-pool.js';
import type { UnpooledConnections } from './unpooled-connections.js';

const MAX_RETRY_DELAY_MS = 5000;
const REPLICA_RETRY_MS = 5000;

/**
 * A data source with a pool for the primary, and one for each replica. It lends from the replicas in turn. One that
 * fails is left out until a probe in the background reaches it again.
 */
export class PooledDataSource implements DataSource {
  readonly identity: DatabaseIdentity;
  readonly timeZone: string;
  readonly acquireTimeoutMs: number;
  readonly configFingerprint: string;
  readonly #settings: DataSourceSettings;
  /** The replicas that are down, each with the timer of its next probe. */
  readonly #down = new Map<ConnectionPool, NodeJS.Timeout>();
  readonly #closing = new AbortController();
  #nextIndex = 0;
  #closed: Promise<void> | undefined;

  constructor(
    readonly dialect: Dialect,
    private readonly primary: ConnectionPool,
    private readonly replicas: readonly ConnectionPool[],
    readonly unpooled: UnpooledConnections,
    settings: DataSourceSettings & { readonly timeZone: string },
    private readonly logger: MybatisLogger,
  ) {
    const { driver, config } = primary.factory;
    this.identity = driver.identity;
    this.timeZone = settings.timeZone;
    this.acquireTimeoutMs = config.acquireTimeoutMs;
    this.configFingerprint = driver.configFingerprint;
    this.#settings = settings;
  }

  get canPipeline(): boolean {
    return this.primary.factory.canPipeline;
  }

  get syntax(): SqlSyntax | undefined {
    return this.primary.factory.syntax;
  }

  borrow(request: BorrowRequest): Awaitable<Lease> {
    const pool = request.replica && this.#nextReplica();
    if (!pool) return this.primary.borrow(request);
    const lease = pool.borrow(request);
    if (!(lease instanceof Promise)) return lease;
    return lease.catch((error: unknown) => {
      if (request.cancellation?.reason || !meansDown(error, pool)) throw error;
      this.#markDown(pool, error);
      return this.borrow(request);
    });
  }

  async connect(): Promise<void> {
    await this.#checkPrimary();
    // A replica that does not answer is no reason to stop start-up.
    await Promise.all(this.replicas.map((pool) => pool.check().catch((error: unknown) => this.#markDown(pool, error))));
  }

  stats(): DataSourceStats {
    const replicas = this.replicas.map((pool) => ({ ...pool.stats(), isUp: !this.#down.has(pool) }));
    return { ...this.primary.stats(), replicas };
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#down.forEach((timer) => clearTimeout(timer));
    const pools = [this.unpooled, this.primary, ...this.replicas];
    return (this.#closed ??= Promise.all(pools.map((pool) => pool.close())).then(() => undefined));
  }

  async #checkPrimary(): Promise<void> {
    const { connectRetries = 5, connectRetryDelayMs = 250 } = this.#settings;
    for (let retry = 0; ; retry++) {
      try {
        return await this.primary.check();
      } catch (error) {
        if (this.#closed) throw poolClosed();
        if (!(error instanceof ConnectionError) || error.code !== 'CONNECTION_FAILED') throw error;
        if (retry === connectRetries) throw error;
        const delay = Math.min(connectRetryDelayMs * 2 ** retry, Math.max(connectRetryDelayMs, MAX_RETRY_DELAY_MS));
        this.logger.warn(`${error.detail} Retry ${retry + 1} of ${connectRetries} in ${delay} ms.`, LOG_CONTEXT);
        // Closing cuts the pause short, and the next attempt then reports it.
        await sleep(delay, undefined, { signal: this.#closing.signal }).catch(() => undefined);
      }
    }
  }

  #nextReplica(): ConnectionPool | undefined {
    for (let tries = 0; tries < this.replicas.length; tries++) {
      const pool = this.replicas[this.#nextIndex]!;
      this.#nextIndex = (this.#nextIndex + 1) % this.replicas.length;
      if (!this.#down.has(pool)) return pool;
    }
    return undefined;
  }

  #markDown(pool: ConnectionPool, error: unknown): void {
    if (this.#down.has(pool) || pool.factory.isClosed) return;
    this.#probeLater(pool);
    const message = `The replica ${pool.factory.label} is left out until it answers. ${messageOf(error)}`;
    this.logger.warn(message, LOG_CONTEXT);
  }

  #probeLater(pool: ConnectionPool): void {
    if (pool.factory.isClosed) return;
    const probe = (): void => {
      pool.factory.probe().then(
        () => this.#down.delete(pool),
        () => this.#probeLater(pool),
      );
    };
    this.#down.set(pool, setTimeout(probe, this.#settings.replicaRetryMs ?? REPLICA_RETRY_MS).unref());
  }
}

/** A replica whose pool is merely busy is alive, and its load must not fall on the primary. */
function meansDown(error: unknown, pool: ConnectionPool): boolean {
  const code = error instanceof MybatisError ? error.code : undefined;
  if (code === 'POOL_TIMEOUT') return pool.stats().borrowed === 0;
  return code !== 'POOL_STARVED' && code !== 'POOL_CLOSED';
}
