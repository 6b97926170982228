import { Socket, type SocketConstructorOpts } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { sqlCache } from '../../../support/bounded-cache.js';
import { requestCancel } from '../cancel-request.js';
import type { Exchange, ServerObject } from '../exchange.js';
import type { Pg, PgClient } from '../pg.js';
import { HEADER_SIZE, MessageReader } from './message-reader.js';
import { MessageWriter } from './message-writer.js';
import { RowReader } from './row-reader.js';

const CANCEL_TIMEOUT_MS = 5000;
/** The server ignores a request to cancel that comes before it has started the statement. */
const CANCEL_AGAIN_MS = 200;
const CLOSE_TIMEOUT_MS = 1000;
const READ_SIZE = 64 * 1024;
const MAX_DESCRIPTIONS = 200;

/** The types of the server's messages that need an action. */
const [BOUND, COMPLETE, ROW, ERROR, COPY_IN, EMPTY, NOTICE, SETTING, FIELDS, READY, PARAMETERS] =
  Buffer.from('2CDEGINSTZt');

/** Gets what the server says besides its answers. */
export interface WireListener {
  onSetting(name: string, value: string): void;
  onNotice(detail: string): void;
}

/**
 * The socket of one connection. pg opens it, with TLS and the login. After that, the messages are written and read
 * here, which takes a fraction of pg's time. pg still reads errors and notices, so those are its usual objects.
 */
export class Wire {
  /** Idle, in a transaction, or in one that has failed. */
  status: 'I' | 'T' | 'E' = 'I';
  /** Set once it is closed. */
  closeCause: unknown;
  readonly #client: PgClient;
  readonly #writer = new MessageWriter();
  readonly #reader = new MessageReader((bytes, start, end) => this.#handle(bytes, start, end));
  /** By the bytes of their descriptions, which the server sends with each result. So none can be out of date. */
  readonly #rowReaders = sqlCache<RowReader>(MAX_DESCRIPTIONS);
  /** pg's own reader. It is set after the login. */
  #passToPg: ((message: Buffer) => void) | undefined;
  /** The exchange that the next messages belong to. */
  #current: Exchange | undefined;
  #onEnd: (() => void) | undefined;
  #silenceTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly pg: Pg,
    options: object,
    private readonly socketTimeoutMs: number | undefined,
    listener: WireListener,
  ) {
    const client = new pg.Client({ ...options, stream: this.#createSocket() });
    this.#client = client;
    client.on('error', (error) => this.destroy(error)).on('end', () => this.destroy());
    // A cancel ends the wait for a synchronous standby with this warning, and the server then reports success.
    client.on('notice', ({ routine, detail = '' }: { routine?: string; detail?: string }) => {
      listener.onNotice(detail);
      if (routine === 'SyncRepWaitForLSN') this.destroy(new Error('no synchronous standby has confirmed the commit'));
    });
    client.connection.on('parameterStatus', (message: { parameterName: string; parameterValue: string }) => {
      listener.onSetting(message.parameterName.toLowerCase(), message.parameterValue);
    });
  }

  /** The id that the client was given at login, for requests to cancel. */
  get processId(): number {
    return Number(this.#client.processID);
  }

  async connect(): Promise<void> {
    await this.#client.connect();
    const { connection } = this.#client;
    const passToPg = connection.stream.listeners('data')[0] as (message: Buffer) => void;
    connection.stream.on('data', (bytes: Buffer) => this.#read(bytes, bytes.length)).off('data', passToPg);
    this.#passToPg = passToPg;
    connection.removeAllListeners('errorMessage').on('errorMessage', (error: unknown) => {
      if (this.#current === undefined) this.destroy(error);
      else this.#current.error ??= error;
    });
  }

  /** Sends an exchange and those that follow it. `onEnd` is called when all are answered, or the connection is lost. */
  send(first: Exchange, toClose: readonly ServerObject[], onEnd: () => void): void {
    this.#current = first;
    this.#onEnd = onEnd;
    if (this.socketTimeoutMs !== undefined) this.#watchSilence(this.socketTimeoutMs);
    try {
      for (const { type, name } of toClose) this.#writer.close(type, name);
      for (let each: Exchange | undefined = first; each !== undefined; each = each.next) each.write(this.#writer);
      this.#client.connection.stream.write(this.#writer.take());
    } catch (error) {
      this.destroy(error);
    }
  }

  /** Waits for the end of an exchange, and meanwhile asks the server to stop it if that is allowed. */
  async stop(exchange: Exchange, isCancellable: boolean): Promise<void> {
    const deadline = performance.now() + CANCEL_TIMEOUT_MS;
    const finished = new Promise<void>((resolve) => (exchange.onFinished = resolve));
    while (!exchange.isFinished) {
      const left = deadline - performance.now();
      const mayWait = left > 0 && (!isCancellable || (await requestCancel(this.pg, this.#client, left)));
      if (!mayWait) return this.destroy(new Error('the server could not be made to stop the statement'));
      await Promise.race([finished, sleep(CANCEL_AGAIN_MS, undefined, { ref: false })]);
    }
  }

  /** Says goodbye to the server. No exchange may be running. */
  async close(): Promise<void> {
    this.closeCause = new Error('it was closed');
    const timer = setTimeout(() => this.destroy(), CLOSE_TIMEOUT_MS);
    await this.#client.end().catch(() => {});
    clearTimeout(timer);
  }

  destroy(cause: unknown = new Error('it was closed')): void {
    // The server says why it ends a connection.
    this.closeCause ??= this.#current?.error ?? cause;
    this.#client.connection.stream.destroy();
    while (this.#current !== undefined) this.#finishCurrent(false);
  }

  /** A socket that reads into one buffer, and not into a new one for each packet. With TLS, `data` events come instead. */
  #createSocket(): Socket {
    const buffer = Buffer.allocUnsafeSlow(READ_SIZE);
    const callback = (length: number): boolean => {
      if (this.#passToPg === undefined) socket.emit('data', Buffer.from(buffer.subarray(0, length)));
      else this.#read(buffer, length);
      return true;
    };
    const socket: Socket = new Socket({ onread: { buffer, callback } } as SocketConstructorOpts);
    return socket;
  }

  #read(bytes: Buffer, length: number): void {
    try {
      this.#reader.read(bytes, length);
    } catch (error) {
      // Such as a cell that is longer than a string can be.
      this.destroy(error);
    }
  }

  #handle(bytes: Buffer, start: number, end: number): void {
    const type = bytes[start];
    const body = start + HEADER_SIZE;
    const exchange = this.#current;
    if (type === ROW) exchange?.addRow(bytes, body, end);
    else if (type === BOUND) exchange?.noteBound();
    else if (type === FIELDS) exchange?.startRows(this.#rowReaderOf(bytes, body, end));
    else if (type === COMPLETE) exchange?.complete(bytes.toString('latin1', body, end - 1));
    else if (type === READY && exchange !== undefined) {
      this.status = String.fromCharCode(bytes[body]!) as Wire['status'];
      this.#finishCurrent(true);
    } else if (type === EMPTY) exchange?.complete('');
    else if (type === PARAMETERS) exchange?.noteParameterTypes(readTypes(bytes, body));
    else if (type === ERROR || type === NOTICE || type === SETTING) this.#passToPg!(bytes.subarray(start, end));
    // COPY through the client is refused before it is sent. If one still starts, no data will ever follow.
    else if (type === COPY_IN) this.destroy(new Error('the server waits for the data of a COPY'));
  }

  #rowReaderOf(bytes: Buffer, start: number, end: number): RowReader {
    const description = bytes.toString('latin1', start, end);
    let reader = this.#rowReaders.get(description);
    if (reader === undefined) this.#rowReaders.set(description, (reader = new RowReader(bytes, start)));
    return reader;
  }

  #finishCurrent(isAnswered: boolean): void {
    const exchange = this.#current!;
    this.#current = exchange.next;
    exchange.finish(isAnswered);
    if (this.#current !== undefined) return;
    const onEnd = this.#onEnd!;
    this.#onEnd = undefined;
    clearInterval(this.#silenceTimer);
    onEnd();
  }

  /** Drops the connection once no byte has moved for so long. It counts checks, so a blocked event loop can't fool it. */
  #watchSilence(timeoutMs: number): void {
    const checks = 10;
    const { stream } = this.#client.connection;
    const progress = (): number => stream.bytesRead - stream.writableLength;
    let last = progress();
    let silentChecks = 0;
    this.#silenceTimer = setInterval(() => {
      silentChecks = progress() === last ? silentChecks + 1 : 0;
      last = progress();
      if (silentChecks >= checks) this.destroy(new Error(`the server was silent for ${timeoutMs} ms (socketTimeout)`));
    }, timeoutMs / checks);
  }
}

function readTypes(bytes: Buffer, start: number): number[] {
  return Array.from({ length: bytes.readUInt16BE(start) }, (_, index) => bytes.readUInt32BE(start + 2 + 4 * index));
}
