import { CodedError, type ErrorContext } from './mybatis-error.js';

export type DatabaseErrorCode =
  | 'DATABASE_ERROR'
  | 'BAD_SQL'
  | 'DUPLICATE_KEY'
  | 'FOREIGN_KEY'
  | 'DATA_INTEGRITY'
  | 'READ_ONLY'
  | 'DEADLOCK'
  | 'SERIALIZATION_FAILURE'
  | 'LOCK_TIMEOUT'
  | 'STATEMENT_TIMEOUT'
  | 'STATEMENT_CANCELLED'
  | ConnectionErrorCode;

export type ConnectionErrorCode =
  'CONNECTION_FAILED' | 'ACCESS_DENIED' | 'CONNECTION_LOST' | 'POOL_TIMEOUT' | 'POOL_STARVED' | 'POOL_CLOSED';

export interface DatabaseErrorContext extends ErrorContext {
  readonly sqlState?: string;
  readonly vendorCode?: number | string;
}

/** The database refused a statement or could not be reached. `cause` is the driver's own error. */
export class DatabaseError extends CodedError<DatabaseErrorCode> {
  readonly sqlState: string | undefined;
  /** The server's own number or name for the error, such as 1062 or `SQLITE_CONSTRAINT_UNIQUE`. */
  readonly vendorCode: number | string | undefined;

  constructor(code: DatabaseErrorCode, detail: string, context: DatabaseErrorContext = {}) {
    super(code, detail, context);
    this.sqlState = context.sqlState;
    this.vendorCode = context.vendorCode;
  }
}

export class DuplicateKeyError extends DatabaseError {
  declare readonly code: 'DUPLICATE_KEY';
}

export class ForeignKeyError extends DatabaseError {
  declare readonly code: 'FOREIGN_KEY';
}

/** The server gave up the transaction because of a concurrent one. Running it again may succeed. */
export class DeadlockError extends DatabaseError {
  declare readonly code: 'DEADLOCK' | 'SERIALIZATION_FAILURE';
}

export class LockTimeoutError extends DatabaseError {
  declare readonly code: 'LOCK_TIMEOUT';
}

/** A statement ran past its `timeout` or was cancelled, and the server has stopped it. */
export class QueryTimeoutError extends DatabaseError {
  declare readonly code: 'STATEMENT_TIMEOUT' | 'STATEMENT_CANCELLED';
}

export class ConnectionError extends DatabaseError {
  declare readonly code: ConnectionErrorCode;
}
