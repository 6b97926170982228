import type { Lease } from '../data-source/data-source.js';
import type { Command, Outcome } from '../driver/command.js';
import type { Connection, Isolation, TransactionMode } from '../driver/connection.js';
import { QueryTimeoutError } from '../errors/database-error.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Call } from './call.js';
import type { FairLock } from './fair-lock.js';
import { transmit, type Execute, type RoundTrip, type StatementTrip } from './round-trip.js';
import type { Runtime } from './runtime.js';
import { isConnectionLost, ServerTransaction } from './server-transaction.js';

/** Which connection a session borrows, and how it uses it. */
export interface ConnectionOptions {
  /** Undefined for autocommit. */
  readonly mode: TransactionMode | undefined;
  readonly replica: boolean;
  /** The connections of the transactions that this session runs inside. */
  readonly suspended: readonly { readonly borrowed: Connection | undefined }[];
  /** The session serves one autocommit call. It needs no session cache, and any connection will do. */
  readonly isSingleUse: boolean;
}

/** Makes the round trips of whoever holds a session's lock. It borrows and begins at the first statement. */
export class Sender {
  /** Undefined under autocommit. A new one takes its place at each commit or rollback. */
  transaction: ServerTransaction | undefined;
  lease: Lease | undefined;
  /** What the transaction has asked for, if anything. */
  isolation: Isolation | undefined;
  /** How many statements have ended. */
  useCount = 0;
  /** Stops the statement of a cancelled call on the server, after its grace period. */
  #cancelTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly runtime: Runtime,
    private readonly options: ConnectionOptions,
  ) {
    this.transaction = options.mode && new ServerTransaction();
    this.isolation = options.mode?.isolation;
  }

  /** The connection, if it can take several statements now: it is borrowed, begun, and has its savepoints set. */
  get pipelinedConnection(): Connection | undefined {
    const { transaction } = this;
    if (transaction?.hasUnsetSavepoint) return undefined;
    const connection = transaction ? transaction.connection : this.lease?.connection;
    return connection?.executePipeline && connection.isUsable ? connection : undefined;
  }

  /** Under autocommit: the next statement would have to borrow. */
  get lacksConnection(): boolean {
    return !this.transaction && !this.lease?.connection.isUsable;
  }

  /** A timeout needs a round trip to itself. So does an autocommit write, whose outcome a lost connection would hide. */
  mayShare(trip: StatementTrip): boolean {
    const { statement, writes } = trip.boundSql;
    return !statement.timeoutMs && staysInside(trip) && (this.transaction !== undefined || !writes);
  }

  /** Borrows, begins and sets savepoints where that is still to do, and transmits. Then it releases `lock`, if given. */
  send(call: Call, trip: RoundTrip, lock: FairLock | undefined, isResent = false): Promise<unknown> {
    let running: Promise<unknown>;
    try {
      call.throwIfCancelled();
      this.transaction?.throwIfFailed();
      const connection = this.transaction?.connection ?? this.#borrow(call);
      if (connection instanceof Promise) running = connection.then((given) => this.#sendOn(given, call, trip));
      else running = this.#sendOn(connection, call, trip);
    } catch (error) {
      running = Promise.reject(error);
    }
    return running.then(
      (result) => {
        this.observe(call, trip);
        lock?.release();
        return result;
      },
      (error: unknown) => {
        // The connection may go to another borrower, whose statement must not be cancelled.
        this.#endCancellable(call);
        if (this.transaction && !this.transaction.connection) this.release();
        if (!isResent && this.mayResend(call, trip, error)) return this.send(call, trip, lock, true);
        const reported = this.observe(call, trip, error);
        lock?.release();
        throw reported;
      },
    );
  }

  /** `transmit`, inside the observers of statements if there are any. `pipeline` identifies a shared round trip. */
  transmit(
    call: Call,
    connection: Connection,
    trip: RoundTrip,
    execute?: Execute,
    pipeline?: readonly unknown[],
  ): Promise<unknown> {
    const runtime = this.runtime;
    if (!runtime.observer.statement || !trip.boundSql) return transmit(runtime, call, connection, trip, execute);
    const { statement, rendered } = trip.boundSql;
    const batchSize = trip.kind === 'executeBatch' ? trip.writes.length : undefined;
    const event = { statement, sql: rendered.sql, batchSize, pipeline, isReplica: this.lease?.isReplica ?? false };
    return runtime.observer.statement(event, () => transmit(runtime, call, connection, trip, execute));
  }

  /** Notes what a statement did to the transaction. If it failed with `error`, this returns the error to report. */
  observe(call: Call, trip: RoundTrip, error?: unknown): unknown {
    this.#endCancellable(call);
    this.useCount++;
    this.transaction?.observeCommit(trip.boundSql, error);
    if (error === undefined) return undefined;
    const isCancelled = error instanceof QueryTimeoutError && error.code === 'STATEMENT_CANCELLED';
    const reported = (isCancelled && call.reason) || error;
    this.transaction?.observe(reported);
    return reported;
  }

  /**
   * A pooled connection may have died unnoticed. Another will do for a transaction whose BEGIN got no answer, and for a
   * select that stands alone and changes nothing.
   */
  mayResend(call: Call, trip: RoundTrip, error: unknown): boolean {
    if (call.reason || !isConnectionLost(error)) return false;
    if (this.transaction) return !this.transaction.connection;
    if (!this.options.isSingleUse || trip.kind !== 'execute') return false;
    return !trip.boundSql.writes && (this.lease?.isReplica === true || trip.command.analysis.isPlainRead);
  }

  release(): void {
    this.lease?.release();
    this.lease = undefined;
  }

  /** Whoever still holds the old transaction can no longer reach the connection through it. */
  endTransaction(): void {
    if (!this.transaction) return;
    this.transaction.connection = undefined;
    this.transaction = new ServerTransaction();
  }

  get #mode(): TransactionMode {
    return {
      isolation: this.isolation ?? this.runtime.defaultIsolation,
      readOnly: this.options.mode?.readOnly ?? false,
    };
  }

  #sendOn(connection: Connection, call: Call, trip: RoundTrip): Promise<unknown> {
    const { transaction } = this;
    if (!transaction || (transaction.connection && !transaction.hasUnsetSavepoint)) {
      return this.transmit(call, this.#cancellable(call, connection), trip);
    }
    // A statement that may commit waits for the answer to BEGIN, since it must never be sent twice.
    const goesWithBegin =
      connection.executePipeline && !transaction.hasUnsetSavepoint && trip.kind === 'execute' && staysInside(trip);
    if (!goesWithBegin) return this.#prepareAndSend(transaction, connection, call, trip);
    const execute: Execute = (command) => this.#beginWith(transaction, connection, command);
    return this.transmit(call, this.#cancellable(call, connection), trip, execute);
  }

  #beginWith(transaction: ServerTransaction, connection: Connection, command: Command): Promise<Outcome> {
    return connection.executePipeline!([command], this.#mode).then(({ outcomes, error }) => {
      if (error === undefined || connection.transactionState !== 'none') transaction.connection = connection;
      if (error !== undefined) throw error;
      return outcomes[0]!;
    });
  }

  async #prepareAndSend(
    transaction: ServerTransaction,
    connection: Connection,
    call: Call,
    trip: RoundTrip,
  ): Promise<unknown> {
    call.interrupt = () => connection.cancel();
    if (!transaction.connection) {
      call.throwIfCancelled();
      await connection.begin(this.#mode);
      transaction.connection = connection;
    }
    if (transaction.hasUnsetSavepoint) {
      call.throwIfCancelled();
      await transaction.setSavepoints(connection);
    }
    return this.transmit(call, this.#cancellable(call, connection), trip);
  }

  /** From here on, cancelling the call stops its statement on the server. */
  #cancellable(call: Call, connection: Connection): Connection {
    call.throwIfCancelled();
    call.interrupt = (_, graceMs) => void (this.#cancelTimer = setTimeout(() => connection.cancel(), graceMs));
    return connection;
  }

  #endCancellable(call: Call): void {
    call.interrupt = undefined;
    clearTimeout(this.#cancelTimer);
  }

  #borrow(call: Call): Awaitable<Connection> {
    if (this.lease?.connection.isUsable) return this.lease.connection;
    this.release();
    const { replica, suspended } = this.options;
    const held = suspended.length === 0 ? [] : suspended.flatMap(({ borrowed }) => borrowed ?? []);
    const lease = this.runtime.dataSource.borrow({ replica, suspended: held, cancellation: call });
    if (lease instanceof Promise) return lease.then((given) => (this.lease = given).connection);
    return (this.lease = lease).connection;
  }
}

/** Whether a rollback undoes all that the statement does. */
function staysInside({ command }: StatementTrip): boolean {
  const { kind } = command.analysis;
  return (kind === 'read' || kind === 'write') && !command.outputs;
}
