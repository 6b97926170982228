import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Isolation } from '../driver/connection.js';
import { messageOf } from '../errors/mybatis-error.js';
import { TransactionError } from '../errors/transaction-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { Call, CallOwner } from '../session/call.js';
import { execute, type Request } from '../session/executor.js';
import type { Savepoint } from '../session/server-transaction.js';
import type { Session } from '../session/session.js';
import type { Awaitable } from '../support/awaitable.js';
import { SavepointGate } from './savepoint-gate.js';
import { TransactionHooks } from './transaction-hooks.js';

/** How long a statement of a transaction that is rolling back may run on, before it is stopped on the server. */
const ROLLBACK_GRACE_MS = 100;

/** What a transaction needs of a `Scope` that runs in it. */
interface Participant extends CallOwner {
  readonly transaction: Transaction | undefined;
  readonly options: { readonly executorType: ExecutorType };
  readonly hasWritten: boolean;
  readonly abortReason: (() => Error) | undefined;
  throwIfAborted(): void;
  markWritten(): void;
  cancelCalls(reason: () => Error, graceMs: number): void;
}

/** A whole transaction, or a savepoint in one: it admits calls, and ends once those it has admitted are done. */
export class Transaction {
  readonly hooks = new TransactionHooks();
  /** The scopes that have joined it or nest in it, while they run. */
  readonly participants = new Set<Participant>();
  /** Its owner has called `setRollbackOnly`. */
  wantsRollback = false;
  /** Undefined until it has ended. A released savepoint counts as committed, and an unknown outcome does not. */
  isCommitted: boolean | undefined;
  /** Called when a cursor that was made in it is first read after the commit. */
  onLateCursor: (() => void) | undefined;
  readonly #savepoint: Savepoint | undefined;
  readonly #gate: SavepointGate;
  #child: Transaction | undefined;
  #state: 'open' | 'committing' | 'rollingBack' | 'ended' = 'open';
  #rollbackOnlyError: Error | undefined;
  #forceCloseTimer: NodeJS.Timeout | undefined;
  #awaitingOutcome: (() => void)[] | undefined;

  constructor(
    readonly session: Session,
    readonly parent?: Transaction,
  ) {
    this.#savepoint = parent && session.connection.transaction!.addSavepoint();
    this.#gate = new SavepointGate(session.connection);
  }

  get isOpen(): boolean {
    return this.#state === 'open' && (this.parent?.isOpen ?? true);
  }

  get hasEnded(): boolean {
    return this.#state === 'ended' || this.#isRollingBack || this.#hasParentEnded;
  }

  /** A savepoint whose own work goes on, although a transaction around it has closed. */
  get isLeftOpen(): boolean {
    return this.#state === 'open' && !this.isOpen;
  }

  /** The outermost transaction, which the server knows. */
  get root(): Transaction {
    return this.parent?.root ?? this;
  }

  get isRollbackOnly(): boolean {
    return this.wantsRollback || this.#rollbackOnlyError !== undefined || (this.parent?.isRollbackOnly ?? false);
  }

  throwIfClosed(statement?: MappedStatement): void {
    if (!this.isOpen) throw transactionFinished(statement);
  }

  /** For one that has closed: resolves once `isCommitted` is set. It throws where the end waits for the caller. */
  outcome(): Promise<void> {
    const { connection, runtime } = this.session;
    const { hookedCall } = connection;
    if (this.#isRollingBack || (hookedCall && runtime.calls.has(hookedCall))) throw transactionFinished();
    return new Promise((wake) => (this.#awaitingOutcome ??= []).push(wake));
  }

  /** Makes the commit fail. `why` ends the sentence "It was rolled back, because ...". */
  markRollbackOnly(why: string, cause?: unknown): void {
    const detail = `The transaction was rolled back, because ${why}`;
    const withCause = cause === undefined ? detail : `${detail}\nThe error was: ${messageOf(cause)}`;
    this.#rollbackOnlyError ??= new TransactionError('ROLLBACK_ONLY', withCause, { cause });
  }

  checkIsolation(wanted: Isolation): void {
    const { connection } = this.session;
    connection.setIsolationIfUnset(wanted);
    if (connection.isolation === wanted) return;
    const detail =
      `Isolation ${wanted} was asked for inside a transaction that runs at ` +
      `${connection.isolation ?? "the server's default"}. Give the outer one the same, or use REQUIRES_NEW.`;
    throw new TransactionError('ISOLATION_CONFLICT', detail);
  }

  /** After a timeout, it must end soon even if the server no longer answers. */
  startForceCloseTimer(): void {
    if (this.isCommitted === undefined && !this.#hasParentEnded)
      this.#forceCloseTimer ??= this.session.connection.startForceCloseTimer();
  }

  /** Runs a request as a call of `scope`. The call waits while a savepoint is open inside this transaction. */
  execute(scope: Participant, request: Request, signal?: AbortSignal): Promise<unknown> {
    let call: Call | undefined;
    try {
      this.throwIfClosed(request.statement);
      scope.throwIfAborted();
      call = this.session.startCall(scope.options.executorType, scope, signal);
      const waiting = this.#isFromHook(call) ? this.#gate.join() : this.#gate.acquire('shared', call);
      return waiting ? this.#runAfter(waiting, scope, call, request) : this.#run(scope, call, request);
    } catch (error) {
      if (call) this.session.finishCall(call);
      return Promise.reject(error);
    }
  }

  /** Opens a savepoint, at once if nothing is in its way. `scope` is the one that waits for it. */
  nest(scope: Participant): Awaitable<Transaction> {
    this.throwIfClosed();
    if (!this.#gate.isHeld && this.session.queuedWrites === 0) {
      void this.#gate.acquire('exclusive');
      return this.#openChild();
    }
    return this.#nestLater(scope);
  }

  /** Refuses further work, and throws if the work already done must not be kept. `commit` or `rollback` follows. */
  close(): Promise<void> | undefined {
    if (this.#hasParentEnded) throw transactionFinished();
    this.#state = 'committing';
    if (this.#gate.isHeld || this.participants.size > 0) return this.#closeLater();
    if (this.#rollbackOnlyError) throw this.#rollbackOnlyError;
    return undefined;
  }

  /** Sends the queued writes as a call of `scope`, whose timeout can then stop them. No other call may be under way. */
  async flush(scope: Participant): Promise<void> {
    scope.throwIfAborted();
    const call = this.session.startCall('BATCH', scope);
    await this.session.flush(call).finally(() => this.session.finishCall(call));
  }

  /** If it throws, `rollback` must follow. */
  commit(): Promise<void> {
    if (this.#hasParentEnded) throw transactionFinished();
    this.#state = 'ended';
    return (this.#savepoint ? this.session.releaseSavepoint(this.#savepoint) : this.session.commit()).then(() => {
      if (this.parent?.hasEnded) throw transactionFinished();
      return this.#release(true);
    });
  }

  /** It never throws. */
  async rollback(owner: Participant): Promise<void> {
    this.#state = 'rollingBack';
    if (this.#gate.isHeld) {
      const drained = this.#drain();
      owner.cancelCalls(transactionFinished, ROLLBACK_GRACE_MS);
      await drained;
    }
    this.#state = 'ended';
    if (!this.#savepoint) await this.session.rollback();
    else if (!this.#hasParentEnded) await this.session.rollbackToSavepoint(this.#savepoint);
    await this.#release(false);
  }

  /** A transaction around this savepoint has ended without waiting for it. */
  get #hasParentEnded(): boolean {
    const { parent } = this;
    return parent !== undefined && (parent.#state === 'ended' || parent.#hasParentEnded);
  }

  get #isRollingBack(): boolean {
    return this.#state === 'rollingBack' || (this.parent !== undefined && this.parent.#isRollingBack);
  }

  /** A plugin has made this call, from a hook of one inside the gate. It must not queue behind a savepoint. */
  #isFromHook({ parent }: Call): boolean {
    if (!parent || !this.session.runtime.calls.has(parent)) return false;
    return (parent.owner as Participant | undefined)?.transaction === this;
  }

  #runAfter(admitted: Promise<void>, scope: Participant, call: Call, request: Request): Promise<unknown> {
    const refuse = (error: unknown): never => {
      this.session.finishCall(call);
      throw error;
    };
    return admitted.then(() => this.#run(scope, call, request), refuse);
  }

  /** For a call that is inside the gate. */
  #run(scope: Participant, call: Call, request: Request): Promise<unknown> {
    const fail = (error: unknown): never => {
      const isWrite = call.hasWritten || request.statement?.affectsData;
      if (isWrite && !this.isOpen) this.markRollbackOnly('a write that nothing awaited has failed.', error);
      this.#finishCall(scope, call);
      throw error;
    };
    return execute(this.session, call, request).then((result) => {
      // It finished before it could be stopped, but is about to be undone.
      if (call.reason && (this.#isRollingBack || scope.abortReason)) fail(call.reason);
      this.#finishCall(scope, call);
      return result;
    }, fail);
  }

  #finishCall(scope: Participant, call: Call): void {
    if (call.hasWritten) scope.markWritten();
    this.#gate.release();
    this.session.finishCall(call);
  }

  async #nestLater(scope: Participant): Promise<Transaction> {
    const call = this.session.startCall('BATCH', scope);
    try {
      await this.#gate.acquire('exclusive', call);
      await this.session.flush(call).catch((error: unknown) => {
        this.#gate.release();
        throw error;
      });
      return this.#openChild();
    } finally {
      this.session.finishCall(call);
    }
  }

  #openChild(): Transaction {
    try {
      this.throwIfClosed();
      return (this.#child = new Transaction(this.session, this));
    } catch (error) {
      this.#gate.release();
      throw error;
    }
  }

  async #closeLater(): Promise<void> {
    await this.#drain();
    const isHalfDone = (): boolean => [...this.participants].some((scope) => scope.hasWritten);
    // A scope whose last statement has just returned needs a moment to end, and a savepoint a round trip.
    if (isHalfDone()) await nextTurn();
    if (this.#child && this.#child.#state !== 'open') await this.#gate.drain().then(() => nextTurn());
    if (this.#rollbackOnlyError) throw this.#rollbackOnlyError;
    if (isHalfDone()) throw unfinishedScope('had written and was still running, so only a part could have been saved');
  }

  /** Waits for the calls that are under way. Only the innermost savepoint can have any. */
  #drain(): Promise<void> {
    this.#gate.refuseWaiters(transactionFinished);
    return this.#child ? this.#child.#drain() : this.#gate.drain();
  }

  #release(isCommitted: boolean): Awaitable<void> {
    this.isCommitted = isCommitted;
    if (this.#awaitingOutcome) for (const wake of this.#awaitingOutcome) wake();
    clearTimeout(this.#forceCloseTimer);
    const { parent } = this;
    if (!parent) return this.session.close();
    parent.#child = undefined;
    return parent.#gate.release();
  }
}

/** The error for a scope that was not awaited. `fault` says what it did. */
export function unfinishedScope(fault: string): Error {
  const detail =
    `The transaction was rolled back, because a transactional call inside it ${fault}. ` +
    'Await that call, or give it REQUIRES_NEW.';
  return new TransactionError('UNFINISHED_SCOPE', detail);
}

/** The error for work that comes after the end of its transaction. */
export function transactionFinished(statement?: MappedStatement): Error {
  const detail =
    'This work has outlived its transaction: it was not awaited, or a sibling in Promise.all has failed. Await it, ' +
    'or give it propagation REQUIRES_NEW or NOT_SUPPORTED to run on its own.';
  return new TransactionError('TRANSACTION_FINISHED', detail, { statement: statement?.id });
}
