import { DatabaseError, DeadlockError } from '../../errors/database-error.js';
import type { ParameterizedSql } from '../../sql/parameterized-sql.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import type { Command, Outcome, PipelineResult, RowCursor } from '../../driver/command.js';
import type { Borrower, Connection, ServerRole, TransactionMode, TransactionState } from '../../driver/connection.js';
import { cursorOver } from '../../driver/outcomes.js';
import type { Description } from '../../driver/description.js';
import { runBatch } from './mysql-batch.js';
import { MysqlCursor } from './mysql-cursor.js';
import { MysqlPipeline } from './mysql-pipeline.js';
import { describeStatements } from './describe-statements.js';
import { AUTOCOMMIT_ON, type MysqlTransaction } from './mysql-transaction.js';
import type { ServerSession } from './server-session.js';
import { readServerStatus } from './server-status.js';
import { isPlain, type StatementRunner } from './statement-runner.js';
import type { Channel } from './channel.js';

const PING_TIMEOUT_MS = 2000;
/** The write was refused by the transaction's access mode, which the session may have set itself. */
const READ_ONLY_TRANSACTION = 1792;

/** One connection to MySQL or MariaDB. */
export class MysqlConnection implements Connection {
  borrower: Borrower | undefined;
  readonly executePipeline: Connection['executePipeline'];
  readonly #channel: Channel;
  readonly #pipeline: MysqlPipeline | undefined;
  readonly #session: ServerSession;
  readonly #transaction: MysqlTransaction;
  /** The cursor that occupies the connection. */
  #cursor: MysqlCursor | undefined;
  /** A write was refused that the user expected to work. A new connection may be able to write. */
  #wasWriteRefused = false;
  #isOnWrongServer = false;

  constructor(private readonly runner: StatementRunner) {
    this.#session = runner.session;
    this.#channel = runner.session.channel;
    this.#transaction = runner.transaction;
    const pipeline = (this.#pipeline = runner.session.mayPipeline ? new MysqlPipeline(runner) : undefined);
    this.executePipeline =
      pipeline &&
      ((commands, begin) =>
        this.#call(() => pipeline.run(commands, begin && this.#modeOf(begin))).then(this.#afterPipeline));
  }

  /** For the type reader, which prepares statements of its own. */
  get session(): ServerSession {
    return this.#session;
  }

  get syntax(): SqlSyntax {
    return this.#session.syntax;
  }

  get transactionState(): TransactionState {
    return this.#transaction.state;
  }

  get mayHaveCommitted(): boolean {
    return this.#transaction.mayHaveCommitted;
  }

  get isUsable(): boolean {
    const isOutdated = this.#wasWriteRefused || this.#isOnWrongServer || this.#session.hasOldOffset;
    return this.#channel.isOpen && (!isOutdated || this.transactionState !== 'none');
  }

  get serverRole(): ServerRole {
    return this.#session.status.role;
  }

  get isOnWrongServer(): boolean {
    return this.#isOnWrongServer || this.#channel.isCutOff;
  }

  get isSessionDirty(): boolean {
    return this.#session.isDirty;
  }

  execute(command: Command): Promise<Outcome> {
    if (this.#transaction.needsAutocommitOn && this.executePipeline)
      return this.executePipeline([command], undefined).then(onlyOutcome);
    return this.#statement(() => this.runner.execute(this.runner.toNative(command)));
  }

  executeBatch(commands: readonly Command[]): Promise<Outcome[]> {
    const pipeline = this.#session.config.allowMultiQueries ? this.#pipeline : undefined;
    return this.#statement(() => this.#withAutocommit(() => runBatch(this.runner, pipeline, commands)));
  }

  mayFollow(command: Command): boolean {
    return this.#pipeline?.mayFollow(command) ?? false;
  }

  openCursor(command: Command, fetchSize: number | undefined): Promise<RowCursor> {
    return this.#statement(async () => {
      if (this.#transaction.needsAutocommitOn) await this.#channel.control(AUTOCOMMIT_ON);
      const native = this.runner.toNative(command);
      // Closing a cursor kills its statement, which must not undo a write.
      const canStream = native.kind === 'read' && isPlain(native) && !native.isCompound;
      if (!canStream) return cursorOver(await this.runner.execute(native));
      const sql = this.runner.textOf(native);
      await this.#session.prepareToStream();
      if (command.writes) this.#transaction.afterWrite();
      this.#cursor = new MysqlCursor(this.#channel, sql, fetchSize);
      void this.#cursor.ended.then(() => (this.#cursor = undefined));
      return this.#cursor.open();
    });
  }

  describe(text: ParameterizedSql): Promise<Description> {
    return this.#call(() => this.#withAutocommit(() => describeStatements(this.#session, text)));
  }

  begin(mode: TransactionMode): Promise<void> {
    return this.#call(() => this.#transaction.begin(this.#modeOf(mode)));
  }

  commit(): Promise<void> {
    return this.#statement(() => this.#transaction.commit());
  }

  rollback(): Promise<void> {
    return this.#call(async () => {
      await this.#transaction.rollback();
      if (this.#session.isStale) await this.#session.refresh().catch(() => this.destroy());
    });
  }

  savepoint(name: string): Promise<void> {
    return this.#statement(() => this.#transaction.savepoint(name));
  }

  releaseSavepoint(name: string): Promise<void> {
    return this.#statement(() => this.#transaction.releaseSavepoint(name));
  }

  rollbackToSavepoint(name: string): Promise<void> {
    return this.#statement(() => this.#transaction.rollbackToSavepoint(name));
  }

  cancel(): void {
    if (!this.#cursor || this.#cursor.isAwaited) this.#channel.cancel();
  }

  ping(): Promise<boolean> {
    return this.#call(async () => {
      const timer = setTimeout(() => this.destroy(), PING_TIMEOUT_MS);
      const status = await this.#withAutocommit(() => readServerStatus(this.#channel)).catch(() => undefined);
      clearTimeout(timer);
      if (!status) return false;
      this.#isOnWrongServer ||=
        status.notReadyReason !== undefined || (status.role.isReadOnly && !this.serverRole.isReadOnly);
      return !status.notReadyReason && status.role.isReadOnly === this.serverRole.isReadOnly;
    });
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  destroy(): void {
    this.#channel.destroy();
  }

  #modeOf(mode: TransactionMode): TransactionMode {
    return this.#session.config.readOnly ? { ...mode, readOnly: true } : mode;
  }

  /** Turns autocommit on first, if the last transaction has left it off. */
  #withAutocommit<T>(work: () => Promise<T>): Promise<T> {
    return this.#transaction.needsAutocommitOn ? this.#channel.control(AUTOCOMMIT_ON).then(work) : work();
  }

  /** Starts a call, once the connection is free for it. */
  #call<T>(work: () => Promise<T>): Promise<T> {
    this.#channel.isCancelled = false;
    return this.#cursor ? this.#cursor.buffer().then(work) : work();
  }

  /** Starts a call that fails if an error loses the transaction, even an error that the driver caught on the way. */
  #statement<T>(work: () => Promise<T>): Promise<T> {
    return this.#call(work).then(this.#onSuccess, this.#onFailure);
  }

  readonly #onSuccess = <T>(result: T): T => {
    const cause = this.#channel.monitor.takeUnreported();
    if (cause) throw cause;
    return result;
  };

  readonly #onFailure = (error: unknown): never => {
    throw this.#errorToReport(error);
  };

  readonly #afterPipeline = (result: PipelineResult): PipelineResult => {
    const { outcomes, error } = result;
    if (error) return { outcomes, error: this.#errorToReport(error) };
    const cause = this.#channel.monitor.takeUnreported();
    return cause ? { outcomes: outcomes.slice(0, -1), error: cause } : result;
  };

  /** A conflict wins over the statement's own error: the caller can't go on after it, and can retry. */
  #errorToReport(error: unknown): unknown {
    const isReadOnlyByChoice = this.#session.config.readOnly || this.#transaction.isReadOnly;
    if (error instanceof DatabaseError && error.code === 'READ_ONLY' && !isReadOnlyByChoice) {
      this.#wasWriteRefused = true;
      this.#isOnWrongServer ||= error.vendorCode !== READ_ONLY_TRANSACTION || this.serverRole.isReadOnly;
    }
    const cause = this.#channel.monitor.takeUnreported();
    return cause instanceof DeadlockError ? cause : error;
  }
}

function onlyOutcome({ outcomes, error }: PipelineResult): Outcome {
  if (error) throw error;
  return outcomes[0]!;
}
