import type { CachePolicy } from '../cache-policy.js';
import type { EntryStore, StagedEntry } from '../stores/entry-store.js';
import type { RedisLink } from './redis-link.js';
import { PUBLISH, READ, STATE_LIFETIME_MS } from './redis-scripts.js';

/** Where a cache sets none. It bounds how long a flush that was lost with its process leaves old entries in use. */
const DEFAULT_TIME_TO_LIVE_MS = 3600 * 1000;

/** One namespace's entries in Redis. */
export class RedisStore implements EntryStore<string> {
  readonly #link: RedisLink;
  readonly #namespace: string;
  readonly #keyOf: (key: string) => string;
  readonly #readArguments: readonly number[];
  readonly #limits: readonly number[];

  constructor(link: RedisLink, namespace: string, policy: CachePolicy, keyOf: (key: string) => string) {
    const { timeToLiveMs, timeToIdleMs, size, eviction } = policy;
    const lifeMs = timeToLiveMs === Infinity ? DEFAULT_TIME_TO_LIVE_MS : Math.min(timeToLiveMs, STATE_LIFETIME_MS);
    const idleMs = timeToIdleMs < lifeMs ? timeToIdleMs : 0;
    this.#link = link;
    this.#namespace = namespace;
    this.#keyOf = keyOf;
    this.#readArguments = [idleMs, Number(eviction !== 'FIFO')];
    this.#limits = [size, lifeMs, idleMs];
  }

  get isUp(): boolean {
    return this.#link.isUp;
  }

  async read(key: string): Promise<string | undefined> {
    const reply = await this.#link.run(READ, this.#namespace, [this.#keyOf(key), ...this.#readArguments]);
    return this.#link.owes(this.#namespace) ? undefined : reply?.[2];
  }

  async publish(flushes: boolean, entries: readonly StagedEntry<string>[]): Promise<void> {
    const puts = entries.flatMap(({ key, value, since }) => [this.#keyOf(key), value, since.epoch, since.shared]);
    const args = [Number(flushes), ...this.#limits, ...puts];
    const isDone = this.isUp && (await this.#link.run(PUBLISH, this.#namespace, args)) !== undefined;
    if (flushes && !isDone) this.#link.owe(this.#namespace);
  }
}
