import type { Session } from '../session/session.js';
import type { Scope } from './scope.js';

/** An autocommit session for the calls that one scope starts at the same time. It closes after the last of them. */
export class SharedSession {
  #session: Session | undefined;
  #scope: Scope | undefined;
  #users = 0;
  #isAdmitting = true;

  constructor(session: Session, scope: Scope | undefined) {
    this.#session = session;
    this.#scope = scope;
    // A later call may belong to another request, which must not wait for this one.
    // Not queueMicrotask, which Jest's fake timers hold back.
    void Promise.resolve().then(() => (this.#isAdmitting = false));
  }

  admits(scope: Scope | undefined): boolean {
    return this.#isAdmitting && scope === this.#scope;
  }

  async use<T>(work: (session: Session) => Promise<T>): Promise<T> {
    const session = this.#session!;
    this.#users++;
    try {
      return await work(session);
    } finally {
      if (--this.#users === 0) {
        this.#session = this.#scope = undefined;
        await session.close();
      }
    }
  }
}
