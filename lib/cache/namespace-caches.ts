import type { Diagnostics } from '../errors/diagnostics.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Model } from '../mapping/model.js';
import type { SqlAnalysis } from '../sql/sql-analysis.js';
import { type CacheOptions, CacheBuilder } from './cache-builder.js';
import { CacheBuffer } from './cache-buffer.js';
import { Clock, type Moment } from './clock.js';
import { type CacheStats, NamespaceCache } from './namespace-cache.js';
import { parseRedisUrl } from './redis/redis-address.js';
import { RedisClient } from './redis/redis-client.js';
import { matches, SelectTables } from './select-tables.js';

/** The namespace caches of one factory. */
export class NamespaceCaches {
  readonly #caches = new Map<string, NamespaceCache>();
  readonly #clock = new Clock();
  readonly #redis: RedisClient | undefined;
  /** Undefined where writes flush by namespace alone. */
  readonly #selectTables: SelectTables | undefined;

  constructor(private readonly options: CacheOptions) {
    const { cacheStore, identity, logger, settings } = options;
    this.#selectTables =
      settings.cacheEnabled && settings.cacheInvalidation === 'table' ? new SelectTables() : undefined;
    this.#redis =
      cacheStore === undefined ? undefined : new RedisClient(parseRedisUrl(cacheStore), identity, this.#clock, logger);
  }

  /** Whether the tables of a write matter. With a `cacheStore`, the caches may be those of other processes. */
  get flushesByTable(): boolean {
    return this.#selectTables !== undefined && (this.#caches.size > 0 || this.#redis !== undefined);
  }

  /** Whether a write to any table of this SQL would flush its result. A `${}` may bring a subquery that nobody knows of. */
  tracksTablesOf(statement: MappedStatement, analysis: SqlAnalysis): boolean {
    const patterns = this.#selectTables?.of(statement);
    return patterns === undefined || analysis.namesRead.every((table) => matches(patterns, table));
  }

  /**
   * Sets up a model's caches in place of the last model's. Entries in memory go; those outside the process are found
   * again only if their mappings are still the same. With any fault, nothing changes.
   */
  load(model: Model, diagnostics: Diagnostics): void {
    const builder = new CacheBuilder(model, this.options, this.#clock, this.#redis, this.#selectTables);
    const loaded = model.caches.flatMap((definition) => {
      const parts = diagnostics.attempt(() => builder.create(definition, diagnostics));
      return parts === undefined ? [] : [new NamespaceCache(definition, parts, this.options.logger)];
    });
    if (diagnostics.faults.length > 0) return void closeAll(loaded);
    for (const cache of loaded) cache.store.takeOver?.(this.#caches.get(cache.definition.id)?.store);
    void closeAll(this.#caches.values());
    this.#caches.clear();
    for (const cache of loaded) this.#caches.set(cache.definition.id, cache);
  }

  /** Connects to the `cacheStore`, if there is one. It doesn't fail if the store is down. */
  async connect(): Promise<void> {
    await this.#redis?.open();
  }

  /** Read it before a transaction's first statement is sent, for `CacheBuffer.put`. */
  clock(): Moment {
    return this.#clock.now;
  }

  isBlocking({ id }: CacheDefinition): boolean {
    return this.#caches.get(id)?.blocks ?? false;
  }

  openBuffer(): CacheBuffer {
    return new CacheBuffer(this.#caches, this.#redis);
  }

  /** By namespace. */
  stats(): Map<string, CacheStats> {
    return new Map([...this.#caches].map(([namespace, cache]) => [namespace, cache.stats]));
  }

  async close(): Promise<void> {
    const caches = [...this.#caches.values()];
    this.#caches.clear();
    await Promise.all([closeAll(caches), this.#redis?.close()]);
  }
}

async function closeAll(caches: Iterable<NamespaceCache>): Promise<void> {
  await Promise.all([...caches].map(async (cache) => cache.store.close?.()));
}
