import { CodedError, type ErrorContext } from './mybatis-error.js';

/** The values of `DatabaseError.code`. They are the same on every database. */
export type DatabaseErrorCode =
  /** The server reported an error that has no more specific code. */
  | 'DATABASE_ERROR'
  /** Bad syntax, or an unknown or forbidden table, column or routine. */
  | 'BAD_SQL'
  /** A primary key or a unique index already has the value. */
  | 'DUPLICATE_KEY'
  /** The parent row is missing, or still has children. */
  | 'FOREIGN_KEY'
  /** NOT NULL or a check is violated, or a value does not fit its column. */
  | 'DATA_INTEGRITY'
  /** A write in a read-only transaction, or on a read-only server. */
  | 'READ_ONLY'
  /** Transactions waited for each other, and the server rolled this one back. */
  | 'DEADLOCK'
  /** A concurrent transaction changed what this one had read. */
  | 'SERIALIZATION_FAILURE'
  /** A lock was not granted in time. */
  | 'LOCK_TIMEOUT'
  /** The statement ran past its time limit. */
  | 'STATEMENT_TIMEOUT'
  /** The statement was stopped on request. */
  | 'STATEMENT_CANCELLED'
  | ConnectionErrorCode;

/** The values of `ConnectionError.code`. */
export type ConnectionErrorCode =
  /** The server could not be reached. Trying again may help. */
  | 'CONNECTION_FAILED'
  /** The login, the database's name or the TLS check was refused. Trying again won't help. */
  | 'ACCESS_DENIED'
  /** The connection broke. A statement that was running may or may not have taken effect. */
  | 'CONNECTION_LOST'
  /** No connection became free within `acquireTimeoutMs`. */
  | 'POOL_TIMEOUT'
  /** Suspended transactions hold the connections that the work inside them needs. */
  | 'POOL_STARVED'
  /** The data source has been closed. */
  | 'POOL_CLOSED';

/** What the server said about an error, besides its message. */
export interface DatabaseErrorContext extends ErrorContext {
  readonly sqlState?: string;
  readonly vendorCode?: number | string;
  readonly constraint?: string;
}

/** The database refused a statement or could not be reached. `cause` is the driver's own error. */
export class DatabaseError extends CodedError<DatabaseErrorCode> {
  /** The five-character SQLSTATE, such as `23505`, if the server sent one. */
  readonly sqlState: string | undefined;
  /** The server's own number or name for the error, such as 1062 or `SQLITE_CONSTRAINT_UNIQUE`. */
  readonly vendorCode: number | string | undefined;
  /**
   * The name of the unique index, foreign key or check that was violated, if the database tells it. SQLite names no
   * foreign key, and gives the columns of a unique index, as in `book.isbn`.
   */
  readonly constraint: string | undefined;

  constructor(code: DatabaseErrorCode, detail: string, context: DatabaseErrorContext = {}) {
    super(code, detail, context);
    this.sqlState = context.sqlState;
    this.vendorCode = context.vendorCode;
    this.constraint = context.constraint;
  }
}

/**
 * A primary key or a unique index already has the value.
 * @example
 * if (error instanceof DuplicateKeyError) throw new ConflictException('That name is taken.');
 */
export class DuplicateKeyError extends DatabaseError {
  declare readonly code: 'DUPLICATE_KEY';
}

/** A write refers to a parent row that is missing, or removes one that still has children. */
export class ForeignKeyError extends DatabaseError {
  declare readonly code: 'FOREIGN_KEY';
}

/** The server rolled the transaction back because of a concurrent one. Running it again may succeed: see `retry`. */
export class DeadlockError extends DatabaseError {
  declare readonly code: 'DEADLOCK' | 'SERIALIZATION_FAILURE';
}

/** A statement waited too long for a lock that another transaction holds. */
export class LockTimeoutError extends DatabaseError {
  declare readonly code: 'LOCK_TIMEOUT';
}

/** A statement ran past its `timeout` or was cancelled, and the server has stopped it. */
export class QueryTimeoutError extends DatabaseError {
  declare readonly code: 'STATEMENT_TIMEOUT' | 'STATEMENT_CANCELLED';
}

/** No connection could be opened or borrowed, or the connection broke. */
export class ConnectionError extends DatabaseError {
  declare readonly code: ConnectionErrorCode;
}

const CLASS_BY_CODE: Readonly<Partial<Record<DatabaseErrorCode, typeof DatabaseError>>> = {
  DUPLICATE_KEY: DuplicateKeyError,
  FOREIGN_KEY: ForeignKeyError,
  DEADLOCK: DeadlockError,
  SERIALIZATION_FAILURE: DeadlockError,
  LOCK_TIMEOUT: LockTimeoutError,
  STATEMENT_TIMEOUT: QueryTimeoutError,
  STATEMENT_CANCELLED: QueryTimeoutError,
  CONNECTION_FAILED: ConnectionError,
  ACCESS_DENIED: ConnectionError,
  CONNECTION_LOST: ConnectionError,
  POOL_TIMEOUT: ConnectionError,
  POOL_STARVED: ConnectionError,
  POOL_CLOSED: ConnectionError,
};

/** An error of the class that goes with `code`. */
export function databaseError(code: DatabaseErrorCode, detail: string, context?: DatabaseErrorContext): DatabaseError {
  return new (CLASS_BY_CODE[code] ?? DatabaseError)(code, detail, context);
}
