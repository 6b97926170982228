import { AsyncLocalStorage } from 'node:async_hooks';
import type { TransactionMode } from '../driver/connection.js';
import type { NestedSelects } from '../results/nested-selects.js';
import type { Runtime } from '../session/runtime.js';
import type { SessionConnection } from '../session/session-connection.js';
import { Session } from '../session/session.js';
import type { Awaitable } from '../support/awaitable.js';
import { Scope, type ScopeSetting } from './scope.js';
import type { Transaction } from './transaction.js';

/** Knows the current scope of one factory, and makes the scopes and sessions that start from it. */
export class TransactionContext {
  readonly runtime: Runtime;
  readonly loadLazily: NestedSelects['loadLazily'];
  /** While a test runs in a transaction, all work goes into that one. */
  testTransaction: Transaction | undefined;
  readonly #storage = new AsyncLocalStorage<Scope>();

  constructor(runtime: Runtime, loadLazily: NestedSelects['loadLazily']) {
    this.loadLazily = loadLazily;
    this.runtime = runtime;
  }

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

  /** Where something that was opened in `home` runs now: in a NESTED scope it must not wait for that scope's end. */
  userOf(home: Scope): Scope {
    const { scope } = this;
    const transaction = home.transaction!;
    return transaction.isOpen && scope?.transaction?.session === transaction.session ? scope : home;
  }

  /** A scope that is a part of `parent`. */
  within(parent: Scope, changes?: Partial<ScopeSetting>): Scope {
    return new Scope({ ...parent.setting, parent, ...changes }, this.runtime.calls);
  }

  /** A scope that stands on its own, and suspends the transaction of `outer`. */
  apartFrom(outer: Scope | undefined, transaction: Transaction | undefined, prefersReplica = false): Scope {
    const setting: ScopeSetting = {
      parent: undefined,
      transaction,
      suspended: suspendedBy(outer),
      executorType: this.runtime.settings.defaultExecutorType,
      prefersReplica,
      testHost: this.testTransaction && (transaction ?? this.testHostOf(outer)),
    };
    return new Scope(setting, this.runtime.calls);
  }

  /** Under a test's transaction: the innermost open savepoint that work from `scope` belongs in. */
  testHostOf(scope: Scope | undefined): Transaction | undefined {
    if (!this.testTransaction) return undefined;
    let host = scope?.transaction ?? scope?.setting.testHost;
    while (host && !host.isOpen) host = host.parent;
    return host ?? this.testTransaction;
  }

  /** A session for a transaction that begins in `outer`; with no `mode`, for one autocommit call there. */
  openSession(outer: Scope | undefined, mode: TransactionMode | undefined, replica: boolean): Session {
    const suspended = suspendedBy(outer);
    return new Session(this.runtime, { mode, replica, suspended, isLasting: !!mode, loadLazily: this.loadLazily });
  }

  close(): void {
    this.#storage.disable();
  }
}

const NONE: readonly SessionConnection[] = [];

export function suspendedBy(outer: Scope | undefined): readonly SessionConnection[] {
  if (!outer) return NONE;
  const { suspended } = outer.setting;
  if (!outer.transaction) return suspended;
  // A job that starts its next run from within each one would otherwise gather them all.
  return [...suspended, outer.transaction.session.connection].filter((connection) => !connection.isClosed);
}
