import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { CursorHost, Work } from '../session/dispatcher.js';
import type { SessionControl } from '../session/sql-session.js';
import type { ReadOptions } from '../session/statement-operations.js';
import type { Scope } from './scope.js';
import type { Transaction } from './transaction.js';

/**
 * A `SqlSession` under `<transactionManager type="MANAGED">`, opened inside a transaction. Its statements run in that
 * transaction, and its commit and rollback leave the decision to the transaction's owner.
 */
export class ManagedSession implements SessionControl {
  readonly #scope: Scope;
  readonly #transaction: Transaction;

  constructor(scope: Scope, transaction: Transaction) {
    this.#scope = scope;
    this.#transaction = transaction;
  }

  dispatch<T>(statement: MappedStatement | undefined, options: ReadOptions | undefined, work: Work<T>): Promise<T> {
    return this.#transaction.perform(this.#scope, statement, options?.signal, work);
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
    this.#transaction.session.clearCache();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }
}
