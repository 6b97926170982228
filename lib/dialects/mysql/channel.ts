import type { ExecuteValues } from 'mysql2';
import type { DatabaseError } from '../../errors/database-error.js';
import type { ResultSet } from '../../types/result-set.js';
import { nextTick } from '../../support/next-tick.js';
import type { ColumnReader } from './mysql-columns.js';
import { connectionLost, NODE_NOT_READY, statementCancelled, statementError } from './mysql-errors.js';
import { logOut, type Client, type ClientError, type Field } from './mysql2.js';
import { CancelRequest, type KillConnection, type CancelMode } from './cancel-request.js';
import type { MysqlConfig } from './mysql-config.js';
import { NO_REPLY, replyOf, type Reply } from './reply.js';
import { TextQuery } from './text-query.js';
import { TransactionMonitor } from './transaction-monitor.js';

/** Takes the answer to one text. After an error, the reply is empty. */
export type Done = (error: DatabaseError | undefined, reply: Reply) => void;

/** Takes the columns and rows of a select as they arrive. */
export interface RowSink {
  onFields(fields: readonly Field[]): void;
  onRow(row: unknown[]): void;
}

const NONE: readonly never[] = [];
const NO_ROWS: ResultSet = { columns: NONE, rows: NONE };
const IN_TRANSACTION = 1;
const AUTOCOMMIT = 2;
const ABANDON_PAUSE_MS = 1000;

/**
 * Makes one round trip at a time through mysql2, and makes sure that each ends exactly once. Every answer is shown to
 * `monitor`, and nothing is sent while that says that the transaction is lost.
 */
export class Channel {
  readonly monitor = new TransactionMonitor();
  isOpen = true;
  /** The server is a Galera node that has refused a statement because it is not ready. */
  isCutOff = false;
  /** Set by `cancel`, until the next call starts. */
  isCancelled = false;
  /** Set once the connection is ready for use. */
  openKillConnection: (() => Promise<KillConnection>) | undefined;
  #done: Done | undefined;
  #isCancellable = false;
  #isPrepared = false;
  /** A KILL may stop only one of them. Even a joined text goes on if the statement does not fail, as with SLEEP. */
  #hasSeveralStatements = false;
  /** Only mysql2's own query can send a file for LOAD DATA LOCAL. */
  readonly #usesTextQuery: boolean;
  #cancelRequest: CancelRequest | undefined;
  #closeCause: ClientError | undefined;

  constructor(
    private readonly client: Client,
    readonly columns: ColumnReader,
    { socketTimeoutMs, driverOptions }: MysqlConfig,
    /** Whether `sendAll` works with this version of mysql2. */
    readonly canSendAll: boolean,
  ) {
    this.#usesTextQuery = canSendAll && !driverOptions.infileStreamFactory;
    client.on('error', (cause: ClientError) => this.destroy(cause));
    if (socketTimeoutMs === undefined) return;
    client.stream.setTimeout(socketTimeoutMs).on('timeout', () => {
      if (!this.#done || client.stream.isPaused()) return;
      this.destroy(new Error(`The server was silent for longer than socketTimeout (${socketTimeoutMs} ms)`));
    });
  }

  /** The id that the login gave. Behind a proxy, it is the proxy's own. */
  get threadId(): number {
    return this.client.threadId;
  }

  get isCompressed(): boolean {
    return Boolean(this.client.config.compress);
  }

  get bytesRead(): number {
    return this.client.stream.bytesRead;
  }

  /** As of the last answer. An error carries no flags. */
  get isInTransaction(): boolean {
    return (this.client.serverStatus & IN_TRANSACTION) !== 0;
  }

  get autocommits(): boolean {
    return (this.client.serverStatus & AUTOCOMMIT) !== 0;
  }

  /**
   * Sends the user's SQL, which `cancel` may stop. With `values`, it is prepared on the server.
   *
   * mysql2 searches SQL for `SET NAMES`, even within strings, and then sends a select that resets FOUND_ROWS(). So the
   * text is passed as a value, which our `queryFormat` sends as it is. `ServerSession` checks the character set.
   */
  send(sql: string, values: unknown[] | undefined, done: Done): void {
    if (!this.#start(done, true)) return;
    this.#isPrepared = values !== undefined;
    if (values) this.client.execute(sql, values as ExecuteValues, this.#onAnswer);
    else if (this.#usesTextQuery) this.#sendText(sql);
    else this.client.query('?', [sql], this.#onAnswer);
  }

  /**
   * Sends texts as `TextQuery` does, of which the last `usersCount` are the user's. `onReply` gets each reply up to the
   * first error, and `done` gets that error.
   */
  sendAll(texts: string[], isJoined: boolean, usersCount: number, onReply: (reply: Reply) => void, done: Done): void {
    let failure: DatabaseError | undefined;
    if (!this.#start((error) => done(failure ?? error, NO_REPLY), usersCount > 0)) return;
    this.#hasSeveralStatements = usersCount > 1;
    const query = new TextQuery(this.client, this.columns, texts, isJoined, (cause, reply, isLast) => {
      if (!this.#done) return;
      // What has run after the transaction's end counts as refused.
      if (this.monitor.isLost) failure ??= this.monitor.refusal();
      const error = this.#observe(cause, failure);
      failure ??= error;
      if (!failure) onReply(reply);
      if (isLast || error?.code === 'CONNECTION_LOST') this.#end(cause, error, NO_REPLY);
    });
    this.client.addCommand(query);
  }

  run(sql: string): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.send(sql, undefined, (error, reply) => (error ? reject(error) : resolve(reply)));
    });
  }

  /** Sends our own SQL, which is never killed: a half-done COMMIT would tell us nothing. */
  sendControl(sql: string, done: Done): void {
    if (!this.#start(done, false)) return;
    if (this.#usesTextQuery) this.#sendText(sql);
    else this.client.query(sql, this.#onAnswer);
  }

  /** Like `sendControl`, and resolves with the first result set, which is empty if there is none. */
  control(sql: string): Promise<ResultSet> {
    return new Promise((resolve, reject) => {
      this.sendControl(sql, (error, reply) => (error ? reject(error) : resolve(reply.resultSets[0] ?? NO_ROWS)));
    });
  }

  /** Prepares the SQL, closes it again, and resolves with the columns of its result. */
  prepare(sql: string): Promise<Field[]> {
    return new Promise((resolve, reject) => {
      let fields: Field[] = [];
      if (!this.#start((error) => (error ? reject(error) : resolve(fields)), false)) return;
      this.client.prepare(sql, (error, statement) => {
        if (!error) {
          fields = (statement as unknown as { columns: Field[] }).columns;
          statement.close();
        }
        this.#onAnswer(error);
      });
    });
  }

  /** Sends a select, and hands over its rows as they arrive. */
  stream(sql: string, sink: RowSink, done: Done): void {
    if (!this.#start(done, true)) return;
    let failure: ClientError | null = null;
    this.client
      .query('?', [sql])
      .on('fields', (fields: unknown) => fields && sink.onFields(fields as Field[]))
      .on('result', (row: unknown) => Array.isArray(row) && sink.onRow(row))
      .on('error', (error) => (failure = error))
      .on('end', () => nextTick(() => this.#onAnswer(failure)));
  }

  pause(): void {
    this.client.pause();
  }

  resume(): void {
    if (this.isOpen && this.client.stream.isPaused()) this.client.resume();
  }

  cancel(): void {
    this.isCancelled = true;
    this.#requestCancel(this.#hasSeveralStatements ? 'kill-each' : 'kill');
  }

  /** Stops a stream that nobody reads. Reading pauses until the server is told, or it would only make more rows. */
  abandon(): void {
    if (!this.#done || !this.#isCancellable || this.#cancelRequest) return;
    this.#requestCancel('try');
    this.client.stream.pause();
    setTimeout(() => this.#cancelRequest && this.resume(), ABANDON_PAUSE_MS).unref();
  }

  #requestCancel(mode: CancelMode): void {
    if (!this.#done || !this.openKillConnection) return;
    this.#cancelRequest ??= new CancelRequest(this, this.#isCancellable ? mode : 'watch');
  }

  async close(): Promise<void> {
    if (this.isOpen && !this.#done) {
      this.isOpen = false;
      await logOut(this.client);
    }
    this.destroy();
  }

  destroy(cause?: ClientError): void {
    this.isOpen = false;
    this.#closeCause ??= cause;
    this.client.destroy();
    this.client.stream.destroy();
    if (!this.#done) return;
    const error = connectionLost(this.#closeCause);
    this.monitor.onError(error);
    this.#finish(error, NO_REPLY);
  }

  #start(done: Done, isCancellable: boolean): boolean {
    const refusal = this.#refusal(isCancellable);
    if (refusal) {
      done(refusal, NO_REPLY);
      return false;
    }
    this.#done = done;
    this.#isCancellable = isCancellable;
    this.#isPrepared = this.#hasSeveralStatements = false;
    return true;
  }

  #refusal(isCancellable: boolean): DatabaseError | undefined {
    if (!this.isOpen) return connectionLost(this.#closeCause);
    if (this.monitor.isLost) return this.monitor.refusal();
    return isCancellable && this.isCancelled ? statementCancelled() : undefined;
  }

  #sendText(sql: string): void {
    this.client.addCommand(new TextQuery(this.client, this.columns, [sql], true, this.#onReply));
  }

  readonly #onAnswer = (cause: ClientError | null, results?: unknown, fields?: unknown): void => {
    const reply =
      results === undefined ? NO_REPLY : replyOf(results, fields as Field[], this.columns, this.#isPrepared);
    this.#onReply(cause, reply);
  };

  readonly #onReply = (cause: ClientError | null, reply: Reply): void => {
    if (this.#done) this.#end(cause, this.#observe(cause), reply);
  };

  /** Takes the last answer of a round trip. */
  #end(cause: ClientError | null, error: DatabaseError | undefined, reply: Reply): void {
    const done = this.#done!;
    const isDisconnected = error?.code === 'CONNECTION_LOST';
    if (!isDisconnected && !this.#cancelRequest && !(error && this.monitor.needsStatus))
      return this.#finish(error, reply);
    // Whatever happens to the connection from here on, this is what happened to the statement.
    this.#done = () => done(error, reply);
    this.#isCancellable = false;
    if (isDisconnected) this.destroy(cause!);
    else void this.#followUp(error);
  }

  /** The one point that every answer passes. `earlier` is the error that this answer follows up. */
  #observe(cause: ClientError | null, earlier?: DatabaseError): DatabaseError | undefined {
    if (!cause) {
      this.monitor.onStatus(this.isInTransaction, earlier);
      return undefined;
    }
    const error = statementError(cause, this.#cancelRequest !== undefined);
    this.isCutOff ||= cause.errno === NODE_NOT_READY;
    this.monitor.onError(error);
    return error;
  }

  /** Sends an empty statement. It gets the status flags that an error lacks, and any KILL that came too late. */
  async #followUp(error: DatabaseError | undefined): Promise<void> {
    const wasKilled = await this.#cancelRequest?.settle();
    this.resume();
    if (wasKilled) await this.#sendEmpty(error);
    if (this.monitor.needsStatus && (await this.#sendEmpty(error)) && !this.monitor.isLost) this.destroy();
    this.#finish(undefined, NO_REPLY);
  }

  async #sendEmpty(earlier: DatabaseError | undefined): Promise<DatabaseError | undefined> {
    if (!this.isOpen) return undefined;
    const cause = await new Promise<ClientError | null>((resolve) => this.client.query('DO 0', resolve));
    const error = this.#observe(cause, earlier);
    if (error?.code === 'CONNECTION_LOST') this.destroy(cause!);
    return error;
  }

  #finish(error: DatabaseError | undefined, reply: Reply): void {
    const done = this.#done;
    this.#cancelRequest?.dispose();
    this.#done = this.#cancelRequest = undefined;
    done?.(error, reply);
  }
}
