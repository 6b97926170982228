import type { RowCursor } from '../driver/command.js';
import { SessionError } from '../errors/session-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { LazyLoader, NestedLoad, NestedSelects } from '../results/nested-selects.js';
import type { ObjectStream } from '../results/object-stream.js';
import type { BoundSql } from './bound-sql.js';
import type { Call } from './call.js';
import type { StatementCall } from './plugins/plugin-chain.js';
import { Query } from './query.js';
import { roundTripOf } from './round-trip.js';
import type { Session } from './session.js';

/** A select that is read in chunks. Each read is a call of its own, so other statements may run in between. */
export class Cursor implements NestedSelects {
  isDone = false;
  readonly statement: MappedStatement;
  /** It serves a result handler, which gets all that `selectList` would give. */
  readonly isForHandler: boolean;
  /** Makes the error for a statement that writes, where that must not be sent. */
  refuseWrite: (() => Error) | undefined;
  readonly #select: StatementCall;
  #session!: Session;
  #boundSql!: BoundSql;
  #rows: RowCursor | undefined;
  #objects!: ObjectStream;
  /** All the objects, where they can't be streamed. */
  #list: unknown[] | undefined;
  /** Nested selects share results within one read only, so that memory does not grow. */
  #query!: Query;
  #rowCount = 0;

  constructor(select: StatementCall, isForHandler: boolean) {
    this.statement = select.statement;
    this.isForHandler = isForHandler;
    this.#select = select;
  }

  async open(session: Session, call: Call): Promise<void> {
    const { statement, parameter, bounds } = this.#select;
    const { plugins, logOf } = session.runtime;
    const { results } = session.runtime.mappings;
    this.#session = session;
    await session.prepare(call, true);
    const boundSql = (this.#boundSql = await session.renderLoaded(call, statement, parameter));
    if (this.refuseWrite && boundSql.writes) throw this.refuseWrite();
    const hasOutputs = boundSql.outputs.length > 0;
    if (hasOutputs && !this.isForHandler) {
      throw new SessionError(
        'UNSUPPORTED_OUT_PARAMETERS',
        "A cursor can't return OUT parameters. Use selectList or a result handler.",
      );
    }
    if (boundSql.writes) session.beforeWrite(call, statement);
    await session.flushNamespaceCache(statement);
    try {
      results.checkBeforeSending(boundSql);
      if (hasOutputs || !results.canStream(statement, this.isForHandler)) return await this.#readAll(call);
      await plugins.statement(call, boundSql, async (changed) => {
        this.#rows = await session.connection.send(call, roundTripOf('openCursor', call, changed));
        session.cursors.add(this.#rows);
      });
    } catch (error) {
      throw boundSql.addContextTo(error);
    } finally {
      if (boundSql.writes) await session.afterWrite(statement);
    }
    call.throwIfCancelled();
    logOf(statement)?.columns(this.#rows!.columns);
    this.#objects = results.stream(boundSql, this.#rows!.columns, bounds, this);
  }

  async read(call: Call): Promise<unknown[]> {
    if (this.#list) {
      this.isDone = true;
      return this.#list;
    }
    const { connection, cursors, runtime } = this.#session;
    const cursor = this.#rows!;
    if (!cursors.has(cursor)) {
      const detail = "The session's commit, rollback or close has ended this cursor. Read it to its end first.";
      throw new SessionError('CURSOR_CLOSED', detail);
    }
    const rows = await connection.send(call, { kind: 'read', cursor });
    call.throwIfCancelled();
    this.#rowCount += rows.length;
    runtime.logOf(this.statement)?.rows(rows);
    this.#query = new Query(this.#session, call);
    try {
      const objects = await (rows.length > 0 ? this.#objects.push(rows) : this.#objects.end());
      this.isDone = rows.length === 0 || this.#objects.isFull;
      return runtime.plugins.hasResultHooks ? await runtime.plugins.results(call, objects, this.#boundSql) : objects;
    } finally {
      this.#query.end();
    }
  }

  async close(): Promise<void> {
    if (!this.#rows) return;
    if (this.isDone) this.#session.runtime.logOf(this.statement)?.total(this.#rowCount);
    await this.#session.closeCursor(this.#rows);
  }

  get lazyLoader(): LazyLoader {
    return this.#session.options.lazyLoader;
  }

  expect(loads: readonly NestedLoad[]): void {
    this.#query.expect(loads);
  }

  load(load: NestedLoad, assign: (objects: unknown[]) => void): Promise<void> {
    return this.#query.load(load, assign);
  }

  /** Maps the whole result as `selectList` does, but past the caches. */
  async #readAll(call: Call): Promise<void> {
    const { statement, parameter, bounds } = this.#select;
    const { plugins, mappings } = this.#session.runtime;
    const boundSql = this.#boundSql;
    const { resultSets, outputs } = await this.#session.send(call, boundSql);
    call.throwIfCancelled();
    this.#query = new Query(this.#session, call);
    try {
      let objects = await mappings.results.map(boundSql, resultSets, bounds, this);
      if (outputs) mappings.results.assignOutputs(statement, boundSql.outputs, parameter, outputs);
      if (plugins.hasResultHooks) objects = await plugins.results(call, objects, boundSql);
      // As in MyBatis, a handler gets the objects of several result maps one by one, and not a list for each.
      this.#list = resultSets.length > 1 && statement.resultMaps.length > 1 ? objects.flat() : objects;
    } finally {
      this.#query.end();
    }
  }
}
