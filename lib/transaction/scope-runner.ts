// These keep going under a test's fake timers, so that a retry or a shutdown does not hang there.
import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from 'node:timers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { TransactionMode } from '../driver/connection.js';
import { TransactionError } from '../errors/transaction-error.js';
import { promiseFinally, type Awaitable } from '../support/awaitable.js';
import { IndexedSet } from '../support/indexed-set.js';
import { Attempt, rollsBack } from './attempt.js';
import { Deadline } from './deadline.js';
import type { Scope } from './scope.js';
import type { TransactionContext } from './transaction-context.js';
import {
  isolationOf,
  ON_LATE_CURSOR,
  type InternalOptions,
  type RetryOptions,
  type TransactionOptions,
  type Propagation,
} from './transaction-options.js';
import { transactionFinished, Transaction } from './transaction.js';

type Action = 'begin' | 'join' | 'nest' | 'autocommit';

const ACTIONS: Readonly<Record<Propagation, { readonly inside?: Action; readonly outside?: Action }>> = {
  REQUIRED: { inside: 'join', outside: 'begin' },
  REQUIRES_NEW: { inside: 'begin', outside: 'begin' },
  NESTED: { inside: 'nest', outside: 'begin' },
  SUPPORTS: { inside: 'join', outside: 'autocommit' },
  NOT_SUPPORTED: { inside: 'autocommit', outside: 'autocommit' },
  MANDATORY: { inside: 'join' },
  NEVER: { outside: 'autocommit' },
};

const DEFAULT_RETRY: Required<RetryOptions> = { attempts: 4, delayMs: 20, maxDelayMs: 1000 };

const SHUTDOWN_POLL_MS = 5;

/** Time for cancelled statements to stop and their transactions to roll back. Closing the pool ends what is left. */
const SHUTDOWN_ROLLBACK_MS = 3000;

/** One call of `run`. */
interface Run<T> {
  readonly work: () => Awaitable<T>;
  readonly options: InternalOptions;
  readonly outer: Scope | undefined;
  readonly deadline: Deadline | undefined;
}

/** Runs work in the kind of scope that its propagation asks for. It calls the work synchronously wherever it can. */
export class ScopeRunner {
  isClosing = false;
  /** The scopes that own a transaction, or wait to try one again. */
  readonly #owners = new IndexedSet<Scope>();

  constructor(private readonly context: TransactionContext) {}

  run<T>(work: () => Awaitable<T>, options: TransactionOptions): Promise<T> {
    let deadline: Deadline | undefined;
    let running: Promise<T>;
    try {
      if (options.timeoutMs !== undefined || options.signal) deadline = new Deadline(options);
      running = this.#start({ work, options, outer: this.context.scope, deadline });
    } catch (error) {
      running = Promise.reject(error);
    }
    return deadline ? promiseFinally(running, () => deadline.clear()) : running;
  }

  /** Refuses new transactions, waits up to `timeoutMs` for running work, and then rolls back what is still running. */
  async shutDown(timeoutMs: number): Promise<void> {
    this.isClosing = true;
    if (await this.#waitUntilIdle(timeoutMs)) return;
    this.cancelRunningWork(timeoutMs);
    await this.#waitUntilIdle(SHUTDOWN_ROLLBACK_MS);
  }

  /** Aborts every transaction and cancels every call. `waitedMs` is for the message. */
  cancelRunningWork(waitedMs: number): void {
    const reason = (): Error => shuttingDown(`This work was still running after ${waitedMs} ms, and was cancelled.`);
    for (const scope of this.#owners) scope.abort(reason);
    for (const call of this.context.runtime.calls) call.cancel(reason());
  }

  async #waitUntilIdle(timeoutMs: number): Promise<boolean> {
    const isIdle = (): boolean => this.#owners.size + this.context.runtime.calls.size === 0;
    const end = performance.now() + timeoutMs;
    while (!isIdle() && performance.now() < end) await sleep(SHUTDOWN_POLL_MS);
    return isIdle();
  }

  #start<T>(run: Run<T>): Promise<T> {
    const { options, outer } = run;
    const { propagation = 'REQUIRED' } = options;
    const suspends = propagation === 'REQUIRES_NEW' || propagation === 'NOT_SUPPORTED';
    if (!suspends && outer?.transaction?.isOpen === false) return this.#startLate(run, outer);
    const action = actionOf(propagation, outer?.transaction);
    if (action === 'begin') return this.#begin(run);
    if (action === 'autocommit') return this.#autocommit(run);
    const transaction = outer!.transaction!;
    const isolation = isolationOf(options);
    if (isolation && !this.context.testTransaction) transaction.checkIsolation(isolation);
    return action === 'join' ? this.#join(run, transaction) : this.#nest(run, transaction);
  }

  /** For work that starts when its caller's transaction has closed, such as an event listener or a timer. */
  #startLate<T>(run: Run<T>, closed: Scope): Promise<T> {
    const found = this.context.scopeAfterCommit(closed);
    if (!(found instanceof Promise)) return this.#start({ ...run, outer: found });
    const waiting = this.context.rootScope(closed, undefined);
    const outcome = waiting.race(() => found);
    run.deadline?.watch(waiting);
    return outcome.then((outer) => this.#start({ ...run, outer }));
  }

  async #begin<T>(run: Run<T>): Promise<T> {
    const { work, options, outer, deadline } = run;
    // Running transactions may finish, with those that they start.
    if (this.isClosing && !outer?.isRunning) throw shuttingDown('It starts no more transactions.');
    const mode = { isolation: isolationOf(options), readOnly: options.readOnly ?? false };
    const { observer } = this.context.runtime;
    for (let count = 1; ; count++) {
      const opened = this.#open(run, mode);
      const scope = this.context.rootScope(outer, opened instanceof Promise ? await opened : opened);
      scope.transaction!.onLateCursor = options[ON_LATE_CURSOR];
      const attempt = new Attempt(this.context, scope);
      this.#owners.add(scope);
      deadline?.watch(scope);
      try {
        if (!observer.transaction) return await attempt.run(work, options);
        return await observer.transaction(mode, () => attempt.run(work, options));
      } catch (error) {
        const delayMs = attempt.mayRetry && !this.isClosing ? retryDelayMs(options.retry, count) : undefined;
        if (delayMs === undefined) throw error;
        await pause(scope, delayMs);
      } finally {
        scope.isRunning = false;
        this.#owners.delete(scope);
      }
    }
  }

  #open({ outer, deadline }: Run<unknown>, mode: TransactionMode): Awaitable<Transaction> {
    const context = this.context;
    const testTransaction = context.testTransactionOf(outer);
    if (!testTransaction) return new Transaction(context.openSession(outer, mode, mode.readOnly));
    // A savepoint stands in for the transaction. A real one would start with an empty session cache.
    const waiting = context.rootScope(outer, undefined);
    deadline?.watch(waiting);
    testTransaction.session.clearCache();
    return testTransaction.nest(waiting);
  }

  async #join<T>({ work, options, outer, deadline }: Run<T>, transaction: Transaction): Promise<T> {
    const scope = this.context.childScope(outer!);
    deadline?.watch(scope);
    transaction.participants.add(scope);
    try {
      const result = await this.context.race(scope, work);
      if (scope.hasWritten && transaction.hasEnded) throw transactionFinished();
      return result;
    } catch (error) {
      const affectsCommit = transaction.isOpen || scope.hasWritten;
      if (affectsCommit && (scope.abortReason || rollsBack(error, options))) {
        const why = 'a call that had joined it failed. To go on after such an error, run that call as NESTED.';
        transaction.markRollbackOnly(why, error);
      }
      throw error;
    } finally {
      scope.isRunning = false;
      transaction.participants.delete(scope);
    }
  }

  async #nest<T>({ work, options, outer, deadline }: Run<T>, parent: Transaction): Promise<T> {
    // This scope waits for the savepoint, and stands for it among the parent's participants.
    const opener = this.context.childScope(outer!);
    opener.throwIfAborted();
    deadline?.watch(opener);
    const opened = parent.nest(opener);
    const scope = this.context.childScope(opener, { transaction: opened instanceof Promise ? await opened : opened });
    deadline?.watch(scope);
    parent.participants.add(opener);
    try {
      return await new Attempt(this.context, scope, outer).run(work, options);
    } finally {
      scope.isRunning = false;
      parent.participants.delete(opener);
    }
  }

  async #autocommit<T>({ work, options, outer, deadline }: Run<T>): Promise<T> {
    const context = this.context;
    const prefersReplica = options.readOnly ?? (!outer?.transaction && (outer?.options.prefersReplica ?? false));
    const scope =
      outer?.isRunning && !outer.transaction
        ? context.childScope(outer, { prefersReplica })
        : context.rootScope(outer, undefined, prefersReplica);
    deadline?.watch(scope);
    try {
      return await context.race(scope, work);
    } finally {
      scope.isRunning = false;
    }
  }
}

/** How long to wait after attempt number `attempt` has failed; undefined if it was the last. */
function retryDelayMs(retry: TransactionOptions['retry'], attempt: number): number | undefined {
  if (!retry) return undefined;
  const given: RetryOptions = retry === true ? {} : typeof retry === 'number' ? { attempts: retry + 1 } : retry;
  const { attempts = DEFAULT_RETRY.attempts, delayMs = DEFAULT_RETRY.delayMs } = given;
  if (attempt >= attempts) return undefined;
  const { maxDelayMs = Math.max(delayMs, DEFAULT_RETRY.maxDelayMs) } = given;
  const ceiling = Math.min(delayMs * 2 ** (attempt - 1), maxDelayMs);
  // The jitter keeps two transactions that deadlocked from meeting again.
  return ceiling * (0.5 + Math.random() / 2);
}

function pause(scope: Scope, delayMs: number): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  return scope
    .race(() => new Promise((wake) => (timer = setTimeout(wake, delayMs))))
    .finally(() => clearTimeout(timer));
}

/** The error for work that a shutdown refuses or cancels. */
export function shuttingDown(consequence: string): Error {
  return new TransactionError('SHUTTING_DOWN', `The application is shutting down. ${consequence}`);
}

/** What a scope does about the transaction that it finds, or throws where its propagation forbids that. */
function actionOf(propagation: Propagation, current: Transaction | undefined): Action {
  const action = ACTIONS[propagation][current ? 'inside' : 'outside'];
  if (action) return action;
  if (!current) throw noTransaction('Propagation MANDATORY');
  const detail =
    'Propagation NEVER forbids a transaction, but its caller has one. Call it from outside, or use NOT_SUPPORTED.';
  throw new TransactionError('EXISTING_TRANSACTION', detail);
}

/** The error for something that needs a transaction and has none. */
export function noTransaction(subject: string): Error {
  const detail = `${subject} needs a running transaction. Call it from a @Transactional method or in transactions.run().`;
  return new TransactionError('NO_TRANSACTION', detail);
}
