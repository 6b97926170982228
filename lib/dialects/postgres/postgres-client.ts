import { setTimeout as sleep } from 'node:timers/promises';
import { databaseError } from '../../errors/database-error.js';
import type { MybatisError } from '../../errors/mybatis-error.js';
import { requestCancel } from './cancel-request.js';
import { Exchange, ROLLBACK, type Reply, type Request, type ServerObject } from './exchange.js';
import type { LocalSettings, Step } from './local-settings.js';
import type { Pg, PgClient } from './pg.js';
import { connectionLost, needsNoTransaction } from './postgres-errors.js';

const CANCEL_TIMEOUT_MS = 5000;
/** The server ignores a request to cancel that comes before it has started the statement. */
const CANCEL_AGAIN_MS = 200;
const CLOSE_TIMEOUT_MS = 1000;
const FALSE = /^(?:of|[fn0])/i;
/** The driver or the next borrower relies on these. The server reports their changes; the search path's since 18. */
const WATCHED_SETTINGS = ['timezone', 'datestyle', 'client_encoding', 'default_transaction_read_only', 'search_path'];

/** The replies to the requests that succeeded, and the error of the next one if it failed. */
export interface Answer {
  readonly replies: Reply[];
  readonly error: MybatisError | undefined;
}

/**
 * A client of pg, and what the server has said on it. Every statement passes `#exchange`, one round trip at a time. It
 * notes there what an error did to the transaction, so a caller that catches the error can't hide that.
 */
export class PostgresClient {
  /** Idle, in a transaction, or in one that has failed. */
  status: 'I' | 'T' | 'E' = 'I';
  /** The error that failed or ended the last transaction. It stays until a transaction runs again. */
  transactionFailure: MybatisError | undefined;
  /** The application has asked that this transaction, or all of them, be read-only. */
  readOnlyScope: 'transaction' | 'session' | undefined;
  /** The server has refused a write, although the application had not asked for that. */
  hasRefusedWrite = false;
  /** Set behind a pooler that may give each transaction another backend. */
  localSettings: LocalSettings | undefined;
  /** Gets the detail of each notice. */
  onNotice: ((detail: string) => void) | undefined;
  readonly #client: PgClient;
  readonly #reported = new Map<string, string>();
  #expectedSettings: readonly (string | undefined)[] = [];
  #toClose: ServerObject[] = [];
  #running: Exchange | undefined;
  #isRunningCancellable = false;
  #isCancelled = false;
  /** As it was when the call started, which is what the call's SQL was escaped for. */
  #hadStandardStrings = true;
  #closeCause: unknown;

  constructor(
    private readonly pg: Pg,
    options: object,
    private readonly socketTimeoutMs: number | undefined,
  ) {
    const client = new pg.Client(options);
    this.#client = client;
    client.on('error', (error) => this.destroy(error)).on('end', () => this.destroy());
    // A cancel ends the wait for a synchronous standby with this warning, and the server then reports success.
    client.on('notice', ({ routine, detail = '' }: { routine?: string; detail?: string }) => {
      this.onNotice?.(detail);
      if (routine === 'SyncRepWaitForLSN') this.destroy(new Error('no synchronous standby has confirmed the commit'));
    });
    client.connection.on('parameterStatus', (message: { parameterName: string; parameterValue: string }) => {
      this.#reported.set(message.parameterName.toLowerCase(), message.parameterValue);
    });
    client.connection.on('parameterDescription', (message: { dataTypeIDs: number[] }) => {
      this.#running?.handleParameterDescription(message);
    });
    client.connection.on('readyForQuery', ({ status }: { status: PostgresClient['status'] }) => {
      this.status = status;
      this.#running?.finish(true);
    });
  }

  /** The id that the client was given at login, for requests to cancel. */
  get processId(): number {
    return Number(this.#client.processID);
  }

  get isOpen(): boolean {
    return this.#closeCause === undefined;
  }

  get hasStandardStrings(): boolean {
    return !FALSE.test(this.#setting('standard_conforming_strings') ?? 'on');
  }

  /** A watched setting differs from what it was at `expectCurrentSettings`. */
  get hasChangedSettings(): boolean {
    for (let index = 0; index < WATCHED_SETTINGS.length; index++) {
      if (this.#setting(WATCHED_SETTINGS[index]!) !== this.#expectedSettings[index]) return true;
    }
    return false;
  }

  async connect(): Promise<this> {
    await this.#client.connect();
    return this;
  }

  expectCurrentSettings(): void {
    this.#expectedSettings = WATCHED_SETTINGS.map((name) => this.#setting(name));
  }

  /** Starts a call of the connection, which may take several exchanges, and which `cancel` stops as a whole. */
  startCall(): void {
    this.#isCancelled = false;
    this.#hadStandardStrings = this.hasStandardStrings;
  }

  /** Sends statements in one round trip. The driver's own can't be cancelled: what they follow may have been committed. */
  async send(requests: readonly Request[], isCancellable = true): Promise<Reply[]> {
    const { replies, error } = await this.attempt(requests, isCancellable);
    if (error !== undefined) throw error;
    return replies;
  }

  /** Like `send`, but it never rejects, and gives the replies that came before an error too. */
  attempt(requests: readonly Request[], isCancellable = true): Promise<Answer> {
    const settings = this.localSettings;
    return settings ? this.#sendToPooler(settings, requests, isCancellable) : this.#exchange(requests, isCancellable);
  }

  /** Sends a short statement of the driver's own. */
  async query(text: string, ...values: string[]): Promise<Reply> {
    return (await this.send([{ text, values }], false))[0]!;
  }

  /** Ends the transaction after an error that the caller goes on to report. If that fails, the connection is dropped. */
  async abortTransaction(): Promise<void> {
    if (this.status !== 'I') await this.send([ROLLBACK], false).catch((error: unknown) => this.destroy(error));
  }

  /** Has the server drop an object with the next exchange. That can't fail, even in a failed transaction. */
  closeLater(object: ServerObject): void {
    this.#toClose.push(object);
  }

  cancel(): void {
    this.#isCancelled = true;
    const exchange = this.#running;
    if (exchange !== undefined && !exchange.isFinished) exchange.cancelling ??= this.#stop(exchange);
  }

  async close(): Promise<void> {
    if (this.isOpen && this.#running === undefined) {
      this.#closeCause = new Error('it was closed');
      const timer = setTimeout(() => this.destroy(), CLOSE_TIMEOUT_MS);
      await this.#client.end().catch(() => {});
      clearTimeout(timer);
    }
    this.destroy();
  }

  destroy(cause: unknown = new Error('it was closed')): void {
    this.#closeCause ??= cause;
    this.#client.connection.stream.destroy();
    this.#running?.finish(false);
  }

  /** In a transaction the server's report is the newer, unless the setting is only the transaction's. */
  #setting(name: string): string | undefined {
    const local = this.localSettings?.get(name);
    return this.status === 'I' ? (local ?? this.#reported.get(name)) : (this.#reported.get(name) ?? local);
  }

  /** Adds the steps that give each transaction the connection's settings, and leaves their replies out. */
  async #sendToPooler(settings: LocalSettings, requests: readonly Request[], isCancellable: boolean): Promise<Answer> {
    const afterEnd = requests.findIndex(({ effect }) => effect?.kind === 'end') + 1;
    if (afterEnd > 0 && afterEnd < requests.length) {
      const first = await this.attempt(requests.slice(0, afterEnd), isCancellable);
      if (first.error !== undefined) return first;
      const { replies, error } = await this.attempt(requests.slice(afterEnd), isCancellable);
      return { replies: [...first.replies, ...replies], error };
    }
    if (this.status !== 'I') return this.#exchange(settings.inTransaction(requests), isCancellable);
    // The objects have ended with their transaction, and the next backend may have another client's of the same name.
    this.#toClose = [];
    const mayRunBare = requests.every(
      ({ effect }) => !effect || effect.kind === 'routine' || effect.kind === 'resetAll',
    );
    if (!mayRunBare || !requests.some(({ effect }) => effect?.kind === 'routine')) {
      const answer = await this.#exchange(settings.inNewTransaction(requests), isCancellable);
      if (answer.error === undefined || !mayRunBare || !needsNoTransaction(answer.error)) return answer;
    }
    const { steps, cleanUp } = settings.withoutTransaction(requests);
    return this.#exchange(steps, isCancellable, cleanUp);
  }

  async #exchange(steps: readonly Step[], isCancellable: boolean, cleanUp?: readonly Step[]): Promise<Answer> {
    if (isCancellable && this.#isCancelled) {
      return { replies: [], error: databaseError('STATEMENT_CANCELLED', 'The statement was cancelled.') };
    }
    if (!this.isOpen) return { replies: [], error: connectionLost(this.#closeCause) };
    const wasIdle = this.status === 'I';
    const standardStrings = isCancellable ? this.#hadStandardStrings : this.hasStandardStrings;
    const exchange = new Exchange(steps, this.#toClose, standardStrings);
    // A pooler keeps the backend until it has answered all that it was sent.
    if (cleanUp) exchange.next = new Exchange(cleanUp, [], standardStrings);
    this.#toClose = [];
    this.#running = exchange;
    this.#isRunningCancellable = isCancellable;
    this.#client.query(exchange);
    if (exchange.next) this.#client.query(exchange.next);
    const timer = this.socketTimeoutMs === undefined ? undefined : this.#watchSilence(this.socketTimeoutMs);
    const isAnswered = await exchange.finished;
    if (exchange.next) await exchange.next.finished;
    clearInterval(timer);
    if (exchange.cancelling !== undefined && this.isOpen) await exchange.cancelling;
    this.#running = undefined;
    // A pooler closes a backend whose client leaves in a transaction, so the settings that stayed reach nobody.
    if (exchange.next?.error !== undefined) this.destroy(exchange.next.error);

    const { replies } = exchange;
    const hasFailed = !isAnswered || exchange.error !== undefined;
    this.localSettings?.record(steps, replies, hasFailed, this.status === 'I');
    const own = this.localSettings ? replies.filter((_, index) => !steps[index]!.isAdded) : replies;
    if (!hasFailed) {
      if (this.status === 'T') this.transactionFailure = undefined;
      return { replies: own, error: undefined };
    }
    const error = isAnswered ? exchange.toError() : connectionLost(exchange.error ?? this.#closeCause);
    this.hasRefusedWrite ||= error.code === 'READ_ONLY' && this.readOnlyScope === undefined;
    const isCallersTransaction =
      !wasIdle || steps.slice(0, replies.length + 1).some(({ effect }) => effect?.kind === 'begin');
    if (!isCallersTransaction) await this.abortTransaction();
    else if (wasIdle || this.transactionFailure === undefined) this.transactionFailure = error;
    return { replies: own, error };
  }

  /** Drops the connection once no byte has moved for so long. It counts checks, so a blocked event loop can't fool it. */
  #watchSilence(timeoutMs: number): NodeJS.Timeout {
    const checks = 10;
    const { stream } = this.#client.connection;
    const progress = (): number => stream.bytesRead - stream.writableLength;
    let last = progress();
    let silentChecks = 0;
    return setInterval(() => {
      silentChecks = progress() === last ? silentChecks + 1 : 0;
      last = progress();
      if (silentChecks >= checks) this.destroy(new Error(`the server was silent for ${timeoutMs} ms (socketTimeout)`));
    }, timeoutMs / checks);
  }

  async #stop(exchange: Exchange): Promise<void> {
    const deadline = performance.now() + CANCEL_TIMEOUT_MS;
    while (!exchange.isFinished) {
      const left = deadline - performance.now();
      const mayWait = left > 0 && (!this.#isRunningCancellable || (await requestCancel(this.pg, this.#client, left)));
      if (!mayWait) return this.destroy(new Error('the server could not be made to stop the statement'));
      await Promise.race([exchange.finished, sleep(CANCEL_AGAIN_MS, undefined, { ref: false })]);
    }
  }
}
