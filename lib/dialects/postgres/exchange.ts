import { SessionError } from '../../errors/session-error.js';
import type { MybatisError } from '../../errors/mybatis-error.js';
import type { EncodedValue, Field } from './pg.js';
import { isServerError, statementError } from './postgres-errors.js';
import type { MessageWriter } from './protocol/message-writer.js';
import type { RowReader } from './protocol/row-reader.js';
import type { SessionEffect } from './session-effect.js';

/** One statement, as the protocol takes it. */
export interface Request {
  readonly text: string;
  /** The type of each value, or 0 where the server is to infer it. */
  readonly types?: readonly number[];
  readonly values?: readonly EncodedValue[];
  readonly effect?: SessionEffect | undefined;
  /** Set if the server is to keep it. */
  prepared?: PreparedStatement | undefined;
  /** The driver has added RETURNING to it. */
  readonly returnsKeys?: boolean;
  /** It is one of many writes with the same SQL, which may all have the same plan. */
  readonly isInBatch?: boolean;
  /** All its cells are to stay the server's text. */
  readonly asText?: boolean;
  /** The server describes its columns, and does not run it. */
  readonly describeOnly?: boolean;
  /** The driver has added it around the caller's requests. It needs no check of its strings. */
  readonly isAdded?: boolean;
  /** It is known to return no rows, so it needs no description. */
  readonly hasNoRows?: boolean;
  /** The server answers it at once, and not only when the later requests have run too. */
  readonly flushes?: boolean;
}

/** A statement that the server keeps under a name. The exchange that first sends it has it parsed. */
export interface PreparedStatement {
  readonly name: string;
  isOnServer: boolean;
  /** It is no longer kept, so a request that has it is sent like any other. */
  isDropped: boolean;
  /** The server refuses to run it if its columns change, so they need to be described only once for each parse. */
  readonly hasFixedColumns: boolean;
  rowReader: RowReader | undefined;
  /** The server does not have it, or it may no longer fit its tables. It must be dropped. */
  onStale(isMissing: boolean): void;
}

/** What the server answered to one request. Numbers and booleans are raw cells already, and the rest is text. */
export interface Reply<Cell = unknown> {
  /** Undefined for a statement that returns no rows. */
  readonly fields: readonly Field[] | undefined;
  readonly rows: Cell[][];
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

/** From its sixth run on, the server may give a statement a plan that ignores the values. */
const MAX_RUNS_PER_PARSE = 5;
const MISSING_STATEMENT = '26000';
/** The errors that a kept statement may get from a changed table or type. */
const MAY_BE_STALE = /^(?:0A|22|23|26|3F|42|XX)/;
const NONE: readonly never[] = [];

/** Statements that run in order, up to the first that fails. Outside a transaction they commit together. */
export class Exchange {
  readonly replies: Reply[] = [];
  error: unknown;
  isFinished = false;
  isAnswered = false;
  /** A kept statement has failed before it ran, and might succeed if it were parsed anew. */
  hasStaleStatement = false;
  onFinished: (() => void) | undefined;
  /** Set once the exchange is being cancelled. It resolves when no request to cancel is on its way any more. */
  cancelling: Promise<void> | undefined;
  /** An exchange that is sent in the same packet, and runs even if this one fails. */
  next: Exchange | undefined;
  #hasCheckedStrings = false;
  /** The indexes of the requests whose statements it has the server keep. */
  #prepares: number[] | undefined;
  #isBound = false;
  #rowReader: RowReader | undefined;
  #asText = false;
  #rows: unknown[][] = [];
  #parameterTypes: readonly number[] | undefined;

  constructor(
    readonly requests: readonly Request[],
    /** The value of standard_conforming_strings that the texts were escaped for. */
    private readonly standardStrings: boolean,
  ) {}

  finish(isAnswered: boolean): void {
    this.isFinished = true;
    this.isAnswered = isAnswered;
    if (isServerError(this.error)) this.#noteFailure(this.error.code);
    this.onFinished?.();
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

  write(writer: MessageWriter): void {
    const { requests } = this;
    let unnamed: Request | undefined;
    let runs = 0;
    for (let index = 0; index < requests.length; index++) {
      const request = requests[index]!;
      const prepared = request.prepared?.isDropped ? undefined : request.prepared;
      if (prepared === undefined) {
        const isParsed = isSameStatement(request, unnamed) && (runs++ < MAX_RUNS_PER_PARSE || request.isInBatch);
        if (!isParsed) runs = 1;
        if (!isParsed) this.#parse(writer, '', request);
        unnamed = request;
      } else if (!prepared.isOnServer) {
        prepared.isOnServer = true;
        prepared.rowReader = undefined;
        (this.#prepares ??= []).push(index);
        this.#parse(writer, prepared.name, request);
        unnamed = undefined;
      }
      if (request.describeOnly) {
        writer.describe('S');
        // An empty statement runs in its place, so that each request has a reply.
        writer.parse('', '', NONE);
        unnamed = undefined;
      }
      writer.bind(prepared?.name ?? '', request.values ?? NONE);
      if (!request.hasNoRows && prepared?.rowReader === undefined) writer.describe('P');
      writer.execute();
      if (request.flushes) writer.flush();
    }
    writer.sync();
  }

  noteParameterTypes(types: readonly number[]): void {
    this.#parameterTypes = types;
  }

  noteBound(): void {
    this.#isBound = true;
    this.#rowReader ??= this.requests[this.replies.length]!.prepared?.rowReader;
    this.#asText = false;
  }

  startRows(reader: RowReader): void {
    this.#rowReader = reader;
    const { asText = false, prepared } = this.requests[this.replies.length]!;
    this.#asText = asText;
    if (prepared?.hasFixedColumns) prepared.rowReader = reader;
  }

  addRow(bytes: Buffer, start: number, end: number): void {
    this.#rows.push(this.#rowReader!.read(bytes, start, end, this.#asText));
  }

  complete(tag: string): void {
    this.replies.push({ fields: this.#rowReader?.fields, rows: this.#rows, parameterTypes: this.#parameterTypes, tag });
    this.#rowReader = this.#parameterTypes = undefined;
    this.#rows = [];
    this.#isBound = false;
  }

  #parse(writer: MessageWriter, name: string, { text, types = NONE, isAdded }: Request): void {
    if (!isAdded && text.includes('\\')) this.#checkStrings(writer);
    writer.parse(name, text, types);
  }

  /** The server has skipped the requests after the one that failed, and may or may not have parsed that one. */
  #noteFailure(sqlState: string): void {
    const failed = this.replies.length;
    const prepares = this.#prepares ?? [];
    for (const index of prepares) if (index > failed) this.requests[index]!.prepared!.isOnServer = false;
    const prepared = this.requests[failed]?.prepared;
    if (prepared === undefined || prepared.isDropped || this.#isBound) return;
    const isNew = prepares.includes(failed);
    this.hasStaleStatement = !isNew && MAY_BE_STALE.test(sqlState);
    if (isNew || this.hasStaleStatement) prepared.onStale(sqlState === MISSING_STATEMENT);
  }

  /**
   * A function or a trigger may change standard_conforming_strings, and the server reports that only after the round
   * trip. So a text with a backslash follows one that can be parsed only under the setting that it was escaped for.
   */
  #checkStrings(writer: MessageWriter): void {
    this.#hasCheckedStrings = true;
    const text = this.standardStrings ? `SELECT '${CHECK_WORD}\\'` : `SELECT '${CHECK_WORD}'::boolean`;
    writer.parse('', text, NONE);
  }
}

function isSameStatement({ text, types = NONE }: Request, other: Request | undefined): boolean {
  return other?.text === text && types.every((type, index) => type === other.types?.[index]);
}
