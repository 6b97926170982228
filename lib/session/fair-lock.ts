import type { Cancellation } from '../support/cancellation.js';

/** Whether others may hold the lock at the same time. */
export type LockMode = 'shared' | 'exclusive';

interface Waiter {
  readonly mode: LockMode;
  readonly grant: () => void;
  readonly refuse: (reason: Error) => void;
  isWaiting: boolean;
  next: Waiter | undefined;
}

/** Admits many shared holders or one exclusive holder, strictly in the order in which they ask. */
export class FairLock {
  /** How often it has been asked for. While this stays the same, nobody new has joined the queue. */
  requestCount = 0;
  #holders = 0;
  #mode: LockMode = 'shared';
  #first: Waiter | undefined;
  #last: Waiter | undefined;

  get isHeld(): boolean {
    return this.#holders > 0;
  }

  get hasWaiters(): boolean {
    return this.#first !== undefined;
  }

  /** Returns a promise only where the caller has to wait. If it rejects, the lock is not held. */
  acquire(mode: LockMode, cancellation?: Cancellation): Promise<void> | undefined {
    cancellation?.throwIfCancelled();
    this.requestCount++;
    if (this.#first || !this.#admits(mode)) return this.#wait(mode, cancellation);
    this.#hold(mode);
    return undefined;
  }

  /** Runs `work` as the only holder. It takes its place in the queue at once, but never starts synchronously. */
  async exclusively(work: () => Promise<void>): Promise<void> {
    await this.acquire('exclusive');
    try {
      await work();
    } finally {
      this.release();
    }
  }

  /** Holds the lock together with those who have it now, ahead of all who wait. */
  join(): undefined {
    this.#holders++;
  }

  release(): void {
    this.#holders--;
    this.#admitWaiters();
  }

  /** Rejects all who wait, each with an error of its own. */
  refuseWaiters(reason: () => Error): void {
    for (let waiter = this.#first; waiter; waiter = waiter.next) {
      if (waiter.isWaiting) waiter.refuse(reason());
      waiter.isWaiting = false;
    }
    this.#first = this.#last = undefined;
  }

  #wait(mode: LockMode, cancellation: Cancellation | undefined): Promise<void> {
    return new Promise((grant, refuse) => {
      const waiter: Waiter = { mode, grant, refuse, isWaiting: true, next: undefined };
      if (this.#last) this.#last.next = waiter;
      else this.#first = waiter;
      this.#last = waiter;
      if (!cancellation) return;
      cancellation.interrupt = (reason) => {
        if (!waiter.isWaiting) return;
        waiter.isWaiting = false;
        refuse(reason);
        this.#admitWaiters();
      };
    });
  }

  #admitWaiters(): void {
    for (let waiter = this.#first; waiter; waiter = this.#first = waiter.next) {
      if (!waiter.isWaiting) continue;
      if (!this.#admits(waiter.mode)) return;
      waiter.isWaiting = false;
      this.#hold(waiter.mode);
      waiter.grant();
    }
    this.#last = undefined;
  }

  #admits(mode: LockMode): boolean {
    return this.#holders === 0 || (mode === 'shared' && this.#mode === 'shared');
  }

  #hold(mode: LockMode): void {
    this.#holders++;
    this.#mode = mode;
  }
}
