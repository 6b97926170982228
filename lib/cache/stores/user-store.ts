import { messageOf } from '../../errors/mybatis-error.js';
import type { Cache } from '../cache.js';
import type { Clock } from '../clock.js';
import { settlesWithin } from '../settles-within.js';
import type { EntryStore, StagedEntry } from './entry-store.js';

/** How long a statement waits for a user's cache, and how long a cache that has failed is left alone. */
const PATIENCE_MS = 1000;

export interface UserStoreOptions {
  readonly cache: Cache;
  /** Whether we constructed it, and so must close it. */
  readonly isOwned: boolean;
  readonly clock: Clock;
  readonly keyOf: (key: string) => string;
  readonly warn: (message: string) => void;
}

/** Guards a user's cache, whose calls may fail, hang or finish out of order. */
export class UserStore implements EntryStore<string> {
  readonly #options: UserStoreOptions;
  readonly #runningPuts = new Set<Promise<unknown>>();
  #flushedAt: number;
  /** The newest flush that `clear()` is known to have carried out. */
  #clearedAt: number;
  /** Set from a failure until the next success. */
  #retryAt: number | undefined;

  constructor(options: UserStoreOptions) {
    this.#options = options;
    // It may replace another store, whose flushes it knows nothing of.
    this.#flushedAt = this.#clearedAt = options.clock.tick();
  }

  get isUp(): boolean {
    return this.#clearedAt === this.#flushedAt && !this.#isResting;
  }

  get #isResting(): boolean {
    return this.#retryAt !== undefined && Date.now() < this.#retryAt;
  }

  async read(key: string): Promise<string | undefined> {
    const { cache, keyOf } = this.#options;
    if (this.#clearedAt !== this.#flushedAt && this.#retryAt !== undefined) await this.#clear();
    if (!this.isUp) return undefined;
    const value = await this.#attempt(() => cache.getObject(keyOf(key)));
    return typeof value === 'string' ? value : undefined;
  }

  async publish(flushes: boolean, entries: readonly StagedEntry<string>[]): Promise<void> {
    const current = entries.filter(({ since }) => this.#flushedAt <= since.local);
    if (flushes) this.#flushedAt = this.#options.clock.tick();
    const flushedAt = this.#flushedAt;
    if (flushes) await this.#clear();
    if (current.length === 0 || flushedAt !== this.#flushedAt || !this.isUp) return;
    await this.#attempt(() => Promise.all(current.map((entry) => this.#put(entry))));
  }

  async close(): Promise<void> {
    const { cache, isOwned } = this.#options;
    if (this.#clearedAt !== this.#flushedAt) await this.#attempt(() => cache.clear());
    if (isOwned) await this.#attempt(() => cache.close?.());
  }

  async #put({ key, value }: StagedEntry<string>): Promise<void> {
    const { cache, keyOf } = this.#options;
    const put = Promise.resolve(cache.putObject(keyOf(key), value));
    this.#runningPuts.add(put);
    await put.finally(() => this.#runningPuts.delete(put));
  }

  async #clear(): Promise<void> {
    if (this.#isResting) return;
    const flushedAt = this.#flushedAt;
    await this.#attempt(async () => {
      // A put that arrived after the clear would bring back what it removed.
      await Promise.allSettled(this.#runningPuts);
      await this.#options.cache.clear();
      this.#clearedAt = Math.max(this.#clearedAt, flushedAt);
    });
  }

  async #attempt(call: () => unknown): Promise<unknown> {
    try {
      const work = Promise.resolve(call());
      if (!(await settlesWithin(work, PATIENCE_MS))) throw new Error(`no answer in ${PATIENCE_MS} ms`);
      const result = await work;
      this.#retryAt = undefined;
      return result;
    } catch (error) {
      if (this.#retryAt === undefined) this.#options.warn(messageOf(error));
      this.#retryAt = Date.now() + PATIENCE_MS;
      return undefined;
    }
  }
}
