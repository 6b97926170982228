import type { Moment } from '../cache/clock.js';
import type { Connection, Isolation } from '../driver/connection.js';
import { messageOf } from '../errors/mybatis-error.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import { LOG_CONTEXT } from '../support/logger.js';
import type { Call } from './call.js';
import { FairLock } from './fair-lock.js';
import { Pipeline } from './pipeline.js';
import type { RoundTrip, RoundTripResults } from './round-trip.js';
import type { Runtime } from './runtime.js';
import { Sender, type ConnectionOptions } from './sender.js';
import { isConnectionLost, type ServerTransaction } from './server-transaction.js';

/** How long a ROLLBACK, or anything past its transaction's deadline, may take before the connection is dropped. */
const FORCE_CLOSE_MS = 5000;

/** A session's connection. It puts the statements of concurrent calls and the end of the transaction in one order. */
export class SessionConnection {
  isClosed = false;
  readonly #lock = new FairLock();
  readonly #sender: Sender;
  #pipeline: Pipeline | undefined;

  constructor(
    private readonly runtime: Runtime,
    options: ConnectionOptions,
  ) {
    this.#sender = new Sender(runtime, options);
  }

  /** Undefined under autocommit. A new one takes its place at each commit or rollback. */
  get transaction(): ServerTransaction | undefined {
    return this.#sender.transaction;
  }

  /** The driver's connection, once one is borrowed. */
  get borrowed(): Connection | undefined {
    return this.#sender.lease?.connection;
  }

  /** Whether statements that wait together can share a round trip. Until a connection tells, it is assumed. */
  get canPipeline(): boolean {
    const { borrowed } = this;
    return !borrowed || borrowed.executePipeline !== undefined;
  }

  /** The call on this connection whose plugin hook is the current async context. */
  get hookedCall(): Call | undefined {
    const call = this.runtime.plugins.hookedCall;
    return call?.connection === this ? call : undefined;
  }

  /** The syntax to render for; undefined until some connection has been made. */
  get syntax(): SqlSyntax | undefined {
    return this.borrowed?.syntax ?? this.runtime.dataSource.syntax;
  }

  get isReplica(): boolean {
    return this.#sender.lease?.isReplica ?? false;
  }

  get isolation(): Isolation | undefined {
    return this.#sender.isolation ?? this.runtime.defaultIsolation;
  }

  /** How many statements it has run; undefined during one. Two equal readings show that it was idle in between. */
  get useCountIfIdle(): number | undefined {
    return this.#lock.isHeld ? undefined : this.#sender.useCount;
  }

  /** Gives an isolation to a transaction that has named none, if it has not begun yet. */
  setIsolationIfUnset(isolation: Isolation): void {
    if (!this.transaction?.connection && !this.#lock.isHeld) this.#sender.isolation ??= isolation;
  }

  /** The rows of the next statement are at least as new as this time of the namespace caches' clock. */
  snapshotTime(): Moment {
    const { caches } = this.runtime;
    return this.transaction ? (this.transaction.snapshotTime ??= caches.clock()) : caches.clock();
  }

  /**
   * Sends for a call, after all that was asked for before. With `isOneOfMany`, the call may send more statements without
   * waiting: they go out together, and those after one that fails get its error.
   */
  send<Trip extends RoundTrip>(call: Call, trip: Trip, isOneOfMany?: boolean): Promise<RoundTripResults[Trip['kind']]>;
  send(call: Call, trip: RoundTrip, isOneOfMany = false): Promise<unknown> {
    if (call.reason) return Promise.reject(call.reason);
    // Not when it only connects: a shared cache may not have told its time yet, and would refuse the entries.
    if (this.transaction && trip.boundSql) this.snapshotTime();
    const lock = call.lock ?? this.#lock;
    if (trip.kind === 'execute') {
      const pipeline = this.#pipelineFor(call, lock, isOneOfMany);
      if (pipeline) return pipeline.add(call, trip, isOneOfMany);
    }
    const waiting = lock.acquire('exclusive', call);
    return waiting ? waiting.then(() => this.#sender.send(call, trip, lock)) : this.#sender.send(call, trip, lock);
  }

  /** Lets a call send several statements with none of another call in between. */
  async exclusively<T>(call: Call, work: () => Promise<T>): Promise<T> {
    const { innerLock, lock = this.#lock } = call;
    await lock.acquire('exclusive', call);
    const inner = (call.innerLock = new FairLock());
    try {
      return await work();
    } finally {
      call.innerLock = innerLock;
      // A hook may have left a statement of its own running.
      if (inner.isHeld) await inner.acquire('exclusive');
      lock.release();
    }
  }

  /** Runs transaction control or clean-up after the statements that are queued. */
  withLock(work: () => Promise<void>): Promise<void> {
    return (this.hookedCall?.lock ?? this.#lock).exclusively(work);
  }

  /** If it throws, `rollback` must follow. Every transaction comes here, so it saves the promises of `withLock`. */
  async commit(): Promise<void> {
    const lock = this.hookedCall?.lock ?? this.#lock;
    const waiting = lock.acquire('exclusive');
    if (waiting) await waiting;
    const { transaction } = this;
    try {
      transaction?.throwIfFailed();
      await transaction?.connection?.commit();
      this.#sender.endTransaction();
    } catch (error) {
      throw isConnectionLost(error) ? transaction!.markOutcomeUnknown(error) : error;
    } finally {
      lock.release();
    }
  }

  /** It never throws: a connection that can't roll back is dropped, which has the same effect. */
  rollback(): Promise<void> {
    return this.withLock(async () => {
      const connection = this.transaction?.connection;
      this.#sender.endTransaction();
      if (!connection?.isUsable || connection.transactionState === 'none') return;
      const timer = this.startForceCloseTimer();
      try {
        await connection.rollback();
      } catch (error) {
        connection.destroy();
        this.runtime.logger.warn(`ROLLBACK failed, so the connection was dropped: ${messageOf(error)}`, LOG_CONTEXT);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  /** Drops the connection if the server stays silent, unless the timer is cleared first. */
  startForceCloseTimer(): NodeJS.Timeout {
    return setTimeout(() => this.borrowed?.destroy(), FORCE_CLOSE_MS);
  }

  close(): void {
    this.isClosed = true;
    this.#sender.release();
  }

  /** The pipeline in which a statement waits, if it has to wait or others are about to follow it. */
  #pipelineFor(call: Call, lock: FairLock, isOneOfMany: boolean): Pipeline | undefined {
    if (!isOneOfMany && !(lock.isHeld && this.canPipeline)) return undefined;
    if (this.#pipeline?.accepts(call, lock)) return this.#pipeline;
    return (this.#pipeline = new Pipeline(this.#sender, lock, call.cancellationGroup));
  }
}
