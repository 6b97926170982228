import { SessionError } from '../../errors/session-error.js';
import type { MybatisError } from '../../errors/mybatis-error.js';
import type { EncodedValue, Field, PgProtocol } from './pg.js';
import { isServerError, statementError } from './postgres-errors.js';
import type { SessionEffect } from './session-effect.js';

/** One statement, as the protocol takes it. */
export interface Request {
  readonly text: string;
  /** The type of each value, or 0 where the server is to infer it. */
  readonly types?: readonly number[];
  readonly values?: readonly EncodedValue[];
  readonly effect?: SessionEffect | undefined;
  /** The name under which the server keeps it, and whether the server has it already. */
  readonly name?: string;
  readonly isPrepared?: boolean;
  /** The server describes its columns, and does not run it. */
  readonly describeOnly?: boolean;
  /** The driver has added it around the caller's requests. It needs no description and no check of its strings. */
  readonly isAdded?: boolean;
  /** The server answers it at once, and not only when the later requests have run too. */
  readonly flushes?: boolean;
}

/** What the server answered to one request. */
export interface Reply {
  /** Undefined for a statement that returns no rows. */
  readonly fields: readonly Field[] | undefined;
  readonly rows: (string | null)[][];
  /** For a request that is only described: the type that the server has given each parameter. */
  readonly parameterTypes: readonly number[] | undefined;
  /** Such as `UPDATE 3`. */
  readonly tag: string;
}

/** A prepared statement (S) or a cursor (P) on the server. */
export interface ServerObject {
  readonly type: 'S' | 'P';
  readonly name: string;
}

/** Starts a transaction with the default modes. */
export const BEGIN: Request = { text: 'BEGIN', effect: { kind: 'begin', modes: '' } };
/** Ends a transaction, and keeps its work. */
export const COMMIT: Request = { text: 'COMMIT', effect: { kind: 'end' } };
/** Ends a transaction, and undoes its work. */
export const ROLLBACK: Request = { text: 'ROLLBACK', effect: { kind: 'end' } };

/** With backslash escapes it reads as `true`. The server quotes it in either error, in any language. */
const CHECK_WORD = String.raw`tru\145`;

/**
 * One round trip, as a query object of pg's client. Its statements run in order, up to the first that fails; outside a
 * transaction they commit together. Cells stay the server's text, so pg's global type parsers play no part.
 */
export class Exchange {
  readonly replies: Reply[] = [];
  error: unknown;
  /** Resolves with whether the server answered. */
  readonly finished: Promise<boolean>;
  isFinished = false;
  /** Set once the exchange is being cancelled. It resolves when no request to cancel is on its way any more. */
  cancelling: Promise<void> | undefined;
  /** An exchange that is sent in the same packet, and runs even if this one fails. */
  next: Exchange | undefined;
  #resolve!: (isAnswered: boolean) => void;
  #isSent = false;
  #hasCheckedStrings = false;
  #fields: readonly Field[] | undefined;
  #rows: (string | null)[][] = [];
  #parameterTypes: readonly number[] | undefined;

  constructor(
    private readonly requests: readonly Request[],
    private readonly toClose: readonly ServerObject[],
    /** The value of standard_conforming_strings that the texts were escaped for. */
    private readonly standardStrings: boolean,
  ) {
    this.finished = new Promise((resolve) => (this.#resolve = resolve));
  }

  finish(isAnswered: boolean): void {
    if (isAnswered && this.isFinished) return this.next?.finish(true);
    this.isFinished = true;
    this.#resolve(isAnswered);
    if (!isAnswered) this.next?.finish(false);
  }

  /** The server's error, as the caller gets it. */
  toError(): MybatisError {
    const { error } = this;
    if (!this.#hasCheckedStrings || !isServerError(error) || !error.message.includes(CHECK_WORD)) {
      return statementError(error, this.cancelling !== undefined, this.requests[this.replies.length]?.text);
    }
    const detail =
      'An earlier statement of this text or batch changed standard_conforming_strings, so the backslashes of the next ' +
      'would be misread. Send a SET of it as a text of its own, and give a function that sets it a SET clause instead.';
    return new SessionError('SYNTAX_CHANGED', detail);
  }

  submit(protocol: PgProtocol): void {
    if (this.#isSent) return;
    this.#isSent = true;
    protocol.stream.cork();
    for (const object of this.toClose) protocol.close(object);
    let previous: Request | undefined;
    for (const request of this.requests) {
      const { name = '', text, types = [], values = [] } = request;
      if (!request.isPrepared && !isSameStatement(request, previous)) {
        if (!request.isAdded && text.includes('\\')) this.#checkStrings(protocol);
        protocol.parse({ name, text, types });
      }
      if (request.describeOnly) {
        protocol.describe({ type: 'S' });
        // An empty statement runs in its place, so that each request has a reply.
        protocol.parse({ name, text: '', types: [] });
      }
      protocol.bind({ statement: name, values });
      if (!request.isAdded) protocol.describe({ type: 'P' });
      protocol.execute({});
      if (request.flushes) protocol.flush();
      previous = request;
    }
    protocol.sync();
    this.next?.submit(protocol);
    protocol.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: Field[] }): void {
    this.#fields = fields;
  }

  handleParameterDescription({ dataTypeIDs }: { dataTypeIDs: number[] }): void {
    this.#parameterTypes = dataTypeIDs;
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    this.#rows.push(fields);
  }

  handleCommandComplete({ text }: { text: string }): void {
    this.replies.push({ fields: this.#fields, rows: this.#rows, parameterTypes: this.#parameterTypes, tag: text });
    this.#fields = this.#parameterTypes = undefined;
    this.#rows = [];
  }

  handleEmptyQuery(): void {
    this.handleCommandComplete({ text: '' });
  }

  handleError(error: unknown): void {
    this.error ??= error;
  }

  /** pg does not call it after an error, so `PostgresClient` listens for the message itself. */
  handleReadyForQuery(): void {}

  /** COPY through the client is refused before it is sent. If one still starts, no data will ever follow. */
  handleCopyInResponse(protocol: PgProtocol): void {
    protocol.stream.destroy();
  }

  handleCopyData(): void {}

  /**
   * A function or a trigger may change standard_conforming_strings, and the server reports that only after the round
   * trip. So a text with a backslash follows one that can be parsed only under the setting that it was escaped for.
   */
  #checkStrings(protocol: PgProtocol): void {
    this.#hasCheckedStrings = true;
    const text = this.standardStrings ? `SELECT '${CHECK_WORD}\\'` : `SELECT '${CHECK_WORD}'::boolean`;
    protocol.parse({ name: '', text, types: [] });
  }
}

function isSameStatement({ name, text, types = [] }: Request, other: Request | undefined): boolean {
  return other?.text === text && other.name === name && types.every((type, index) => type === other.types?.[index]);
}
