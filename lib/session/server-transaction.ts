import type { Moment } from '../cache/clock.js';
import type { Connection } from '../driver/connection.js';
import { ConnectionError, DeadlockError } from '../errors/database-error.js';
import { causesOf, messageOf } from '../errors/mybatis-error.js';
import { TransactionError } from '../errors/transaction-error.js';
import type { BoundSql } from './bound-sql.js';

/** The savepoint of a NESTED scope. */
export interface Savepoint {
  readonly name: string;
  /** It is set by the first statement after it, so a scope that sends no SQL costs nothing. */
  isSet: boolean;
}

/** One transaction as the server knows it: whether it has begun, its savepoints, and whether it can still commit. */
export class ServerTransaction {
  /** Set from BEGIN to the end. */
  connection: Connection | undefined;
  /** The time of the namespace caches' clock at its first statement. */
  snapshotTime: Moment | undefined;
  /** One of its statements, such as DDL on MySQL, has committed a part of its work. A retry would repeat that part. */
  isPartlyCommitted = false;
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

  /** Records that work was lost. Only a rollback, to a savepoint or in full, repairs that. */
  fail(cause: unknown): void {
    // The first error stays, except that `retry` must see a conflict, which Galera reports even on a rollback.
    if (!this.#failure || (isRetryable(cause) && !isRetryable(this.failure) && !isOutcomeUnknown(this.failure))) {
      this.#failure = { cause };
    }
  }

  /** Checks whether a statement has committed. A conflict ends it with a rollback, but DDL commits before it runs. */
  observeCommit(boundSql: BoundSql | undefined, error?: unknown): void {
    if (!boundSql || !this.connection?.mayHaveCommitted) return;
    this.isPartlyCommitted ||= !isRetryable(error) || boundSql.rendered.analysis.kind === 'schema';
  }

  /** Checks whether the last command, which failed with `error` if that is given, has ended the transaction. */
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
        ? 'A statement ended the transaction on the server (a procedure with its own COMMIT or ROLLBACK?), so it is ' +
          'not known whether the writes before it were saved. Run that statement outside the transaction.'
        : 'The transaction lost its work to an earlier error, so it can only be rolled back. Let that error through, ' +
          `or run the failing part as NESTED or REQUIRES_NEW. It was: ${messageOf(cause)}`;
    throw new TransactionError('TRANSACTION_ABORTED', detail, { cause });
  }

  /** Queued writes must have been flushed. */
  addSavepoint(): Savepoint {
    this.throwIfFailed();
    const savepoint = { name: `mybatis_${this.#savepoints.length + 1}`, isSet: false };
    this.#savepoints.push(savepoint);
    return savepoint;
  }

  async setSavepoints(connection: Connection): Promise<void> {
    for (const savepoint of this.#savepoints) {
      if (savepoint.isSet) continue;
      try {
        await connection.savepoint(savepoint.name);
      } catch (error) {
        throw this.#afterSavepointError(error);
      }
      savepoint.isSet = true;
    }
  }

  async releaseSavepoint(savepoint: Savepoint): Promise<void> {
    this.throwIfFailed();
    try {
      if (savepoint.isSet) await this.connection?.releaseSavepoint(savepoint.name);
    } catch (error) {
      this.observe(error);
      throw this.#afterSavepointError(error);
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
      if (!connection || connection.transactionState === 'active') this.#failure = undefined;
    } catch (error) {
      this.fail(this.#afterSavepointError(error));
    }
  }

  /** Records that its COMMIT got no answer, and returns the error to report. */
  markOutcomeUnknown(cause: ConnectionError): unknown {
    const detail =
      'The connection was lost during COMMIT, so the outcome is unknown: the work may or may not have been ' +
      'saved. Look at the data before you run it again.';
    this.fail(new TransactionError('OUTCOME_UNKNOWN', detail, { cause }));
    return this.failure;
  }

  /** A savepoint command takes no locks. A conflict there has ended the whole transaction, and no savepoint is left. */
  #afterSavepointError(error: unknown): unknown {
    if (error instanceof DeadlockError) {
      this.fail(error);
      this.#savepoints.length = 0;
    }
    return error;
  }

  /** Drops a savepoint and those inside it. False if an outer one has dropped it already. */
  #forget(savepoint: Savepoint): boolean {
    const index = this.#savepoints.indexOf(savepoint);
    if (index >= 0) this.#savepoints.length = index;
    return index >= 0;
  }
}

/** Whether the connection broke, so that the outcome of the command is unknown. */
export function isConnectionLost(error: unknown): error is ConnectionError {
  return error instanceof ConnectionError && error.code === 'CONNECTION_LOST';
}

/** Whether a COMMIT got no answer. */
export function isOutcomeUnknown(error: unknown): boolean {
  return error instanceof TransactionError && error.code === 'OUTCOME_UNKNOWN';
}

/**
 * Whether a deadlock or a serialization failure lies behind one of the errors, which the application may have wrapped.
 * An unknown outcome behind any of them forbids a retry, since that work may have been saved.
 */
export function isRetryable(...errors: unknown[]): boolean {
  const causes = causesOf(...errors);
  return causes.some((error) => error instanceof DeadlockError) && !causes.some(isOutcomeUnknown);
}

function lostWhileIdle(): Error {
  return new ConnectionError('CONNECTION_LOST', 'The connection was lost between two statements.');
}
