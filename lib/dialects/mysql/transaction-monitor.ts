import { DeadlockError, databaseError, type DatabaseError } from '../../errors/database-error.js';

/**
 * Sees every answer of the server, and remembers if one of them shows that the transaction is gone. Galera reports a
 * conflict on whatever is sent next, which may be a statement of the driver whose error nobody looks at.
 */
export class TransactionMonitor {
  /** With `may-end`, the running statement is allowed to end the transaction, and its sender checks the result. */
  expected: 'none' | 'open' | 'may-end' = 'none';
  /** While this is true nothing is sent, since a statement would be committed without the work before it. */
  isLost = false;
  #cause: DatabaseError | undefined;
  /** The cause, until a call has failed after it. */
  #unreported: DatabaseError | undefined;

  /** No call has failed with the conflict yet, for example because it came while a cursor was closed. */
  get hasUnreportedConflict(): boolean {
    return this.#unreported instanceof DeadlockError;
  }

  /** Whether the server must be asked for its status after an error. Its settings decide how much an error undoes. */
  get needsStatus(): boolean {
    return this.expected === 'open' && !this.isLost;
  }

  /** Notes an answer that is an error. Such an answer has no status flags. */
  onError(error: DatabaseError): void {
    if (error.code === 'DEADLOCK' || error.code === 'CONNECTION_LOST') this.markLost(error);
  }

  /** Notes the status flags of an answer. `cause` is the error that came just before it. */
  onStatus(isInTransaction: boolean, cause?: DatabaseError): void {
    if (!isInTransaction && this.expected === 'open') this.markLost(cause);
  }

  markLost(cause: DatabaseError | undefined): void {
    // In a text of several statements, the flags may show the loss before Galera reports its conflict.
    const explainsLoss = !this.#cause && cause instanceof DeadlockError;
    if (this.expected === 'none' || (this.isLost && !explainsLoss)) return;
    this.isLost = true;
    this.#cause = this.#unreported = cause;
  }

  /** Forgets the transaction, after a COMMIT that succeeded or for a ROLLBACK. */
  reset(): void {
    this.expected = 'none';
    this.isLost = false;
    this.#cause = this.#unreported = undefined;
  }

  /** The error for a statement that is not sent, because the transaction is lost. */
  refusal(): DatabaseError {
    const cause = this.#cause;
    const detail = 'The server has ended the transaction. Roll it back and run it again.';
    return databaseError(cause instanceof DeadlockError ? cause.code : 'DATABASE_ERROR', detail, { cause });
  }

  /** The error that lost the transaction, if no call has reported it yet. It is given only once. */
  takeUnreported(): DatabaseError | undefined {
    const cause = this.#unreported;
    this.#unreported = undefined;
    return cause;
  }
}
