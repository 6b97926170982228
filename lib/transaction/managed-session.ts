import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { CursorHost, Work } from '../session/dispatcher.js';
import { sessionClosed } from '../session/manual-session.js';
import type { SessionControl } from '../session/sql-session.js';
import type { ReadOptions } from '../session/statement-operations.js';
import type { Scope } from './scope.js';
import type { TransactionContext } from './transaction-context.js';

/**
 * A `SqlSession` under `<transactionManager type="MANAGED">`, opened inside a transaction. Its statements run in that
 * transaction, and its commit and rollback leave the decision to the transaction's owner.
 */
export class ManagedSession implements SessionControl {
  readonly #context: TransactionContext;
  readonly #home: Scope;
  readonly #executorType: ExecutorType;
  #isClosed = false;

  constructor(context: TransactionContext, home: Scope, executorType: ExecutorType) {
    this.#context = context;
    this.#home = home;
    this.#executorType = executorType;
  }

  dispatch<T>(statement: MappedStatement | undefined, options: ReadOptions | undefined, work: Work<T>): Promise<T> {
    if (this.#isClosed) return Promise.reject(sessionClosed(statement));
    const scope = this.#context.within(this.#context.userOf(this.#home), { executorType: this.#executorType });
    return scope.transaction!.perform(scope, statement, options?.signal, work);
  }

  hostCursor(statement: MappedStatement, options: ReadOptions | undefined): CursorHost {
    return { dispatch: (work) => this.dispatch(statement, options, work), close: () => undefined };
  }

  async commit(): Promise<void> {
    await this.dispatch(undefined, undefined, (call) => call.session.flush(call));
  }

  rollback(): Promise<void> {
    this.clearCache();
    return Promise.resolve();
  }

  clearCache(): void {
    this.#home.transaction!.session.clearCache();
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return Promise.resolve();
  }
}
