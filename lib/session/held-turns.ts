import { AsyncLocalStorage } from 'node:async_hooks';
import { FairLock } from './fair-lock.js';

interface Held {
  readonly outer: FairLock;
  inner: FairLock | undefined;
}

/**
 * A call that keeps the connection for several statements runs plugin hooks in between. A hook that calls a mapper
 * would queue behind that call for ever, so it is let into the call's own queue.
 */
export class HeldTurns {
  readonly #storage: AsyncLocalStorage<Held> | undefined;

  constructor(hasHooks: boolean) {
    this.#storage = hasHooks ? new AsyncLocalStorage() : undefined;
  }

  /** The queue to join in place of a connection's own. */
  queueFor(outer: FairLock): FairLock {
    const held = this.#storage?.getStore();
    return held?.outer === outer ? (held.inner ?? outer) : outer;
  }

  async run<T>(outer: FairLock, work: (inner: FairLock) => Promise<T>): Promise<T> {
    const inner = new FairLock();
    if (!this.#storage) return work(inner);
    const held: Held = { outer, inner };
    try {
      return await this.#storage.run(held, work, inner);
    } finally {
      held.inner = undefined;
      // A hook may have left a statement of its own under way.
      await inner.acquire('exclusive');
    }
  }

  close(): void {
    this.#storage?.disable();
  }
}
