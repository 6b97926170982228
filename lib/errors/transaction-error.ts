import { CodedError } from './mybatis-error.js';

export type TransactionErrorCode =
  /** A joined scope failed or asked for a rollback, so the transaction could not commit. */
  | 'ROLLBACK_ONLY'
  /** The server ended the transaction, or queued writes were lost. Nothing more can run in it. */
  | 'TRANSACTION_ABORTED'
  /** Work outlived its transaction. */
  | 'TRANSACTION_FINISHED'
  /** A scope that was not awaited had written, or added a `beforeCommit` hook, and was still running at the commit. */
  | 'UNFINISHED_SCOPE'
  /** `timeoutMs` ran out. */
  | 'TRANSACTION_TIMEOUT'
  /** The transaction's `signal` was aborted. */
  | 'TRANSACTION_CANCELLED'
  /** The connection was lost during COMMIT. */
  | 'OUTCOME_UNKNOWN'
  /** MANDATORY, a hook or `setRollbackOnly` found no transaction. */
  | 'NO_TRANSACTION'
  /** NEVER found one. */
  | 'EXISTING_TRANSACTION'
  /** A scope asked for another isolation than that of the transaction that it joins. */
  | 'ISOLATION_CONFLICT'
  /** A statement waited for a NESTED scope that seems to be waiting for it. */
  | 'SAVEPOINT_STALLED'
  /** The factory is closing or closed. */
  | 'SHUTTING_DOWN';

/** A transaction could not start, go on or commit. */
export class TransactionError extends CodedError<TransactionErrorCode> {}
