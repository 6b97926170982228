import { DatabaseError, databaseError } from '../../errors/database-error.js';
import { quoteWithBackticks } from '../../driver/catalog-query.js';
import type { TransactionMode, TransactionState } from '../../driver/connection.js';
import type { StatementKind } from '../../sql/sql-syntax.js';
import type { ServerSession } from './server-session.js';
import type { TransactionMonitor } from './transaction-monitor.js';
import type { Channel } from './channel.js';

/** This savepoint is set before a statement. If it is gone afterwards, the statement has ended the transaction. */
const MARKER = 'mybatis_marker';
/** It must come before statements that `checkMarker` may be asked about. */
export const SET_MARKER = `SAVEPOINT ${MARKER}`;
const NO_SUCH_SAVEPOINT = 1305;
/** If the transaction is gone after one of these, the server rolled it back. */
const ROLLBACK_CODES: readonly unknown[] = ['SERIALIZATION_FAILURE', 'LOCK_TIMEOUT'];

/** After it, the server commits nothing by itself, even if it has rolled the transaction back. */
export const AUTOCOMMIT_OFF = 'SET autocommit = 0';
/** It would commit an open transaction. */
export const AUTOCOMMIT_ON = 'SET autocommit = 1';

/** The statements that begin a transaction. */
export function openingOf({ isolation, readOnly }: TransactionMode): [string, ...string[]] {
  const start = readOnly ? 'START TRANSACTION READ ONLY' : 'START TRANSACTION';
  return isolation === undefined ? [start] : [`SET TRANSACTION ISOLATION LEVEL ${isolation.replace('_', ' ')}`, start];
}

/** Begins and ends the transaction of one connection, and notices when one of the user's statements ends it. */
export class MysqlTransaction {
  readonly #channel: Channel;
  readonly #monitor: TransactionMonitor;
  readonly #warnOnce: (message: string) => void;
  readonly #isGalera: boolean;
  /** Autocommit may stay off after a transaction, since a statement can turn it on in its own round trip. */
  readonly #mayLeaveAutocommitOff: boolean;
  #mode: TransactionMode | undefined;
  #hasWrites = false;
  /** A statement that may commit has been sent, and what it did is not known yet. */
  #isCheckPending = false;
  #wasEnded = false;
  /** The open savepoints, oldest first. */
  #savepoints: string[] = [];

  constructor({ channel, warnOnce, status, mayPipeline }: ServerSession) {
    this.#isGalera = status.isGalera;
    this.#mayLeaveAutocommitOff = mayPipeline;
    this.#channel = channel;
    this.#monitor = channel.monitor;
    this.#warnOnce = warnOnce;
  }

  /** A conflict shows here only after a call has failed with it. That error is what makes `retry` work. */
  get state(): TransactionState {
    if (!this.#mode) return 'none';
    if (!this.#channel.isOpen) return 'lost';
    return this.#monitor.isLost && !this.#monitor.hasUnreportedConflict ? 'lost' : 'active';
  }

  get mayHaveCommitted(): boolean {
    return this.#isCheckPending || this.#wasEnded;
  }

  get isReadOnly(): boolean {
    return this.#mode?.readOnly ?? false;
  }

  /**
   * Whether `AUTOCOMMIT_OFF` must come before a text of several statements. If a conflict comes just as one of them ends,
   * Galera rolls the transaction back, runs the next ones all the same, and reports the conflict only at the end.
   */
  get needsAutocommitOff(): boolean {
    return this.#isGalera && this.#mode !== undefined && this.#channel.autocommits;
  }

  /** Whether `AUTOCOMMIT_ON` must come before any statement but a BEGIN, because the last transaction left it off. */
  get needsAutocommitOn(): boolean {
    return this.#mode === undefined && !this.#channel.autocommits;
  }

  begin(mode: TransactionMode): Promise<void> {
    const [first, second] = openingOf(mode);
    return second ? this.#channel.control(first).then(() => this.#start(second, mode)) : this.#start(first, mode);
  }

  /** Notes that the server has confirmed the statements of `openingOf`. */
  afterBegin(mode: TransactionMode): void {
    this.#mode = mode;
    this.#monitor.expected = 'open';
  }

  commit(): Promise<void> {
    if (this.#mode) this.#monitor.expected = 'may-end';
    return new Promise((resolve, reject) => {
      this.#channel.sendControl('COMMIT', (error) => {
        if (!error) return resolve(this.#afterEnd());
        this.#monitor.markLost(error);
        reject(error);
      });
    });
  }

  async rollback(): Promise<void> {
    this.#monitor.reset();
    try {
      await this.#channel.control('ROLLBACK').catch((error: DatabaseError) => {
        // Galera reports a conflict even on a ROLLBACK.
        if (error.code !== 'DEADLOCK') throw error;
        return this.#channel.control('ROLLBACK');
      });
    } catch (error) {
      this.#channel.destroy();
      throw error;
    }
    await this.#afterEnd();
  }

  async savepoint(name: string): Promise<void> {
    await this.#channel.control(`SAVEPOINT ${quoteWithBackticks(name)}`);
    this.#savepoints.push(name);
  }

  async releaseSavepoint(name: string): Promise<void> {
    await this.#channel.control(`RELEASE SAVEPOINT ${quoteWithBackticks(name)}`);
    this.#savepoints.splice(this.#savepoints.lastIndexOf(name));
  }

  async rollbackToSavepoint(name: string): Promise<void> {
    await this.#channel.control(`ROLLBACK TO SAVEPOINT ${quoteWithBackticks(name)}`);
    this.#savepoints.splice(this.#savepoints.lastIndexOf(name) + 1);
  }

  /**
   * Finds out whether an error has ended the transaction, when another statement has run since. Without autocommit, that
   * statement would have begun a new one, so the status flags don't tell.
   */
  async checkMarker(error: DatabaseError): Promise<void> {
    if (!(await this.#releaseMarker().catch(() => false))) this.#monitor.markLost(error);
  }

  /** Notes a plain write that succeeded. */
  afterWrite(): void {
    if (this.#mode) this.#hasWrites = true;
  }

  /** Call it before a statement that may end the transaction. Without autocommit, the statement's later writes wait. */
  async beforeCheckedStatement(): Promise<void> {
    if (!this.#mode) return;
    if (this.#channel.autocommits) await this.#channel.control(AUTOCOMMIT_OFF);
    await this.#channel.control(SET_MARKER);
    this.#isCheckPending = true;
    this.#monitor.expected = 'may-end';
  }

  /** Call it after such a statement, with the status flags up to date. It may resolve with an error for the caller. */
  async afterCheckedStatement(
    kind: StatementKind,
    error: DatabaseError | undefined,
  ): Promise<DatabaseError | undefined> {
    if (!this.#mode) return this.#refuseOpenTransaction();
    const hasSurvived = await this.#releaseMarker();
    this.#isCheckPending = false;
    this.#wasEnded ||= !hasSurvived;
    // On a server that has become read-only, the commit that DDL starts with fails.
    const wasRolledBack = ROLLBACK_CODES.includes(error?.code) || (error?.code === 'READ_ONLY' && this.#hasWrites);
    if (hasSurvived) this.#hasWrites = true;
    else if (wasRolledBack || (kind !== 'schema' && this.#hasWrites)) this.#monitor.markLost(error);
    else await this.#continueInNewTransaction(this.#mode, kind);
    this.#monitor.expected = 'open';
    return undefined;
  }

  #start(sql: string, mode: TransactionMode): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#channel.sendControl(sql, (error) => {
        if (error) {
          // The isolation level would be left for the next transaction.
          this.#channel.destroy();
          return reject(error);
        }
        resolve(this.afterBegin(mode));
      });
    });
  }

  #afterEnd(): Promise<void> | undefined {
    this.#monitor.reset();
    this.#mode = undefined;
    this.#hasWrites = this.#isCheckPending = this.#wasEnded = false;
    this.#savepoints.length = 0;
    if (!this.#channel.isInTransaction && (this.#mayLeaveAutocommitOff || this.#channel.autocommits)) return undefined;
    return this.#restoreAutocommit().catch(() => this.#channel.destroy());
  }

  /** With completion_type=CHAIN, the end of one transaction is the start of the next. */
  async #restoreAutocommit(): Promise<void> {
    if (this.#channel.isInTransaction) await this.#channel.control('ROLLBACK AND NO CHAIN NO RELEASE');
    if (!this.#channel.autocommits) await this.#channel.control(AUTOCOMMIT_ON);
  }

  async #refuseOpenTransaction(): Promise<DatabaseError | undefined> {
    const wasOpen = this.#channel.isInTransaction;
    await this.#restoreAutocommit();
    if (!wasOpen) return undefined;
    const detail =
      'The statement left a transaction open that nothing would commit, so it has been rolled back. ' +
      'Run it inside @Transactional or a session, in place of START TRANSACTION or autocommit=0.';
    return databaseError('DATABASE_ERROR', detail);
  }

  async #releaseMarker(): Promise<boolean> {
    try {
      await this.#channel.control(`RELEASE SAVEPOINT ${MARKER}`);
      return true;
    } catch (error) {
      if (error instanceof DatabaseError && error.vendorCode === NO_SUCH_SAVEPOINT) return false;
      throw error;
    }
  }

  /** As under JDBC, the work goes on in a new transaction. The statement may have begun that itself. */
  async #continueInNewTransaction(mode: TransactionMode, kind: StatementKind): Promise<void> {
    if (kind === 'schema') {
      this.#warnOnce(
        'A statement such as CREATE, ALTER or TRUNCATE made the server commit the running transaction. ' +
          'A new one has been started, and a rollback will not undo the work up to that statement.',
      );
    }
    this.#hasWrites = this.#channel.isInTransaction;
    if (!this.#channel.isInTransaction) await this.begin(mode);
    for (const name of this.#savepoints) await this.#channel.control(`SAVEPOINT ${quoteWithBackticks(name)}`);
  }
}
