import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Call } from './call.js';
import type { ReadOptions } from './statement-operations.js';

export type Work<T> = (call: Call) => Promise<T>;

/** Decides in which session a call runs, and when. */
export interface Dispatcher {
  /** `statement` is undefined for a flush. */
  dispatch<T>(statement: MappedStatement | undefined, options: ReadOptions | undefined, work: Work<T>): Promise<T>;
  hostCursor(statement: MappedStatement, options: ReadOptions | undefined): CursorHost;
}

/** Runs all the calls of one cursor in the same session. */
export interface CursorHost {
  dispatch<T>(work: Work<T>): Promise<T>;
  close(): Awaitable<void>;
}
