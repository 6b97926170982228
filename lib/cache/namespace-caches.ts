import type { Diagnostics } from '../errors/diagnostics.js';
import type { Model } from '../mapping/model.js';
import type { MybatisLogger } from '../support/logger.js';
import { CacheBuffer } from './cache-buffer.js';
import { policyOf } from './cache-policy.js';
import { Clock, type Moment } from './clock.js';
import { ClassShapes } from './copy/class-shape.js';
import { copying, SHARING } from './copy/packing.js';
import { type CacheStats, NamespaceCache } from './namespace-cache.js';
import { MemoryStore } from './stores/memory-store.js';

export interface NamespaceCachesOptions {
  readonly logger: MybatisLogger;
}

/** The namespace caches of one factory. */
export class NamespaceCaches {
  readonly #caches = new Map<string, NamespaceCache>();
  readonly #clock = new Clock();
  readonly #logger: MybatisLogger;

  constructor(options: NamespaceCachesOptions) {
    this.#logger = options.logger;
  }

  load(model: Model, diagnostics: Diagnostics): void {
    this.#caches.clear();
    for (const definition of model.caches) {
      diagnostics.attempt(() => {
        const policy = policyOf(definition, definition.properties['timeout']);
        const store = new MemoryStore<unknown>(policy, this.#clock);
        const packing = definition.readOnly ? SHARING : copying(new ClassShapes());
        this.#caches.set(definition.id, new NamespaceCache(definition, { policy, store, packing }, this.#logger));
      });
    }
  }

  clock(): Moment {
    return this.#clock.now;
  }

  openBuffer(): CacheBuffer {
    return new CacheBuffer(this.#caches);
  }

  stats(): Map<string, CacheStats> {
    return new Map([...this.#caches].map(([namespace, cache]) => [namespace, cache.stats]));
  }

  async close(): Promise<void> {
    await Promise.all([...this.#caches.values()].map(async (cache) => cache.close()));
    this.#caches.clear();
  }
}
