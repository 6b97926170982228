import type { CachePolicy } from '../cache-policy.js';
import type { Clock } from '../clock.js';
import type { EntryStore, StagedEntry } from './entry-store.js';
import { createEvictionOrder, type EvictionOrder } from './eviction-order.js';

interface Entry<Value> {
  readonly value: Value;
  readonly storedAt: number;
  readAt: number;
}

/** Entries on this process's heap. They expire when they are next asked for, so no timer runs. */
export class MemoryStore<Value> implements EntryStore<Value> {
  readonly isUp = true;
  readonly #entries = new Map<string, Entry<Value>>();
  readonly #policy: CachePolicy;
  readonly #clock: Clock;
  #order: EvictionOrder;
  #flushedAt: number;

  constructor(policy: CachePolicy, clock: Clock) {
    this.#policy = policy;
    this.#clock = clock;
    // It may replace another store, whose flushes it knows nothing of.
    this.#flushedAt = clock.tick();
    this.#order = createEvictionOrder(policy.eviction);
  }

  read(key: string): Value | undefined {
    const entry = this.#entries.get(key);
    if (entry === undefined) return undefined;
    const now = Date.now();
    if (now - entry.storedAt >= this.#policy.timeToLiveMs || now - entry.readAt >= this.#policy.timeToIdleMs) {
      this.#remove(key);
      return undefined;
    }
    entry.readAt = now;
    this.#order.touch(key);
    return entry.value;
  }

  publish(flushes: boolean, entries: readonly StagedEntry<Value>[]): void {
    const previousFlush = this.#flushedAt;
    if (flushes) this.#flush();
    for (const { key, value, since } of entries) if (previousFlush <= since.local) this.#add(key, value);
  }

  #flush(): void {
    this.#flushedAt = this.#clock.tick();
    if (this.#entries.size === 0) return;
    this.#entries.clear();
    this.#order = createEvictionOrder(this.#policy.eviction);
  }

  #add(key: string, value: Value): void {
    if (this.#entries.has(key)) this.#remove(key);
    else if (this.#entries.size >= this.#policy.size) this.#remove(this.#order.victim());
    const now = Date.now();
    this.#entries.set(key, { value, storedAt: now, readAt: now });
    this.#order.add(key);
  }

  #remove(key: string): void {
    this.#entries.delete(key);
    this.#order.remove(key);
  }
}
