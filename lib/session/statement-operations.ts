import type { RowBounds } from '../mapping/row-bounds.js';
import type { Page, PageRequest, Sortable } from '../paging/page.js';
import type { Class } from '../support/class.js';

/** The options of any statement call. */
export interface CallOptions {
  /** Cancels the statement, on the server too. */
  readonly signal?: AbortSignal;
}

/** The options of a select. */
export interface ReadOptions extends CallOptions {
  /** Reads from a replica. It has no effect in a transaction or a session, which keeps to its own connection. */
  readonly replica?: boolean;
}

/** The options of `selectPage`. */
export interface PageOptions extends ReadOptions {
  /** The names that the request's `orderBy` may use. Without this option, `orderBy` is ignored. */
  readonly sortable?: Sortable;
}

/** The options of a select with many results. `offset` and `limit` are applied on the client. */
export interface ListOptions extends ReadOptions, RowBounds {}

/** The second argument of a `ResultHandler`. */
export interface ResultContext {
  /** How many objects have been handled, this one included. */
  readonly resultCount: number;
  /** Ends the select after this object. */
  stop(): void;
}

/** Takes the objects of a select one at a time. If it returns a promise, the next one waits for it. */
export type ResultHandler<T> = (object: T, context: ResultContext) => unknown;

/** Consecutive runs of one statement with the same SQL, which were sent together. */
export interface BatchResult {
  /** The statement's full id. */
  readonly statement: string;
  /** The SQL, with a `?` for each value. */
  readonly sql: string;
  /** The number of rows that each run matched. */
  readonly updateCounts: number[];
  /** The parameter of each run. */
  readonly parameters: unknown[];
}

/** Runs statements by their id: a full one, or a short one that is unambiguous. */
export interface StatementOperations {
  /** Returns a mapper whose statements run in the same place as those of this session or template. */
  getMapper<T extends object>(mapperClass: Class<T>): T;
  /** Returns the only object of a select, or null. More than one is the error `TOO_MANY_RESULTS`. */
  selectOne<T = unknown>(id: string, parameter?: unknown, options?: ReadOptions): Promise<T | null>;
  /** Returns all the objects of a select. */
  selectList<T = unknown>(id: string, parameter?: unknown, options?: ListOptions): Promise<T[]>;
  /** Returns the objects of a select in a `Map`, by the value of their property `mapKey`. */
  selectMap<K = unknown, T = unknown>(
    id: string,
    parameter: unknown,
    mapKey: string,
    options?: ListOptions,
  ): Promise<Map<K, T>>;
  /** Returns one page of a select, with the total count: `selectPage('findAll', {}, { pageNum: 2, pageSize: 20 })`. */
  selectPage<T = unknown>(id: string, parameter: unknown, page: PageRequest, options?: PageOptions): Promise<Page<T>>;
  /** Reads rows as a `for await` loop asks for them. Nothing is sent before the loop starts. */
  selectCursor<T = unknown>(id: string, parameter?: unknown, options?: ListOptions): AsyncIterableIterator<T>;
  /** Calls `handler` for each object of a select. It streams, except a join without `resultOrdered` and a procedure. */
  select<T = unknown>(id: string, parameter: unknown, handler: ResultHandler<T>, options?: ListOptions): Promise<void>;
  /** Runs an insert, and returns the number of rows inserted. Generated keys are set on `parameter`. */
  insert(id: string, parameter?: unknown, options?: CallOptions): Promise<number>;
  /** Runs an update or a schema change, and returns the number of rows matched. */
  update(id: string, parameter?: unknown, options?: CallOptions): Promise<number>;
  /** Runs a delete, and returns the number of rows deleted. */
  delete(id: string, parameter?: unknown, options?: CallOptions): Promise<number>;
  /** Sends the writes that a batch has queued, and returns their row counts. */
  flushStatements(): Promise<BatchResult[]>;
}
