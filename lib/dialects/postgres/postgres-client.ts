import { databaseError } from '../../errors/database-error.js';
import type { MybatisError } from '../../errors/mybatis-error.js';
import type { Awaitable } from '../../support/awaitable.js';
import { Exchange, ROLLBACK, type Reply, type Request, type ServerObject } from './exchange.js';
import type { LocalSettings, Step } from './local-settings.js';
import type { Pg } from './pg.js';
import { connectionLost, needsNoTransaction } from './postgres-errors.js';
import { Wire } from './protocol/wire.js';

const MAX_ERRANDS = 50;
const STANDARD_STRINGS = 'standard_conforming_strings';
const FALSE = /^(?:of|[fn0])/i;
/** The driver or the next borrower relies on these. The server reports their changes; the search path's since 18. */
const WATCHED_SETTINGS = ['timezone', 'datestyle', 'client_encoding', 'default_transaction_read_only', 'search_path'];

/** The replies to the requests that succeeded, and the error of the next one if it failed. */
export interface Answer {
  readonly replies: Reply[];
  readonly error: MybatisError | undefined;
}

/** Makes a call's result from the answer. It saves the promise of a `then`. */
type Finish<T> = (answer: Answer) => Awaitable<T>;

/** A request that goes ahead of another round trip. It gets no reply if it fails. */
interface Errand {
  readonly request: Request;
  readonly onReply: (reply: Reply | undefined) => void;
}

/**
 * A connection's wire, and what the server has said on it. Every statement passes `#exchange`, one round trip at a time. It
 * notes there what an error did to the transaction, so a caller that catches the error can't hide that.
 */
export class PostgresClient {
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
  readonly #wire: Wire;
  readonly #reported = new Map<string, string>();
  #expectedSettings: readonly (string | undefined)[] = [];
  /** The server has reported a setting since `expectCurrentSettings`. */
  #hasNewReport = false;
  #reportsStandardStrings = true;
  #toClose: ServerObject[] = [];
  #errands: Errand[] = [];
  #running: Exchange | undefined;
  #isRunningCancellable = false;
  #isCancelled = false;
  /** As it was when the call started, which is what the call's SQL was escaped for. */
  #hadStandardStrings = true;

  constructor(pg: Pg, options: object, socketTimeoutMs: number | undefined) {
    this.#wire = new Wire(pg, options, socketTimeoutMs, {
      onNotice: (detail) => this.onNotice?.(detail),
      onSetting: (name, value) => {
        this.#reported.set(name, value);
        this.#hasNewReport = true;
        if (name === STANDARD_STRINGS) this.#reportsStandardStrings = !FALSE.test(value);
      },
    });
  }

  /** Idle, in a transaction, or in one that has failed. */
  get status(): Wire['status'] {
    return this.#wire.status;
  }

  get processId(): number {
    return this.#wire.processId;
  }

  get isOpen(): boolean {
    return this.#wire.closeCause === undefined;
  }

  get hasStandardStrings(): boolean {
    return this.localSettings ? !FALSE.test(this.#setting(STANDARD_STRINGS) ?? 'on') : this.#reportsStandardStrings;
  }

  /** A watched setting differs from what it was at `expectCurrentSettings`. */
  get hasChangedSettings(): boolean {
    if (!this.#hasNewReport && this.localSettings === undefined) return false;
    for (let index = 0; index < WATCHED_SETTINGS.length; index++) {
      if (this.#setting(WATCHED_SETTINGS[index]!) !== this.#expectedSettings[index]) return true;
    }
    return false;
  }

  async connect(): Promise<this> {
    await this.#wire.connect();
    return this;
  }

  expectCurrentSettings(): void {
    this.#expectedSettings = WATCHED_SETTINGS.map((name) => this.#setting(name));
    this.#hasNewReport = false;
  }

  /** Starts a call of the connection, which may take several exchanges, and which `cancel` stops as a whole. */
  startCall(): void {
    this.#isCancelled = false;
    this.#hadStandardStrings = this.hasStandardStrings;
  }

  /** Sends statements in one round trip. The driver's own can't be cancelled: what they follow may have been committed. */
  send(requests: readonly Request[], isCancellable = true): Promise<Reply[]> {
    return this.attempt(requests, repliesOf, isCancellable);
  }

  /** Like `send`, but `finish` gets an error too, with the replies that came before it. */
  attempt<T>(requests: readonly Request[], finish: Finish<T>, isCancellable = true): Promise<T> {
    const settings = this.localSettings;
    if (settings === undefined) return this.#exchange(requests, finish, isCancellable);
    return this.#sendToPooler(settings, requests, isCancellable).then(finish);
  }

  /** Sends a short statement of the driver's own. */
  async query(text: string, ...values: string[]): Promise<Reply<string | null>> {
    return (await this.send([{ text, values, asText: true }], false))[0] as Reply<string | null>;
  }

  /** Ends the transaction after an error that the caller goes on to report. If that fails, the connection is dropped. */
  async abortTransaction(): Promise<void> {
    if (this.status !== 'I') await this.send([ROLLBACK], false).catch((error: unknown) => this.destroy(error));
  }

  /** Has the server drop an object with the next exchange. That can't fail, even in a failed transaction. */
  closeLater(object: ServerObject): void {
    this.#toClose.push(object);
  }

  /** Sends a read of the driver's own with the next exchange that starts outside a transaction. Neither affects the other. */
  sendAhead(request: Request, onReply: Errand['onReply']): void {
    if (this.#errands.length < MAX_ERRANDS) this.#errands.push({ request, onReply });
  }

  cancel(): void {
    this.#isCancelled = true;
    const exchange = this.#running;
    if (exchange !== undefined && !exchange.isFinished)
      exchange.cancelling ??= this.#wire.stop(exchange, this.#isRunningCancellable);
  }

  async close(): Promise<void> {
    if (this.isOpen && this.#running === undefined) await this.#wire.close();
    this.destroy();
  }

  destroy(cause?: unknown): void {
    this.#wire.destroy(cause);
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
      const first = await this.attempt(requests.slice(0, afterEnd), asItIs, isCancellable);
      if (first.error !== undefined) return first;
      const { replies, error } = await this.attempt(requests.slice(afterEnd), asItIs, isCancellable);
      return { replies: [...first.replies, ...replies], error };
    }
    if (this.status !== 'I') return this.#exchange(settings.inTransaction(requests), asItIs, isCancellable);
    // The objects have ended with their transaction, and the next backend may have another client's of the same name.
    this.#toClose = [];
    const mayRunBare = requests.every(
      ({ effect }) => !effect || effect.kind === 'routine' || effect.kind === 'resetAll',
    );
    if (!mayRunBare || !requests.some(({ effect }) => effect?.kind === 'routine')) {
      const answer = await this.#exchange(settings.inNewTransaction(requests), asItIs, isCancellable);
      if (answer.error === undefined || !mayRunBare || !needsNoTransaction(answer.error)) return answer;
    }
    const { steps, cleanUp } = settings.withoutTransaction(requests);
    return this.#exchange(steps, asItIs, isCancellable, cleanUp);
  }

  #exchange<T>(
    steps: readonly Step[],
    finish: Finish<T>,
    isCancellable: boolean,
    cleanUp?: readonly Step[],
  ): Promise<T> {
    if (isCancellable && this.#isCancelled) {
      const error = databaseError('STATEMENT_CANCELLED', 'The statement was cancelled.');
      return Promise.resolve({ replies: [], error }).then(finish);
    }
    if (!this.isOpen)
      return Promise.resolve({ replies: [], error: connectionLost(this.#wire.closeCause) }).then(finish);
    const wasIdle = this.status === 'I';
    const standardStrings = isCancellable ? this.#hadStandardStrings : this.hasStandardStrings;
    const exchange = new Exchange(steps, standardStrings);
    // A pooler keeps the backend until it has answered all that it was sent.
    if (cleanUp) exchange.next = new Exchange(cleanUp, standardStrings);
    const toClose = this.#toClose;
    this.#toClose = [];
    this.#running = exchange;
    this.#isRunningCancellable = isCancellable;
    const first = wasIdle && this.#errands.length > 0 ? this.#errandsBefore(exchange) : exchange;
    return new Promise((resolve, reject) => {
      const conclude = (): void => {
        try {
          resolve(this.#conclude(exchange, wasIdle, finish));
        } catch (error) {
          reject(error);
        }
      };
      this.#wire.send(first, toClose, () => {
        if (exchange.cancelling !== undefined && this.isOpen) void exchange.cancelling.then(conclude, reject);
        else conclude();
      });
    });
  }

  #errandsBefore(exchange: Exchange): Exchange {
    const errands = this.#errands;
    this.#errands = [];
    const requests = errands.map(({ request }) => request);
    const ahead = new Exchange(requests, this.hasStandardStrings);
    ahead.next = exchange;
    ahead.onFinished = () => errands.forEach(({ onReply }, index) => onReply(ahead.replies[index]));
    return ahead;
  }

  #conclude<T>(exchange: Exchange, wasIdle: boolean, finish: Finish<T>): Awaitable<T> {
    this.#running = undefined;
    // A pooler closes a backend whose client leaves in a transaction, so the settings that stayed reach nobody.
    if (exchange.next?.error !== undefined) this.destroy(exchange.next.error);

    const { requests: steps, isAnswered } = exchange;
    const hasFailed = !isAnswered || exchange.error !== undefined;
    this.localSettings?.record(steps, exchange.replies, hasFailed, this.status === 'I');
    const replies = this.localSettings ? exchange.replies.filter((_, at) => !steps[at]!.isAdded) : exchange.replies;
    if (!hasFailed) {
      if (this.status === 'T') this.transactionFailure = undefined;
      return finish({ replies, error: undefined });
    }
    const reached = steps.slice(0, exchange.replies.length + 1);
    const beginCount = reached.filter(({ effect }) => effect?.kind === 'begin').length;
    // Nothing has run but BEGIN, so nothing is lost by starting again.
    if (exchange.hasStaleStatement && wasIdle && reached.length <= beginCount + 1) {
      const isCancellable = this.#isRunningCancellable;
      return this.abortTransaction().then(() => this.#exchange(steps, finish, isCancellable));
    }
    const error = isAnswered ? exchange.toError() : connectionLost(exchange.error ?? this.#wire.closeCause);
    this.hasRefusedWrite ||= error.code === 'READ_ONLY' && this.readOnlyScope === undefined;
    if (wasIdle && beginCount === 0) return this.abortTransaction().then(() => finish({ replies, error }));
    if (wasIdle || this.transactionFailure === undefined) this.transactionFailure = error;
    return finish({ replies, error });
  }
}

/** The replies of an answer. It throws the error, if there is one. */
export function repliesOf({ replies, error }: Answer): Reply[] {
  if (error !== undefined) throw error;
  return replies;
}

function asItIs(answer: Answer): Answer {
  return answer;
}
