import type { Connection } from '../driver/connection.js';
import { ConnectionError } from '../errors/database-error.js';
import { messageOf } from '../errors/mybatis-error.js';
import { TransactionError } from '../errors/transaction-error.js';

export interface Savepoint {
  readonly name: string;
  /** It is set by the first statement after it, so a scope that sends no SQL costs nothing. */
  isSet: boolean;
}

/** One transaction as the server knows it: whether it has begun, its savepoints, and whether it can still commit. */
export class ServerTransaction {
  /** Set from BEGIN to the end. */
  connection: Connection | undefined;
  readonly #savepoints: Savepoint[] = [];
  #failure: { readonly cause: unknown } | undefined;

  /** The error that lost work, if one did. */
  get failure(): unknown {
    return this.#failure?.cause;
  }

  /** A statement has ended it, or its COMMIT got no answer. */
  get mayHaveCommitted(): boolean {
    return this.connection?.mayHaveCommitted || isOutcomeUnknown(this.failure);
  }

  get hasUnsetSavepoint(): boolean {
    return this.#savepoints.at(-1)?.isSet === false;
  }

  /** Records that work was lost. Only a rollback, to a savepoint or in full, mends that. */
  fail(cause: unknown): void {
    this.#failure ??= { cause };
  }

  /** Takes note of what the last call did to the transaction. */
  observe(error?: unknown): void {
    if (!this.connection || this.connection.transactionState === 'active') return;
    this.fail(error ?? (this.connection.isUsable ? undefined : lostWhileIdle()));
  }

  throwIfFailed(): void {
    this.observe();
    if (!this.#failure) return;
    const { cause } = this.#failure;
    const detail =
      cause === undefined
        ? 'A statement ended the transaction on the server (a procedure with its own COMMIT or ROLLBACK?), so the ' +
          'fate of the writes before it is not known. Run that statement outside the transaction.'
        : 'The transaction lost its work to an earlier error, so it can only be rolled back. Let that error through, ' +
          `or run the failing part as NESTED or REQUIRES_NEW. It was: ${messageOf(cause)}`;
    throw new TransactionError('TRANSACTION_ABORTED', detail, { cause });
  }

  addSavepoint(): Savepoint {
    const savepoint = { name: `mybatis_${this.#savepoints.length + 1}`, isSet: false };
    this.#savepoints.push(savepoint);
    return savepoint;
  }

  async setSavepoints(connection: Connection): Promise<void> {
    for (const savepoint of this.#savepoints) {
      if (savepoint.isSet) continue;
      await connection.savepoint(savepoint.name);
      savepoint.isSet = true;
    }
  }

  async releaseSavepoint(savepoint: Savepoint): Promise<void> {
    this.throwIfFailed();
    try {
      if (savepoint.isSet) await this.connection?.releaseSavepoint(savepoint.name);
    } catch (error) {
      this.observe(error);
      throw error;
    }
    this.#forget(savepoint);
  }

  /** If this fails, the whole transaction has failed: the work that was to be undone is still in it. */
  async rollbackToSavepoint(savepoint: Savepoint): Promise<void> {
    const { connection } = this;
    if (!this.#forget(savepoint) || connection?.transactionState === 'lost') return;
    try {
      if (connection && savepoint.isSet) {
        await connection.rollbackToSavepoint(savepoint.name);
        await connection.releaseSavepoint(savepoint.name);
      }
      if (connection?.transactionState !== 'failed') this.#failure = undefined;
    } catch (error) {
      this.fail(error);
    }
  }

  /** Records that its COMMIT got no answer, and returns the error to report. */
  loseOutcome(cause: ConnectionError): unknown {
    const detail =
      'The connection was lost during COMMIT, so the outcome is unknown: the work may or may not have been ' +
      'saved. Look at the data before you run it again.';
    this.fail(new TransactionError('OUTCOME_UNKNOWN', detail, { cause }));
    return this.failure;
  }

  /** Drops a savepoint and those inside it. False if an outer one has taken it along already. */
  #forget(savepoint: Savepoint): boolean {
    const index = this.#savepoints.indexOf(savepoint);
    if (index >= 0) this.#savepoints.length = index;
    return index >= 0;
  }
}

export function isConnectionLost(error: unknown): error is ConnectionError {
  return error instanceof ConnectionError && error.code === 'CONNECTION_LOST';
}

export function isOutcomeUnknown(error: unknown): boolean {
  return error instanceof TransactionError && error.code === 'OUTCOME_UNKNOWN';
}

function lostWhileIdle(): Error {
  return new ConnectionError('CONNECTION_LOST', 'The connection was lost between two statements.');
}
