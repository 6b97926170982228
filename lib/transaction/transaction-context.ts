import { AsyncLocalStorage } from 'node:async_hooks';
import type { TransactionMode } from '../driver/connection.js';
import type { LazyLoader } from '../results/nested-selects.js';
import type { Runtime } from '../session/runtime.js';
import type { SessionConnection } from '../session/session-connection.js';
import { Session } from '../session/session.js';
import type { Awaitable } from '../support/awaitable.js';
import { Scope, type ScopeOptions } from './scope.js';
import { transactionFinished, type Transaction } from './transaction.js';

/** Knows the current scope of one factory, and makes the scopes and sessions that start from it. */
export class TransactionContext {
  /** While a test runs in a transaction, all work goes into that one. */
  testTransaction: Transaction | undefined;
  readonly #storage = new AsyncLocalStorage<Scope>();

  constructor(
    readonly runtime: Runtime,
    private readonly lazyLoader: LazyLoader,
  ) {}

  get scope(): Scope | undefined {
    return this.#storage.getStore();
  }

  enter<T>(scope: Scope, work: () => T): T {
    return this.#storage.run(scope, work);
  }

  /** Runs the user's work in a scope, until it settles or the scope is aborted. A thenable's `then` runs there too. */
  race<T>(scope: Scope, work: () => Awaitable<T>): Promise<T> {
    return this.#storage.run(scope, () => scope.race(work));
  }

  /** A cursor or a session that is used inside a NESTED scope must run there. Otherwise it would wait for it. */
  currentScopeOr(openedIn: Scope): Scope {
    const { scope } = this;
    const transaction = openedIn.transaction!;
    return transaction.isOpen && scope?.transaction?.session === transaction.session ? scope : openedIn;
  }

  /**
   * The scope for new work that starts in `scope`. After a released savepoint, that is the scope around it. After a
   * commit, it is one without a transaction. It waits for a commit that is under way, and throws after a rollback.
   */
  scopeAfterCommit(scope: Scope, hasWaited = false): Awaitable<Scope> {
    const { transaction, outsideSavepoint } = scope;
    if (!transaction || transaction.isOpen) return scope;
    if (transaction.isCommitted === undefined && !transaction.isLeftOpen) {
      return transaction.outcome().then(() => this.scopeAfterCommit(scope, true));
    }
    if (outsideSavepoint && transaction.isCommitted !== false)
      return this.scopeAfterCommit(outsideSavepoint, hasWaited);
    // Under a test's transaction the commit was a savepoint's. Once the test is over, the work would be saved for good.
    if (!transaction.isCommitted || (transaction.parent && !transaction.root.isOpen)) throw transactionFinished();
    const detached = this.rootScope(scope, undefined);
    // A shutdown lets the work of a running transaction through.
    detached.isRunning = scope.isRunning || hasWaited;
    return detached;
  }

  /** A scope that is a part of `parent`. */
  childScope(parent: Scope, changes?: Partial<ScopeOptions>): Scope {
    return new Scope({ ...parent.options, parent, ...changes }, this.runtime.calls);
  }

  /** A scope that stands on its own, and suspends the transaction of `outer`. */
  rootScope(outer: Scope | undefined, transaction: Transaction | undefined, prefersReplica = false): Scope {
    const options: ScopeOptions = {
      parent: undefined,
      transaction,
      suspended: suspendedBy(outer),
      executorType: this.runtime.settings.defaultExecutorType,
      prefersReplica,
      testSavepoint: this.testTransaction && (transaction ?? this.testTransactionOf(outer)),
    };
    return new Scope(options, this.runtime.calls);
  }

  /** Under a test's transaction: the innermost open savepoint that work from `scope` belongs in. */
  testTransactionOf(scope: Scope | undefined): Transaction | undefined {
    if (!this.testTransaction) return undefined;
    let transaction = scope?.transaction ?? scope?.options.testSavepoint;
    while (transaction && !transaction.isOpen) transaction = transaction.parent;
    return transaction ?? this.testTransaction;
  }

  /** A session for a transaction that begins in `outer`; with no `mode`, for one autocommit call there. */
  openSession(outer: Scope | undefined, mode: TransactionMode | undefined, replica: boolean): Session {
    const suspended = suspendedBy(outer);
    return new Session(this.runtime, { mode, replica, suspended, isSingleUse: !mode, lazyLoader: this.lazyLoader });
  }

  close(): void {
    this.#storage.disable();
  }
}

const NONE: readonly SessionConnection[] = [];

/** The connections that stay borrowed while work that starts in `outer` runs on another. */
export function suspendedBy(outer: Scope | undefined): readonly SessionConnection[] {
  if (!outer) return NONE;
  const { suspended } = outer.options;
  if (!outer.transaction) return suspended;
  // A job that starts its next run from within each one would otherwise gather them all.
  return [...suspended, outer.transaction.session.connection].filter((connection) => !connection.isClosed);
}
