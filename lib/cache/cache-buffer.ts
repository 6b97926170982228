import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { LazyLoader } from '../results/nested-selects.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Moment } from './clock.js';
import type { NamespaceCache } from './namespace-cache.js';
import type { RedisClient } from './redis/redis-client.js';
import { RedisStore } from './redis/redis-store.js';
import { matches } from './select-tables.js';
import type { StagedEntry } from './stores/entry-store.js';

/**
 * What one transaction will do to the namespace caches if it commits. Until then, nobody else sees any of it.
 * After `commit`, `rollback` or `flushOnly` it is empty, and can serve the next transaction.
 */
export class CacheBuffer {
  #flushes: Set<string> | undefined;
  #writtenTables: Set<string> | undefined;
  #entries: Map<NamespaceCache, Map<string, StagedEntry<unknown>>> | undefined;
  #locks: Map<NamespaceCache, Set<string>> | undefined;

  constructor(
    /** The current caches by namespace. A reload replaces them while transactions are open. */
    private readonly caches: ReadonlyMap<string, NamespaceCache>,
    private readonly redis: RedisClient | undefined,
  ) {}

  /** Follow a miss with `put` or `abandon`: in a `blocking` cache, others wait for it. */
  get(definition: CacheDefinition, key: string, loader: LazyLoader): Awaitable<unknown[] | undefined> {
    const cache = this.#cacheOf(definition);
    if (cache === undefined) return undefined;
    cache.requests++;
    if (this.#flushes?.has(definition.id)) return undefined;
    return cache.blocks ? this.#getOrLock(cache, key, loader) : cache.read(key, loader);
  }

  /** Stages the objects as they are now. `since` is the moment before the transaction's first statement. */
  put(definition: CacheDefinition, key: string, objects: readonly unknown[], since: Moment): void {
    const cache = this.#cacheOf(definition);
    const value = cache?.encode(objects);
    if (cache === undefined || value === undefined) return this.abandon(definition, key);
    const entries = this.#entries?.get(cache) ?? new Map<string, StagedEntry<unknown>>();
    (this.#entries ??= new Map()).set(cache, entries.set(key, { key, value, since }));
    if (entries.size <= cache.policy.size) return;
    const oldest = entries.keys().next().value!;
    entries.delete(oldest);
    this.abandon(definition, oldest);
  }

  /** Says that a miss will not be followed by `put`. */
  abandon(definition: CacheDefinition, key: string): void {
    const cache = this.#cacheOf(definition);
    if (cache !== undefined && this.#locks?.get(cache)?.delete(key)) cache.locks.release(key, this);
  }

  /** From now on this transaction doesn't read the cache, and what it has read so far is out of date. */
  flush({ id }: CacheDefinition): void {
    (this.#flushes ??= new Set()).add(id);
    const cache = this.caches.get(id);
    if (cache === undefined) return;
    this.#entries?.delete(cache);
    for (const key of this.#locks?.get(cache) ?? []) this.abandon(cache.definition, key);
  }

  /** Flushes each cache whose selects name one of these tables. */
  flushTables(tables: readonly string[]): void {
    for (const table of tables) (this.#writtenTables ??= new Set()).add(table);
    for (const cache of this.#readersOf(tables)) this.flush(cache.definition);
  }

  /** For a rollback to a savepoint. The flushes stay, since some may be older than the savepoint. */
  discardPuts(): void {
    this.#entries = undefined;
    this.#releaseLocks();
  }

  /** Call it after the database has committed. It never throws. */
  commit(): Awaitable<void> {
    const writes = this.#publish();
    if (writes === undefined) return this.#releaseLocks();
    return Promise.all(writes).then(() => this.#releaseLocks());
  }

  rollback(): void {
    this.#flushes = this.#writtenTables = undefined;
    this.discardPuts();
  }

  /** For a commit whose outcome is unknown: the writes may have happened, and the reads may have seen lost work. */
  flushOnly(): Awaitable<void> {
    this.discardPuts();
    return this.commit();
  }

  /** A statement from before a reload has no cache: its objects may have another shape. */
  #cacheOf(definition: CacheDefinition): NamespaceCache | undefined {
    const cache = this.caches.get(definition.id);
    return cache?.definition === definition ? cache : undefined;
  }

  #readersOf(tables: readonly string[]): NamespaceCache[] {
    return [...this.caches.values()].filter((cache) => tables.some((table) => matches(cache.tables, table)));
  }

  #publish(): Promise<void>[] | undefined {
    const tables = this.#writtenTables && [...this.#writtenTables];
    // A reload may have brought other caches since the write.
    if (tables) for (const { definition } of this.#readersOf(tables)) (this.#flushes ??= new Set()).add(definition.id);
    const flushes = this.#flushes;
    const staged = this.#entries;
    if (flushes === undefined && staged === undefined && tables === undefined) return undefined;
    this.#flushes = this.#writtenTables = this.#entries = undefined;
    let writes: Promise<void>[] | undefined;
    for (const id of new Set([
      ...(flushes ?? []),
      ...[...(staged?.keys() ?? [])].map((cache) => cache.definition.id),
    ])) {
      const cache = this.caches.get(id);
      const write = cache?.store.publish(flushes?.has(id) ?? false, [...(staged?.get(cache)?.values() ?? [])]);
      if (write instanceof Promise) (writes ??= []).push(write);
    }
    if (tables && this.redis) {
      const flushed = [...(flushes ?? [])].filter((id) => this.caches.get(id)?.store instanceof RedisStore);
      (writes ??= []).push(this.redis.flushTables(tables, flushed));
    }
    return writes;
  }

  async #getOrLock(cache: NamespaceCache, key: string, loader: LazyLoader): Promise<unknown[] | undefined> {
    const deadline = performance.now() + cache.policy.blockingMs;
    for (;;) {
      const objects = await cache.read(key, loader);
      if (objects !== undefined || !cache.blocks) return objects;
      if (cache.locks.tryLock(key, this)) {
        (this.#locks ??= new Map()).set(cache, (this.#locks.get(cache) ?? new Set<string>()).add(key));
        return undefined;
      }
      const remainingMs = deadline - performance.now();
      if (remainingMs <= 0 || this.#mayHoldLocks()) return undefined;
      await cache.locks.wait(key, remainingMs);
    }
  }

  /** A transaction that holds a key's lock, or the row locks of a write, never waits. That rules out a deadlock. */
  #mayHoldLocks(): boolean {
    const hasWritten = this.#flushes !== undefined || this.#writtenTables !== undefined;
    return hasWritten || [...(this.#locks?.values() ?? [])].some((keys) => keys.size > 0);
  }

  #releaseLocks(): void {
    this.#locks?.forEach((keys, cache) => keys.forEach((key) => cache.locks.release(key, this)));
    this.#locks = undefined;
  }
}
