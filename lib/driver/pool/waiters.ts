import { ConnectionError } from '../../errors/database-error.js';
import type { Connection } from '../connection.js';
import type { BorrowRequest } from '../data-source.js';

export interface Waiter {
  readonly request: BorrowRequest;
  readonly reject: (error: unknown) => void;
}

/** An outer transaction may not be awaiting its inner work, in which case it soon frees its connection. */
const STARVATION_GRACE_MS = 1000;

/** The borrowers that wait for a connection. It fails those that are aborted, and those that wait for themselves. */
export class Waiters {
  readonly #abortListeners = new Map<Waiter, (() => void) | undefined>();
  /** The waiters that run inside suspended transactions, oldest first. */
  readonly #inner = new Set<Waiter>();
  readonly #max: number;
  readonly #lent: () => readonly Connection[];
  #graceTimer: NodeJS.Timeout | undefined;

  constructor(max: number, lent: () => readonly Connection[]) {
    this.#max = max;
    this.#lent = lent;
  }

  get size(): number {
    return this.#abortListeners.size;
  }

  add(waiter: Waiter): void {
    const { signal, suspended } = waiter.request;
    const onAbort = signal && (() => this.fail(waiter, signal.reason));
    if (onAbort) signal.addEventListener('abort', onAbort);
    this.#abortListeners.set(waiter, onAbort);
    if (suspended.length === 0) return;
    this.#inner.add(waiter);
    if (this.#isStarved()) this.#graceTimer ??= setTimeout(() => this.#relieveStarvation(), STARVATION_GRACE_MS);
  }

  /** False if it had stopped waiting already. */
  remove(waiter: Waiter): boolean {
    const onAbort = this.#abortListeners.get(waiter);
    if (onAbort) waiter.request.signal?.removeEventListener('abort', onAbort);
    if (this.#inner.delete(waiter) && this.#graceTimer && !this.#isStarved()) {
      clearTimeout(this.#graceTimer);
      this.#graceTimer = undefined;
    }
    return this.#abortListeners.delete(waiter);
  }

  fail(waiter: Waiter, error: unknown): void {
    if (this.remove(waiter)) waiter.reject(error);
  }

  failAll(createError: () => unknown): void {
    for (const waiter of this.#abortListeners.keys()) this.fail(waiter, createError());
  }

  /** Fails as few waiters as it takes, the newest first, for an outer transaction to be able to end. */
  #relieveStarvation(): void {
    this.#graceTimer = undefined;
    for (const waiter of [...this.#inner].reverse()) {
      if (!this.#isStarved()) return;
      this.fail(waiter, this.#starvedError());
    }
  }

  /** Says why a wait ran out of time, if starvation is the reason. */
  starvationOf(waiter: Waiter): ConnectionError | undefined {
    return this.#inner.has(waiter) && this.#isStarved() ? this.#starvedError() : undefined;
  }

  #isStarved(): boolean {
    const lent = this.#lent();
    if (lent.length < this.#max) return false;
    const suspended = new Set([...this.#inner].flatMap(({ request }) => request.suspended));
    return lent.every((connection) => suspended.has(connection));
  }

  #starvedError(): ConnectionError {
    const detail =
      `Each of the pool's connections (${this.#max}) is held by a transaction that is suspended for REQUIRES_NEW or ` +
      'NOT_SUPPORTED work, and that work needs one more. Raise dataSource.pool.max above the number of such ' +
      'transactions that run at once, or do the inner work after the outer transaction.';
    return new ConnectionError('POOL_STARVED', detail);
  }
}
