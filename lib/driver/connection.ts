import type { ParameterizedSql } from '../sql/parameterized-sql.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { Command, Outcome, PipelineResult, RowCursor } from './command.js';
import type { Description } from './description.js';

/** A transaction's isolation level, as standard SQL names it. */
export type Isolation = 'READ_UNCOMMITTED' | 'READ_COMMITTED' | 'REPEATABLE_READ' | 'SERIALIZABLE';

/** The isolation level and the access mode of one transaction. They are never left on the connection. */
export interface TransactionMode {
  readonly isolation: Isolation | undefined;
  readonly readOnly: boolean;
}

/** The transaction as the server has it. */
export type TransactionState =
  | 'none'
  | 'active'
  /** A statement failed, and the server takes no more until a rollback, which may be to a savepoint. */
  | 'failed'
  /** It ended without `commit()` or `rollback()`: a deadlock, a lost connection, a procedure's own ROLLBACK. */
  | 'lost';

/** What a server is in its cluster. The data source chooses among several hosts by it. */
export interface ServerRole {
  /** It refuses writes, because it is a standby or is set to be read-only. The URL's `readOnly` does not count. */
  readonly isReadOnly: boolean;
  /** It replays the changes of another server. Where a database can't tell, this is `isReadOnly`. */
  readonly isStandby: boolean;
}

/** What a borrower tells the pool, and through it the connection, about itself. */
export interface Borrower {
  /**
   * The connections of the suspended transactions that this work runs inside. They may be waiting for it, so a wait
   * for one of them (a place in the pool, SQLite's write lock) is cut short with an error that says so.
   */
  readonly suspended: readonly Connection[];
}

/**
 * One connection. Callers make one call at a time, `cancel` and `destroy` aside, but may make others between the
 * reads of an open cursor. Every rejection is a `MybatisError`, and holds no password and no parameter value.
 */
export interface Connection {
  readonly syntax: SqlSyntax;
  /** It is up to date when a call settles. */
  readonly transactionState: TransactionState;
  /** A statement has ended the transaction, and may have committed work that a rollback will not undo. */
  readonly mayHaveCommitted: boolean;
  /** False once no more work should be started on it. */
  readonly isUsable: boolean;
  /** What the server was when the connection was opened. */
  readonly serverRole: ServerRole;
  /**
   * The server has turned work away because of its own state: it is read-only, or cut off from its cluster. The pool
   * then closes its other connections too, since a new one may reach a better server.
   */
  readonly isOnWrongServer: boolean;
  /** A statement has changed the session in a way that its borrower counts on, and the next would not expect. */
  readonly isSessionDirty: boolean;
  /** The pool sets it while the connection is borrowed. */
  borrower: Borrower | undefined;

  execute(command: Command): Promise<Outcome>;
  /** Sends writes that have the same SQL, and stops at the first failure. One outcome for each. */
  executeBatch(commands: readonly Command[]): Promise<Outcome[]>;
  /**
   * Runs the first command, and in the same round trip as many of the next ones as is safe. The effect is that of
   * running them one by one, up to the first failure. The caller sends the rest again. It never rejects.
   *
   * With `begin`, it starts that transaction first, and no command has any effect unless that succeeds. If the server
   * has not confirmed the start, there is an error and `transactionState` is `none`.
   *
   * It is undefined where round trips cost nothing, and with `pipelining=false` in the URL.
   */
  readonly executePipeline?:
    ((commands: readonly Command[], begin: TransactionMode | undefined) => Promise<PipelineResult>) | undefined;
  /** False if `executePipeline` never sends this command behind another. Its log and span then start in its own turn. */
  mayFollow?(command: Command): boolean;
  openCursor(command: Command, fetchSize: number | undefined): Promise<RowCursor>;
  /** Has the server prepare the SQL, and runs none of it. For use outside a transaction. */
  describe(text: ParameterizedSql): Promise<Description>;

  begin(mode: TransactionMode): Promise<void>;
  /** Resolves only if the server committed. With `CONNECTION_LOST` the outcome is unknown. */
  commit(): Promise<void>;
  /** Leaves the state `none`, or else the connection unusable. */
  rollback(): Promise<void>;
  savepoint(name: string): Promise<void>;
  releaseSavepoint(name: string): Promise<void>;
  rollbackToSavepoint(name: string): Promise<void>;

  /**
   * Stops the running call on the server, if there is one, without using the pool. That call then settles with what
   * really happened (`STATEMENT_CANCELLED`, or its result if it had finished), and not before the request to stop has
   * arrived, so that it can't hit a later statement. If the server can't be told in time, the connection is destroyed.
   */
  cancel(): void;
  /** Resolves with whether the server answered in time, takes statements, and still has the role that it had. */
  ping(): Promise<boolean>;
  /** Closes the connection in order, within a bounded time. It never throws. */
  close(): Promise<void>;
  /** Drops the connection at once. A running call rejects with `CONNECTION_LOST`. */
  destroy(): void;
}
