import type { Dispatcher } from './dispatcher.js';
import type { Runtime } from './runtime.js';
import { StatementMethods } from './statement-methods.js';

/**
 * What stands behind a `SqlSession`.
 * @internal
 */
export interface SessionControl extends Dispatcher {
  commit(): Promise<void>;
  rollback(): Promise<void>;
  clearCache(): void;
  close(): Promise<void>;
}

/** A session that its owner commits and closes by hand. It takes its connection at its first statement. */
export class SqlSession extends StatementMethods implements AsyncDisposable {
  readonly #control: SessionControl;

  /** @internal */
  constructor(runtime: Runtime, control: SessionControl) {
    super(runtime, control);
    this.#control = control;
  }

  /** Commits after the calls that are under way. If it throws, the transaction has ended all the same. */
  commit(): Promise<void> {
    return this.#control.commit();
  }

  rollback(): Promise<void> {
    return this.#control.rollback();
  }

  clearCache(): void {
    this.#control.clearCache();
  }

  /** Rolls back what is not committed and gives the connection back. Twice is harmless. */
  close(): Promise<void> {
    return this.#control.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
