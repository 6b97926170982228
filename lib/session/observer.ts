import type { TransactionMode } from '../driver/connection.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';

export interface StatementEvent {
  readonly statement: MappedStatement;
  /** With a `?` for each parameter, and with `${}` text in place. */
  readonly sql: string;
  /** How many runs are sent together; undefined outside a batch. */
  readonly batchSize: number | undefined;
  readonly isReplica: boolean;
}

/** Watches without changing anything. Each method calls its last argument once and passes on what comes of it. */
export interface Observer {
  /** Wraps the round trip, in the caller's async context. For a cursor, that is its opening. */
  statement?<T>(event: StatementEvent, send: () => Promise<T>): Promise<T>;
  /** Wraps one attempt at a transaction, from before its work to after its commit or rollback. */
  transaction?<T>(mode: TransactionMode, run: () => Promise<T>): Promise<T>;
  close?(): void;
}
