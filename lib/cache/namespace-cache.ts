import { CacheError } from '../errors/cache-error.js';
import { messageOf } from '../errors/mybatis-error.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { LazyLoader } from '../results/nested-selects.js';
import type { Awaitable } from '../support/awaitable.js';
import { LOG_CONTEXT, type MybatisLogger } from '../support/logger.js';
import type { CachePolicy } from './cache-policy.js';
import { KeyLocks } from './key-locks.js';
import type { EntryStore } from './stores/entry-store.js';

/** How often this process has found a result in one namespace's cache. `factory.cacheStats()` gives it. */
export interface CacheStats {
  /** The selects that asked the cache. */
  readonly requests: number;
  /** The selects that the cache answered. */
  readonly hits: number;
  /** `hits / requests`; 0 before the first request. */
  readonly hitRatio: number;
}

/** Turns a result into what a store keeps, and back. */
export interface Codec<Value> {
  encode(objects: readonly unknown[]): Value;
  /** Undefined for a value that this process can't open, which counts as a miss. */
  decode(value: Value, loader: LazyLoader): unknown[] | undefined;
}

/** The parts of a cache that depend on where its entries are kept. */
export interface CacheParts<Value> {
  /** Patterns for the tables whose writes flush it. */
  readonly tables: readonly string[];
  readonly policy: CachePolicy;
  readonly store: EntryStore<Value>;
  readonly codec: Codec<Value>;
}

/** One `<cache>`, as all transactions share it. They reach it through a `CacheBuffer`. */
export class NamespaceCache {
  readonly policy: CachePolicy;
  readonly tables: readonly string[];
  readonly locks = new KeyLocks();
  readonly store: EntryStore<unknown>;
  readonly #codec: Codec<unknown>;
  requests = 0;
  #hits = 0;
  #hasWarned = false;

  constructor(
    readonly definition: CacheDefinition,
    { tables, policy, store, codec }: CacheParts<unknown>,
    private readonly logger: MybatisLogger,
  ) {
    this.tables = tables;
    this.policy = policy;
    this.store = store;
    this.#codec = codec;
  }

  /** Whether a miss waits for another session's select. That helps only if the store can take the result. */
  get blocks(): boolean {
    return this.policy.blockingMs > 0 && this.store.isUp && !this.store.isFull;
  }

  get stats(): CacheStats {
    return { requests: this.requests, hits: this.#hits, hitRatio: this.#hits / (this.requests || 1) };
  }

  read(key: string, loader: LazyLoader): Awaitable<unknown[] | undefined> {
    const value = this.store.read(key);
    return value instanceof Promise ? value.then((found) => this.#decode(found, loader)) : this.#decode(value, loader);
  }

  /** What the store would keep of these objects; undefined if they can't be kept. */
  encode(objects: readonly unknown[]): unknown {
    try {
      return this.store.isUp ? this.#codec.encode(objects) : undefined;
    } catch (error) {
      return this.#warnOnce(error);
    }
  }

  #decode(value: unknown, loader: LazyLoader): unknown[] | undefined {
    if (value === undefined) return undefined;
    try {
      const objects = this.#codec.decode(value, loader);
      if (objects !== undefined) this.#hits++;
      return objects;
    } catch (error) {
      return this.#warnOnce(error);
    }
  }

  #warnOnce(cause: unknown): undefined {
    if (this.#hasWarned) return;
    this.#hasWarned = true;
    const { id, location } = this.definition;
    const reason = cause instanceof CacheError ? cause.detail : `Copying it failed: ${messageOf(cause)}`;
    const detail = `The cache of ${id} can't hold a result, which will be read from the database each time. ${reason}`;
    this.logger.warn(new CacheError('NOT_CACHEABLE', detail, { location }).message, LOG_CONTEXT);
  }
}
