import type { ExecutorType } from '../mapping/settings.js';
import type { Call } from '../session/call.js';
import type { SessionConnection } from '../session/session-connection.js';
import type { Awaitable } from '../support/awaitable.js';
import type { IndexedSet } from '../support/indexed-set.js';
import type { Transaction } from './transaction.js';

/** Where a scope's statements run, and how. */
export interface ScopeOptions {
  /** The scope that this one is a part of. A new transaction has none, and nor has a scope that suspends one. */
  readonly parent: Scope | undefined;
  /** Undefined where statements autocommit. */
  readonly transaction: Transaction | undefined;
  /** The connections of the transactions that are suspended around this scope. */
  readonly suspended: readonly SessionConnection[];
  readonly executorType: ExecutorType;
  /** Without a transaction: reads go to a replica. */
  readonly prefersReplica: boolean;
  /** Under a test's transaction: the savepoint in which this scope's work really runs. */
  readonly testSavepoint: Transaction | undefined;
}

/** Makes a new error for each receiver, since an error gets the location of the statement that throws it. */
export type ErrorFactory = () => Error;

/** One call of `transactions.run`. It is what the async context carries. */
export class Scope {
  readonly transaction: Transaction | undefined;
  /** It, or a scope that is part of it, has sent or queued a write. */
  hasWritten = false;
  isRunning = true;
  /** It has a timeout or a signal of its own. */
  hasDeadline = false;
  /** Its position in the set of scopes that own a transaction. */
  index = 0;
  #abortReason: ErrorFactory | undefined;
  #reject: ((reason: Error) => void) | undefined;

  constructor(
    readonly options: ScopeOptions,
    private readonly calls: IndexedSet<Call>,
  ) {
    this.transaction = options.transaction;
  }

  /** It began its transaction or savepoint, rather than joined it. */
  get isOwner(): boolean {
    return this.transaction !== this.options.parent?.transaction;
  }

  /** The nearest scope that can be cancelled apart from those around it. */
  get cancellationGroup(): Scope {
    const { parent } = this.options;
    return parent && !this.hasDeadline && !this.isOwner ? parent.cancellationGroup : this;
  }

  /** Inside a NESTED scope: the scope that was current where it began. */
  get outsideSavepoint(): Scope | undefined {
    const { parent } = this.options;
    return parent?.transaction === this.transaction ? parent?.outsideSavepoint : parent;
  }

  get abortReason(): ErrorFactory | undefined {
    return this.#abortReason ?? this.options.parent?.abortReason;
  }

  /** Settles as `work` does, or at once when the scope is aborted: JavaScript can't stop `work` itself. */
  race<T>(work: () => Awaitable<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      this.throwIfAborted();
      this.#reject = reject;
      Promise.resolve(work()).then(resolve, reject);
    });
  }

  /** Cancels the scope's statements, and refuses those to come. */
  abort(reason: ErrorFactory): void {
    this.#abortReason ??= reason;
    this.#reject?.(reason());
    this.cancelCalls(reason, 0);
    if (this.isOwner) this.transaction?.startForceCloseTimer();
  }

  cancelCalls(reason: ErrorFactory, graceMs: number): void {
    for (const call of this.calls) {
      if (call.owner instanceof Scope && call.owner.#isPartOf(this)) call.cancel(reason(), graceMs);
    }
  }

  throwIfAborted(): void {
    const reason = this.abortReason;
    if (reason) throw reason();
  }

  markWritten(): void {
    this.hasWritten = true;
    this.options.parent?.markWritten();
  }

  #isPartOf(scope: Scope): boolean {
    const { parent } = this.options;
    return this === scope || (parent !== undefined && parent.#isPartOf(scope));
  }
}
