import type { CacheBuffer } from '../cache/cache-buffer.js';
import type { Outcome, RowCursor } from '../driver/command.js';
import { UnloadedProperty } from '../expression/values/lazy-values.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { LazyLoader } from '../results/nested-selects.js';
import type { Awaitable } from '../support/awaitable.js';
import { BatchQueue } from './batch-queue.js';
import { BoundSql } from './bound-sql.js';
import { Call, type CallOwner } from './call.js';
import { roundTripOf } from './round-trip.js';
import type { Runtime } from './runtime.js';
import type { ConnectionOptions } from './sender.js';
import type { Savepoint } from './server-transaction.js';
import { SessionCache } from './session-cache.js';
import { SessionConnection } from './session-connection.js';
import type { BatchResult } from './statement-operations.js';

interface SessionOptions extends ConnectionOptions {
  readonly lazyLoader: LazyLoader;
}

/** What lasts from one statement to the next: the connection, both caches, queued writes and open cursors. */
export class Session {
  readonly connection: SessionConnection;
  readonly cache: SessionCache | undefined;
  /** If it changes during a select, a concurrent write may have outdated the result, which is then not cached. */
  cacheVersion = 0;
  /** Writes that wait for a `selectKey` or a lazy property. Their tables are not known until they are rendered. */
  waitingWrites = 0;
  #buffer: CacheBuffer | undefined;
  #batch: BatchQueue | undefined;
  #cursors: Set<RowCursor> | undefined;
  /** Under autocommit: the tables that each write has named, for `afterWrite`. Concurrent calls of it share the set. */
  #writtenTables: Map<MappedStatement, Set<string>> | undefined;
  #hasWritten = false;

  constructor(
    readonly runtime: Runtime,
    readonly options: SessionOptions,
  ) {
    this.connection = new SessionConnection(runtime, options);
    const hasCache = !options.isSingleUse && runtime.settings.localCacheScope === 'SESSION';
    this.cache = hasCache ? new SessionCache() : undefined;
  }

  /** This session's view of the namespace caches. */
  get buffer(): CacheBuffer {
    return (this.#buffer ??= this.runtime.caches.openBuffer());
  }

  get batch(): BatchQueue {
    return (this.#batch ??= new BatchQueue(this));
  }

  get cursors(): Set<RowCursor> {
    return (this.#cursors ??= new Set());
  }

  get queuedWrites(): number {
    return this.#batch?.size ?? 0;
  }

  /** Registers a call, so that timeouts can cancel it and a shutdown waits for it. `finishCall` must follow. */
  startCall(executorType: ExecutorType, owner?: CallOwner, signal?: AbortSignal): Call {
    const call = new Call(this.connection, executorType, owner, this.connection.hookedCall);
    if (signal) call.listenTo(signal);
    this.runtime.calls.add(call);
    return call;
  }

  finishCall(call: Call): void {
    call.stopListening?.();
    this.runtime.calls.delete(call);
  }

  /** What must happen before a call can render and send; usually nothing. */
  prepare(call: Call, flushesBatch: boolean): Promise<unknown> | undefined {
    if (flushesBatch && this.queuedWrites > 0) return this.flush(call);
    // How `${}` must be escaped depends on the server's settings, which the first connection reveals.
    return this.connection.syntax ? undefined : this.connection.send(call, { kind: 'connect' });
  }

  render(statement: MappedStatement, parameter: unknown): BoundSql {
    const syntax = this.connection.syntax ?? this.runtime.dataSource.dialect.syntax;
    const boundSql = new BoundSql(statement, parameter, statement.script.render(parameter, syntax));
    if (this.runtime.caches.flushesByTable) this.#noteWrittenTables(boundSql);
    return boundSql;
  }

  /** Like `render`, but it loads the lazy properties that the statement reads. Only then is the result a promise. */
  renderLoaded(call: Call, statement: MappedStatement, parameter: unknown): Awaitable<BoundSql> {
    try {
      return this.render(statement, parameter);
    } catch (error) {
      if (!(error instanceof UnloadedProperty)) throw error;
      return this.retryLoaded(call, error, this.render.bind(this, statement, parameter));
    }
  }

  /** Where `work` has failed for want of a lazy property, loads that and tries again. It throws any other error on. */
  async retryLoaded<T>(call: Call, error: unknown, work: () => Awaitable<T>): Promise<T> {
    for (let failure = error; ;) {
      if (!(failure instanceof UnloadedProperty)) throw failure;
      // As with a hook's statement, the load must not wait for a lock that this call holds.
      await this.runtime.plugins.enter(call, failure.load.bind(failure));
      call.throwIfCancelled();
      try {
        return await work();
      } catch (next) {
        failure = next;
      }
    }
  }

  /** Sends a statement through the plugins' `statement` hooks. `SessionConnection.send` explains `isOneOfMany`. */
  send(call: Call, boundSql: BoundSql, isOneOfMany = false): Promise<Outcome> {
    const { connection, runtime } = this;
    if (!runtime.plugins.hasStatementHooks)
      return connection.send(call, roundTripOf('execute', call, boundSql), isOneOfMany);
    return runtime.plugins.statement(call, boundSql, (changed) =>
      connection.send(call, roundTripOf('execute', call, changed), isOneOfMany),
    );
  }

  clearCache(): void {
    this.cache?.clear();
    this.cacheVersion++;
  }

  /** Called as soon as a write is asked for, so that no later select is answered from before it. */
  beforeWrite(call: Call, statement: MappedStatement): void {
    call.hasWritten = this.#hasWritten = true;
    this.clearCache();
    if (this.options.mode && statement.cache && statement.flushCache) this.buffer.flush(statement.cache);
  }

  /** Called once a write has been sent, even if it failed: it may have been applied all the same. */
  afterWrite(statement: MappedStatement): Awaitable<void> {
    this.clearCache();
    return this.options.mode ? undefined : this.#flushNow(statement, this.#writtenTables?.get(statement));
  }

  /** In a transaction the flush waits for the commit. Under autocommit it happens now. */
  flushNamespaceCache(statement: MappedStatement): Awaitable<void> {
    if (!this.options.mode) return this.#flushNow(statement, undefined);
    if (statement.cache && statement.flushCache) this.buffer.flush(statement.cache);
  }

  flush(call: Call): Promise<BatchResult[]> {
    return this.batch.flush(call);
  }

  /** Ends the transaction in any case: if it can't commit, it rolls back. Queued writes are sent as part of `call`. */
  async commit(call?: Call): Promise<void> {
    try {
      if (call && this.queuedWrites > 0) await this.flush(call);
      if (this.options.mode && this.#cursors) await this.#closeCursors();
      await this.connection.commit();
    } catch (error) {
      await this.rollback();
      throw error;
    }
    const published = this.#takeBuffer()?.commit();
    this.#reset();
    if (published) await published;
  }

  /** It never throws. */
  async rollback(): Promise<void> {
    this.#batch?.clear();
    const buffer = this.#takeBuffer();
    if (buffer && this.connection.transaction?.mayHaveCommitted) await buffer.flushOnly();
    else buffer?.rollback();
    if (this.options.mode && this.#cursors) await this.#closeCursors();
    await this.connection.rollback();
    this.#reset();
  }

  /** Queued writes must have been flushed. */
  releaseSavepoint(savepoint: Savepoint): Promise<void> {
    const transaction = this.connection.transaction!;
    return this.connection.withLock(() => transaction.releaseSavepoint(savepoint));
  }

  rollbackToSavepoint(savepoint: Savepoint): Promise<void> {
    const transaction = this.connection.transaction!;
    this.#batch?.clear();
    this.clearCache();
    this.#buffer?.discardPuts();
    return this.connection.withLock(() => transaction.rollbackToSavepoint(savepoint));
  }

  /** Rolls back what is not committed and gives the connection back. It never throws. */
  close(): Awaitable<void> {
    const isClean = !this.#buffer && !this.#cursors?.size && !this.connection.transaction?.connection;
    return isClean ? this.connection.close() : this.#cleanUp();
  }

  async closeCursor(cursor: RowCursor): Promise<void> {
    if (this.#cursors?.delete(cursor)) await this.connection.withLock(() => cursor.close());
  }

  /** A select flushes nothing by default, so one that writes is not asked for its `flushCache`. */
  #noteWrittenTables(boundSql: BoundSql): void {
    const { statement, rendered } = boundSql;
    if (!(statement.flushCache || statement.kind === 'select') || !boundSql.writes) return;
    const tables = rendered.analysis.namesWritten;
    if (this.options.mode) return this.buffer.flushTables(tables);
    const known = this.#writtenTables?.get(statement) ?? [];
    (this.#writtenTables ??= new Map()).set(statement, new Set([...known, ...tables]));
  }

  #flushNow({ cache, flushCache }: MappedStatement, tables: ReadonlySet<string> | undefined): Awaitable<void> {
    if (!(cache && flushCache) && !tables) return undefined;
    const buffer = this.runtime.caches.openBuffer();
    if (cache && flushCache) buffer.flush(cache);
    if (tables) buffer.flushTables([...tables]);
    return buffer.commit();
  }

  async #cleanUp(): Promise<void> {
    // As in MyBatis, what a session has only read is good for the namespace cache.
    const trusted = this.options.mode && this.#hasWritten ? undefined : this.#takeBuffer();
    if (this.#cursors) await this.#closeCursors();
    if (this.options.mode) await this.rollback();
    this.connection.close();
    await trusted?.commit();
  }

  async #closeCursors(): Promise<void> {
    for (const cursor of this.cursors) await this.closeCursor(cursor);
  }

  #takeBuffer(): CacheBuffer | undefined {
    const buffer = this.#buffer;
    this.#buffer = undefined;
    return buffer;
  }

  #reset(): void {
    this.clearCache();
    this.#hasWritten = false;
  }
}
