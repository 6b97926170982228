import { randomUUID } from 'node:crypto';
import { messageOf } from '../../errors/mybatis-error.js';
import { LOG_CONTEXT, type MybatisLogger } from '../../support/logger.js';
import type { Clock } from '../clock.js';
import { FORMAT_VERSION } from '../text/format.js';
import { settlesWithin } from '../settles-within.js';
import type { RedisAddress } from './redis-address.js';
import {
  loadRedisConnector,
  type RedisArgument,
  type RedisConnection,
  type RedisConnector,
} from './redis-connection.js';
import { JOIN, PUBLISH, type RedisScript } from './redis-scripts.js';

const START_UP_WAIT_MS = 1000;
const FIRST_RETRY_MS = 50;
const LONGEST_RETRY_MS = 500;
/** For `PUBLISH`: flush, and add nothing. */
const FLUSH_ONLY = [1, 0, 0, 0];

type Reply = readonly [epoch: string, clock: number, result?: string];

/**
 * This process's tie to Redis. Any failure takes it down, and nothing then waits for Redis. It comes back in the
 * background, and only after making up the flushes that it missed.
 */
export class RedisLink {
  readonly #address: RedisAddress;
  readonly #prefix: string;
  readonly #clock: Clock;
  readonly #logger: MybatisLogger;
  /** How many flushes of each namespace Redis has not confirmed. */
  readonly #missedFlushes = new Map<string, number>();
  #connector: RedisConnector | undefined;
  #connection: RedisConnection | undefined;
  #isUp = false;
  #failures = 0;
  #retry: NodeJS.Timeout | undefined;

  constructor(address: RedisAddress, identity: string, clock: Clock, logger: MybatisLogger) {
    this.#address = address;
    this.#prefix = `mybatis:v${FORMAT_VERSION}:{${(address.identity ?? identity).replace(/[%{}]/g, encodeURIComponent)}}`;
    this.#clock = clock;
    this.#logger = logger;
  }

  get isUp(): boolean {
    return this.#isUp;
  }

  /** Fails only if ioredis is missing. An application starts without Redis too. */
  async open(): Promise<void> {
    this.#connector = await loadRedisConnector(this.#address);
    await settlesWithin(this.#connect(), START_UP_WAIT_MS);
  }

  /** Runs a script on a namespace. Undefined means that Redis is down, and the script may or may not have run. */
  async run(script: RedisScript, namespace: string, args: readonly RedisArgument[]): Promise<Reply | undefined> {
    const connection = this.#connection;
    if (!this.#isUp || connection === undefined) return undefined;
    try {
      return await this.#runOn(connection, script, namespace, args);
    } catch (error) {
      this.#fail(connection, error);
      return undefined;
    }
  }

  /** Notes a flush that `run` could not confirm. */
  owe(namespace: string): void {
    this.#missedFlushes.set(namespace, (this.#missedFlushes.get(namespace) ?? 0) + 1);
    // The failure may be that of an earlier connection, reported after this one came up.
    if (this.#isUp) this.#fail(this.#connection!, new Error('a flush was lost'));
  }

  owes(namespace: string): boolean {
    return this.#missedFlushes.has(namespace);
  }

  async close(): Promise<void> {
    clearTimeout(this.#retry);
    if (this.#missedFlushes.size > 0) await settlesWithin(this.#connect(), START_UP_WAIT_MS);
    this.#connector = undefined;
    this.#disconnect();
    if (this.#missedFlushes.size === 0) return;
    const namespaces = [...this.#missedFlushes.keys()].join(', ');
    this.#missedFlushes.clear();
    this.#warn(`missed a flush of ${namespaces}. Other processes may read old entries until those expire.`);
  }

  async #connect(): Promise<void> {
    if (this.#connector === undefined) return;
    this.#disconnect();
    const connection: RedisConnection = this.#connector((cause) => this.#fail(connection, cause));
    this.#connection = connection;
    try {
      await connection.open();
      await this.#send(connection, JOIN, [], []);
      await this.#makeUpFlushes(connection);
      if (this.#connection !== connection) return;
      if (this.#failures > 0) this.#warn('is back, and the namespace caches are in use again.');
      this.#failures = 0;
      this.#isUp = true;
      // Those missed during the first round go out ahead of any read. Waiting for a pause in writes might never end.
      await this.#makeUpFlushes(connection);
    } catch (error) {
      this.#fail(connection, error);
    }
  }

  async #makeUpFlushes(connection: RedisConnection): Promise<void> {
    const flushes = [...this.#missedFlushes].map(async ([namespace, count]) => {
      await this.#runOn(connection, PUBLISH, namespace, FLUSH_ONLY);
      if (this.#missedFlushes.get(namespace) === count) this.#missedFlushes.delete(namespace);
    });
    await Promise.all(flushes);
  }

  #runOn(on: RedisConnection, script: RedisScript, namespace: string, args: readonly RedisArgument[]): Promise<Reply> {
    const entryPrefix = `${this.#prefix}:entry:${namespace}:`;
    return this.#send(on, script, [`${this.#prefix}:index:${namespace}`], [namespace, entryPrefix, ...args]);
  }

  async #send(on: RedisConnection, script: RedisScript, keys: string[], args: RedisArgument[]): Promise<Reply> {
    const reply = (await on.run(script, [`${this.#prefix}:state`, ...keys], [randomUUID(), ...args])) as Reply;
    this.#clock.observe(reply[0], reply[1]);
    return reply;
  }

  #fail(connection: RedisConnection, cause: unknown): void {
    if (connection !== this.#connection) return;
    this.#disconnect();
    const delayMs = Math.min(FIRST_RETRY_MS * 2 ** this.#failures, LONGEST_RETRY_MS);
    this.#retry = setTimeout(() => void this.#connect(), delayMs).unref();
    if (this.#failures++ > 0) return;
    // A server that doesn't know AUTH repeats the command's arguments.
    const reason = (messageOf(cause) || String((cause as NodeJS.ErrnoException).code)).replace(/, with args.*/s, '');
    this.#warn(`can't be used (${reason}). Until it is back, every select goes to the database.`);
  }

  #disconnect(): void {
    const connection = this.#connection;
    this.#connection = undefined;
    this.#isUp = false;
    clearTimeout(this.#retry);
    connection?.destroy();
  }

  #warn(news: string): void {
    this.#logger.warn(`The cacheStore at ${this.#address.host}:${this.#address.port} ${news}`, LOG_CONTEXT);
  }
}
