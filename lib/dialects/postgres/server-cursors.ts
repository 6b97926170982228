import type { RowCursor } from '../../driver/command.js';
import { databaseError } from '../../errors/database-error.js';
import type { Row } from '../../types/result-set.js';
import type { Catalog } from './catalog.js';
import { BEGIN, COMMIT, type Request } from './exchange.js';
import type { PostgresClient } from './postgres-client.js';

const DEFAULT_FETCH_SIZE = 1000;
const MAX_FETCH_SIZE = 2 ** 31 - 1;
/** A transaction gets an id with its first write. */
const HAS_WRITTEN: Request = { text: 'SELECT WHERE pg_catalog.txid_current_if_assigned() IS NOT NULL' };

interface OpenCursor {
  readonly name: string;
  readonly serial: number;
  readonly fetchSize: number;
  /** It is declared WITH HOLD, and outlives any transaction. */
  readonly isHeld: boolean;
  /** The rows that are fetched and not yet read, in batches. */
  batches: (readonly Row[])[];
  failure: unknown;
}

/**
 * The cursors that one connection has open on the server. Outside a transaction, a cursor gets one of its own, in
 * which the server makes rows only as they are fetched. That transaction is committed when another call needs the
 * connection, or as soon as the select has written something: no row is handed out whose write could still be lost.
 * The server then keeps the remaining rows. Behind a pooler they are fetched first, since the backend goes to others.
 */
export class ServerCursors {
  /** How many have been opened. A savepoint notes it. */
  count = 0;
  readonly #open = new Set<OpenCursor>();
  #transactionOwner: OpenCursor | undefined;

  constructor(
    private readonly client: PostgresClient,
    private readonly catalog: Catalog,
  ) {}

  get hasOwnTransaction(): boolean {
    return this.#transactionOwner !== undefined;
  }

  async open(select: Request, wantedSize = 0): Promise<RowCursor> {
    const serial = ++this.count;
    const name = `mybatis_cursor_${serial}`;
    const fetchSize = wantedSize >= 1 ? Math.min(Math.floor(wantedSize), MAX_FETCH_SIZE) : DEFAULT_FETCH_SIZE;
    const needsTransaction = this.client.status === 'I';
    const isHeld = needsTransaction && this.client.localSettings === undefined;
    const cursor: OpenCursor = { name, serial, fetchSize, isHeld, batches: [], failure: undefined };
    const text = `DECLARE ${name} NO SCROLL CURSOR ${isHeld ? 'WITH HOLD ' : ''}FOR ${select.text}`;
    this.#open.add(cursor);
    if (needsTransaction) this.#transactionOwner = cursor;
    const columns = await this.#fetch(cursor, [...(needsTransaction ? [BEGIN] : []), { ...select, text }]);
    return { columns, read: () => this.#read(cursor), close: () => this.#close(cursor) };
  }

  /** Makes way for a call that must not run in a cursor's own transaction. */
  leaveOwnTransaction(): Promise<void> | undefined {
    const owner = this.#transactionOwner;
    // If a later row can't be made, the cursor's reader gets that error, and not this call.
    return owner && this.#commitEarly(owner).catch((error: unknown) => this.#fail(owner, error));
  }

  /** The server has closed the cursors that a transaction opened after the first `count`. */
  closedByServer(count = 0): void {
    for (const cursor of this.#open) {
      if (cursor.isHeld || cursor.serial <= count || cursor === this.#transactionOwner) continue;
      this.#open.delete(cursor);
      cursor.failure = databaseError(
        'DATABASE_ERROR',
        'The cursor ended with the transaction or NESTED scope that opened it.',
      );
    }
  }

  async #read(cursor: OpenCursor): Promise<readonly Row[]> {
    if (cursor.batches.length === 0) {
      if (cursor.failure !== undefined) throw cursor.failure;
      if (!this.#open.has(cursor)) return [];
      this.client.startCall();
      if (this.#transactionOwner !== cursor) await this.leaveOwnTransaction();
      await this.#fetch(cursor, []);
    }
    return cursor.batches.shift() ?? [];
  }

  async #fetch(cursor: OpenCursor, before: readonly Request[]): Promise<RowCursor['columns']> {
    try {
      const after = this.#transactionOwner === cursor ? [HAS_WRITTEN] : [];
      const fetch = { text: `FETCH ${cursor.fetchSize} FROM ${cursor.name}` };
      const [fetched, written] = (await this.client.send([...before, fetch, ...after])).slice(before.length);
      const { columns, rows } = await this.catalog.toResultSet(fetched!);
      if (rows.length < cursor.fetchSize) await this.#end(cursor);
      else if (written?.rows.length) await this.#commitEarly(cursor);
      if (rows.length > 0) cursor.batches.unshift(rows);
      return columns;
    } catch (error) {
      await this.#fail(cursor, error);
      throw error;
    }
  }

  /** Commits the cursor's own transaction, and keeps the remaining rows. */
  async #commitEarly(cursor: OpenCursor): Promise<void> {
    if (cursor.isHeld) {
      await this.client.send([COMMIT]);
      this.#transactionOwner = undefined;
      return;
    }
    const [rest] = await this.client.send([{ text: `FETCH ALL FROM ${cursor.name}` }]);
    const { rows } = await this.catalog.toResultSet(rest!);
    await this.#end(cursor);
    for (let from = 0; from < rows.length; from += cursor.fetchSize) {
      cursor.batches.push(rows.slice(from, from + cursor.fetchSize));
    }
  }

  async #fail(cursor: OpenCursor, error: unknown): Promise<void> {
    cursor.failure = error;
    if (this.#drop(cursor)) await this.client.abortTransaction();
  }

  /** An open cursor's own transaction has written nothing, so nothing is lost if its COMMIT fails. */
  async #close(cursor: OpenCursor): Promise<void> {
    cursor.batches = [];
    await this.#end(cursor).catch(() => this.client.abortTransaction());
  }

  /** The cursor is dropped before the COMMIT, which would otherwise run its select to the end. */
  async #end(cursor: OpenCursor): Promise<void> {
    if (this.#drop(cursor)) await this.client.send([COMMIT], false);
  }

  /** Tells whether the cursor had a transaction of its own, which the caller must now end. */
  #drop(cursor: OpenCursor): boolean {
    if (this.#open.delete(cursor)) this.client.closeLater({ type: 'P', name: cursor.name });
    const isOwner = this.#transactionOwner === cursor;
    if (isOwner) this.#transactionOwner = undefined;
    return isOwner;
  }
}
