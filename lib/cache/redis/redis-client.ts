import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { messageOf } from '../../errors/mybatis-error.js';
import { loadOptional } from '../../support/load-optional.js';
import { LOG_CONTEXT, type MybatisLogger } from '../../support/logger.js';
import type { Clock } from '../clock.js';
import { ANY_TABLE } from '../select-tables.js';
import { FORMAT_VERSION } from '../text/format.js';
import { answerWithin, settlesWithin } from '../settles-within.js';
import type { RedisAddress } from './redis-address.js';
import { FLUSH_TABLES, JOIN, PUBLISH, READ, type RedisScript } from './redis-scripts.js';

const START_UP_WAIT_MS = 1000;
const MIN_CONNECT_TIMEOUT_MS = 2000;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 500;
const FULL_WARNING_INTERVAL_MS = 3600 * 1000;
/** For `PUBLISH`: flush, and add nothing. */
const FLUSH_ONLY = [1, '', 0, 0, 0];
/** Beyond this many, the tables whose flush was missed count as all tables. */
const MAX_MISSED_TABLES = 1000;

const OUTAGE_EFFECT =
  'Until it is back, every select goes to the database, and processes that still reach it may read entries from ' +
  "before this process's writes.";

/** A connection is one socket, which is never reopened. No command is queued or sent twice, so none runs out of order. */
const CONNECTION_OPTIONS = {
  protocol: 2,
  lazyConnect: true,
  enableOfflineQueue: false,
  enableReadyCheck: false,
  retryStrategy: null,
  disconnectTimeout: 0,
} as const;

type RedisArgument = string | number;
type Reply = readonly [epoch: string, clock: number, result?: string];

/**
 * A factory's client of Redis. After any failure it counts as down, and no statement waits for Redis. It reconnects in
 * the background, and sends the flushes that it missed before it reads again.
 */
export class RedisClient {
  readonly #prefix: string;
  /** How many flushes of each namespace Redis has not confirmed. */
  readonly #missedFlushes = new Map<string, number>();
  /** The same for the flushes by table. */
  readonly #missedTables = new Map<string, number>();
  /** Set from `open` until `close`. */
  #Redis: typeof Redis | undefined;
  #connection: Redis | undefined;
  #isUp = false;
  #failures = 0;
  #nextFullWarningAt = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(
    private readonly address: RedisAddress,
    identity: string,
    private readonly clock: Clock,
    private readonly logger: MybatisLogger,
  ) {
    this.#prefix = `mybatis:v${FORMAT_VERSION}:{${(address.identity ?? identity).replace(/[%{}]/g, encodeURIComponent)}}`;
  }

  get isUp(): boolean {
    return this.#isUp;
  }

  /** Fails only if ioredis is missing. An application starts without Redis too. */
  async open(): Promise<void> {
    const { default: ioredis } = await loadOptional('ioredis', 'cacheStore');
    // The package's export is the class itself, whichever way it is imported; its types say otherwise under ESM.
    this.#Redis = ioredis as typeof Redis;
    await settlesWithin(this.#connect(), START_UP_WAIT_MS);
  }

  /** Runs `READ`. While a flush of the namespace is pending, every entry is a miss. */
  async read(namespace: string, args: readonly RedisArgument[]): Promise<string | undefined> {
    const connection = this.#connection;
    if (!this.#isUp || connection === undefined) return undefined;
    try {
      const [, , result] = await this.#runOn(connection, READ, namespace, args);
      return this.#missedFlushes.has(namespace) ? undefined : result;
    } catch (error) {
      this.#fail(connection, error);
      return undefined;
    }
  }

  /** Runs `PUBLISH`, and tells whether the entries were taken. A flush that Redis does not confirm is sent again. */
  async publish(namespace: string, flushes: boolean, args: readonly RedisArgument[]): Promise<boolean> {
    const connection = this.#connection;
    if (!this.#isUp || connection === undefined) {
      if (flushes) countIn(this.#missedFlushes, namespace);
      return false;
    }
    try {
      const [, , refusal] = await this.#runOn(connection, PUBLISH, namespace, [Number(flushes), ...args]);
      if (refusal !== undefined) this.#warnOfFullMemory();
      return refusal === undefined;
    } catch (error) {
      if (flushes) countIn(this.#missedFlushes, namespace);
      // A newer connection may have come up since. It must start again, so that it sends the flush.
      this.#fail(flushes && this.#isUp ? this.#connection! : connection, error);
      return false;
    }
  }

  /** Runs `FLUSH_TABLES`. If Redis does not confirm it, it is sent again. */
  async flushTables(tables: readonly string[], flushedNamespaces: readonly string[]): Promise<void> {
    const connection = this.#isUp ? this.#connection : undefined;
    try {
      if (connection) {
        await this.#send(connection, FLUSH_TABLES, [], [JSON.stringify(flushedNamespaces), ...tables]);
        return;
      }
    } catch (error) {
      this.#fail(this.#isUp ? this.#connection! : connection!, error);
    }
    for (const table of tables)
      countIn(this.#missedTables, this.#missedTables.size < MAX_MISSED_TABLES ? table : ANY_TABLE);
  }

  async close(): Promise<void> {
    clearTimeout(this.#retry);
    if (this.#missedFlushes.size + this.#missedTables.size > 0) await settlesWithin(this.#connect(), START_UP_WAIT_MS);
    this.#Redis = undefined;
    this.#disconnect();
    const missed = [...(this.#missedFlushes.size > 0 ? this.#missedFlushes : this.#missedTables).keys()].join(', ');
    this.#missedFlushes.clear();
    this.#missedTables.clear();
    if (missed) this.#warn(`missed a flush of ${missed}. Other processes may read old entries until those expire.`);
  }

  async #connect(): Promise<void> {
    if (this.#Redis === undefined) return;
    this.#disconnect();
    const { timeoutMs, identity: _, ...server } = this.address;
    const connection = new this.#Redis({ ...server, ...CONNECTION_OPTIONS });
    connection.on('error', (cause) => this.#fail(connection, cause));
    connection.on('end', () => this.#fail(connection, new Error('the connection was closed')));
    this.#connection = connection;
    try {
      await answerWithin(connection.connect(), Math.max(timeoutMs, MIN_CONNECT_TIMEOUT_MS));
      await this.#send(connection, JOIN, [], []);
      await this.#sendMissedFlushes(connection);
      if (this.#connection !== connection) return;
      if (this.#failures > 0) this.#warn('is back, and the namespace caches are in use again.');
      this.#failures = 0;
      this.#isUp = true;
      // Those missed during the first round go out ahead of any read. Waiting for a pause in writes might never end.
      await this.#sendMissedFlushes(connection);
    } catch (error) {
      this.#fail(connection, error);
    }
  }

  async #sendMissedFlushes(connection: Redis): Promise<void> {
    const flushes = [...this.#missedFlushes].map(async ([namespace, count]) => {
      await this.#runOn(connection, PUBLISH, namespace, FLUSH_ONLY);
      confirm(this.#missedFlushes, namespace, count);
    });
    const tables = [...this.#missedTables];
    if (tables.length > 0) {
      const sending = this.#send(connection, FLUSH_TABLES, [], ['[]', ...this.#missedTables.keys()]);
      flushes.push(sending.then(() => tables.forEach(([table, count]) => confirm(this.#missedTables, table, count))));
    }
    await Promise.all(flushes);
  }

  #runOn(on: Redis, script: RedisScript, namespace: string, args: readonly RedisArgument[]): Promise<Reply> {
    const entryPrefix = `${this.#prefix}:entry:${namespace}:`;
    return this.#send(on, script, [`${this.#prefix}:index:${namespace}`], [namespace, entryPrefix, ...args]);
  }

  async #send(on: Redis, script: RedisScript, keys: string[], args: RedisArgument[]): Promise<Reply> {
    const rest = [keys.length + 1, `${this.#prefix}:state`, ...keys, randomUUID(), ...args];
    const evaluation = on.call('evalsha', [script.sha, ...rest]).catch((error: unknown) => {
      if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
      return on.call('eval', [script.source, ...rest]);
    });
    const reply = (await answerWithin(evaluation, this.address.timeoutMs)) as Reply;
    this.clock.observe(reply[0], reply[1]);
    return reply;
  }

  /** A Redis near its limit takes one entry and refuses the next, so time limits the warnings. */
  #warnOfFullMemory(): void {
    if (performance.now() < this.#nextFullWarningAt) return;
    this.#nextFullWarningAt = performance.now() + FULL_WARNING_INTERVAL_MS;
    const advice = 'Raise its maxmemory, or lower the size or flushInterval of the caches.';
    this.#warn(`is out of memory, so new results are not cached. Flushes still work. ${advice}`);
  }

  #fail(connection: Redis, cause: unknown): void {
    if (connection !== this.#connection) return;
    this.#disconnect();
    const delayMs = Math.min(FIRST_RETRY_MS * 2 ** this.#failures, LONGEST_RETRY_MS);
    this.#retry = setTimeout(() => void this.#connect(), delayMs).unref();
    if (this.#failures++ > 0) return;
    // A server that doesn't know AUTH repeats the command's arguments.
    const reason = (messageOf(cause) || String((cause as NodeJS.ErrnoException).code)).replace(/, with args.*/s, '');
    this.#warn(`can't be used (${reason}). ${OUTAGE_EFFECT}`);
  }

  #disconnect(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#isUp = false;
    clearTimeout(this.#retry);
    connection?.disconnect();
  }

  #warn(message: string): void {
    this.logger.warn(`The cacheStore at ${this.address.host}:${this.address.port} ${message}`, LOG_CONTEXT);
  }
}

function countIn(missed: Map<string, number>, name: string): void {
  missed.set(name, (missed.get(name) ?? 0) + 1);
}

/** Forgets a missed flush that Redis has now confirmed, unless another has been missed since it was sent. */
function confirm(missed: Map<string, number>, name: string, count: number): void {
  if (missed.get(name) === count) missed.delete(name);
}
