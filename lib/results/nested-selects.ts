import type { MappedStatement } from '../mapping/mapped-statement.js';

/** How result mapping runs the statement behind `select="..."`. The session supplies it. */
export interface NestedSelects {
  /**
   * Runs a select and passes its objects to `assign`. Await one before starting the next. If the same select is being
   * mapped further up, the reference is circular: this resolves at once, and `assign` is called when that one is done.
   */
  load(statement: MappedStatement, parameter: unknown, assign: (objects: unknown[]) => void): Promise<void>;

  /** Runs the select of a lazy property. It works after the session has closed, too. */
  loadLazily(statement: MappedStatement, parameter: unknown): Promise<unknown[]>;
}
