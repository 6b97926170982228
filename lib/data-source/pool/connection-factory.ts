import type { Factory } from 'generic-pool';
import { ConnectionError } from '../../errors/database-error.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import type { Connection } from '../../driver/connection.js';
import { describeDatabase, type Driver } from '../../driver/driver.js';
import type { PoolConfig } from './pool-config.js';
import { FailedConnection, PooledConnection, type Slot } from './pooled-connection.js';

const JUST_OPENED_MS = 100;

/** The error for a borrower that comes after the data source was closed. */
export function poolClosed(): ConnectionError {
  return new ConnectionError('POOL_CLOSED', 'The data source has been closed.');
}

/** Opens, checks and closes a pool's connections. What generic-pool calls never rejects, which would lose a slot. */
export class ConnectionFactory implements Factory<Slot> {
  readonly open = new Set<PooledConnection>();
  /** The server, for messages. */
  readonly label: string;
  /** The syntax that the newest connection started with. */
  syntax: SqlSyntax | undefined;
  /** Whether the newest connection can send several statements in one round trip. */
  canPipeline = false;
  created = 0;
  destroyed = 0;
  isClosed = false;
  readonly #closing = new Set<Promise<void>>();
  /** When a check last failed. What was idle by then is dropped unchecked, or each would cost another timeout. */
  #failedCheckAt = -Infinity;
  /** When a connection last broke. What was idle by then may have broken too, so it is checked before it is lent. */
  #brokenAt = -Infinity;
  /** When a connection last turned out to be on the wrong server. None that was open by then is lent again. */
  #wrongServerAt = -Infinity;

  constructor(
    readonly driver: Driver,
    readonly config: PoolConfig,
  ) {
    this.label = describeDatabase(driver.identity);
  }

  /** Checks that the server takes a login, and leaves nothing open. */
  async probe(): Promise<void> {
    await (await this.#connect()).close();
  }

  async create(): Promise<Slot> {
    try {
      const pooled = new PooledConnection(await this.#connect());
      this.open.add(pooled);
      this.created++;
      if (this.isClosed) await this.destroy(pooled);
      return pooled;
    } catch (error) {
      return new FailedConnection(error);
    }
  }

  async validate(slot: Slot): Promise<boolean> {
    if (slot instanceof FailedConnection) return !slot.isStale;
    const now = performance.now();
    // One that was just opened is lent whatever the limits are, or short ones would open connections without end.
    if (slot.since === slot.createdAt && now - slot.since < JUST_OPENED_MS) return true;
    if (this.isFresh(slot, now)) return true;
    if (!this.isReusable(slot, now) || slot.since < this.#failedCheckAt) return false;
    if (await slot.connection.ping()) return true;
    this.#failedCheckAt = performance.now();
    this.noteUnusable(slot, this.#failedCheckAt);
    return false;
  }

  async destroy(slot: Slot): Promise<void> {
    if (slot instanceof FailedConnection || !this.open.delete(slot)) return;
    this.destroyed++;
    const { connection, lease } = slot;
    if (lease || connection.transactionState !== 'none') return connection.destroy();
    const closing = connection.close();
    this.#closing.add(closing);
    await closing;
    this.#closing.delete(closing);
  }

  /** Draws conclusions about the other connections from one that has come back unusable, or failed its check. */
  noteUnusable({ connection, createdAt }: PooledConnection, now: number): void {
    this.#brokenAt = now;
    // One from before the last failover says nothing about those that were opened after it.
    if (connection.isOnWrongServer && createdAt > this.#wrongServerAt) this.#wrongServerAt = now;
  }

  /** It may be kept for another borrower. */
  isReusable({ connection, createdAt }: PooledConnection, now: number): boolean {
    const isClean = connection.isUsable && !connection.isSessionDirty && connection.transactionState === 'none';
    return isClean && !this.isClosed && createdAt > this.#wrongServerAt && now - createdAt < this.config.maxLifetimeMs;
  }

  /** It may be lent without a check. */
  isFresh(pooled: PooledConnection, now: number): boolean {
    const { since } = pooled;
    return since > this.#brokenAt && now - since < this.config.checkAfterIdleMs && this.isReusable(pooled, now);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const pooled of this.open) void this.destroy(pooled);
    await Promise.all(this.#closing);
    await this.driver.close();
  }

  async #connect(): Promise<Connection> {
    if (this.isClosed) throw poolClosed();
    const connection = await this.driver.connect();
    this.syntax = connection.syntax;
    this.canPipeline = connection.executePipeline !== undefined;
    return connection;
  }
}
