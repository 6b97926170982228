import { SessionError } from '../errors/session-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import type { Page, PageRequest } from '../paging/page.js';
import { inStatement } from '../session/bound-sql.js';
import { cancelledBy } from '../session/call.js';
import { Cursor } from '../session/cursor.js';
import { FLUSH, type Request } from '../session/executor.js';
import type { Runtime } from '../session/runtime.js';
import type {
  BatchResult,
  CallOptions,
  ListOptions,
  PageOptions,
  ReadOptions,
  ResultHandler,
  StatementOperations,
} from '../session/statement-operations.js';
import type { Awaitable } from '../support/awaitable.js';
import { checkOptionNames } from '../support/check-option-names.js';
import type { Class } from '../support/class.js';

const LIST_OPTIONS = ['offset', 'limit', 'signal', 'replica'];

/**
 * Runs all the calls of one cursor in the same session.
 * @internal
 */
export interface CursorSession {
  dispatch(request: Request): Promise<unknown>;
  close?(): Awaitable<void>;
}

/** The statement methods of a session and of the template. The subclass says where their requests run. */
export abstract class StatementMethods implements StatementOperations {
  readonly #runtime: Runtime;
  readonly #mappers = new Map<Class, object>();

  /** @internal */
  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  /** @internal */
  get runtime(): Runtime {
    return this.#runtime;
  }

  /**
   * Runs several writes so that they are saved together. A session has its transaction already.
   * @internal
   */
  inOneTransaction<T>(work: () => Promise<T>): Promise<T> {
    return work();
  }

  getMapper<T extends object>(mapperClass: Class<T>): T {
    const mapper =
      (this.#mappers.get(mapperClass) as T | undefined) ?? this.#runtime.mappings.createMapper(mapperClass, this);
    this.#mappers.set(mapperClass, mapper);
    return mapper;
  }

  selectOne<T = unknown>(id: string, parameter?: unknown, options?: ReadOptions): Promise<T | null> {
    return this.selectList<T>(id, parameter, options).then((objects) => {
      if (objects.length <= 1) return objects[0] ?? null;
      const detail = `One result or none was expected, but there are ${objects.length}. Narrow the select, or read a list.`;
      throw inStatement(new SessionError('TOO_MANY_RESULTS', detail), this.#statement(id));
    });
  }

  selectList<T = unknown>(id: string, parameter?: unknown, options?: ListOptions): Promise<T[]> {
    try {
      const statement = this.#statement(id);
      const bounds = this.#rowBounds(statement, options);
      return this.dispatch({ kind: 'query', statement, parameter, bounds }, options) as Promise<T[]>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  async selectMap<K = unknown, T = unknown>(
    id: string,
    parameter: unknown,
    mapKey: string,
    options?: ListOptions,
  ): Promise<Map<K, T>> {
    const statement = this.#statement(id);
    const objects = await this.selectList(id, parameter, options);
    try {
      return this.#runtime.mappings.results.keyBy(objects, mapKey) as Map<K, T>;
    } catch (error) {
      throw inStatement(error, statement);
    }
  }

  async selectPage<T = unknown>(
    id: string,
    parameter: unknown,
    page: PageRequest,
    options?: PageOptions,
  ): Promise<Page<T>> {
    const statement = this.#statement(id);
    try {
      const window = this.#runtime.mappings.pager.windowOf(page, options?.sortable);
      return (await this.dispatch({ kind: 'page', statement, parameter, window }, options)) as Page<T>;
    } catch (error) {
      throw inStatement(error, statement);
    }
  }

  selectCursor<T = unknown>(id: string, parameter?: unknown, options?: ListOptions): AsyncIterableIterator<T> {
    return this.#iterate(id, parameter, options, false);
  }

  async select<T = unknown>(
    id: string,
    parameter: unknown,
    handler: ResultHandler<T>,
    options?: ListOptions,
  ): Promise<void> {
    let isStopped = false;
    const context = { resultCount: 0, stop: (): void => void (isStopped = true) };
    for await (const object of this.#iterate<T>(id, parameter, options, true)) {
      context.resultCount++;
      await handler(object, context);
      if (isStopped) return;
    }
  }

  insert(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  update(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    try {
      const statement = this.#statement(id);
      return this.dispatch({ kind: 'update', statement, parameter, bounds: undefined }, options) as Promise<number>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  delete(id: string, parameter?: unknown, options?: CallOptions): Promise<number> {
    return this.update(id, parameter, options);
  }

  async flushStatements(): Promise<BatchResult[]> {
    return (await this.dispatch(FLUSH)) as BatchResult[];
  }

  /**
   * Decides in which session a request runs, and when.
   * @internal
   */
  protected abstract dispatch(request: Request, options?: ReadOptions): Promise<unknown>;

  /**
   * Called when a cursor is made. What it returns is called at the cursor's first read.
   * @internal
   */
  protected cursorSession(_cursor: Cursor, options: ReadOptions | undefined): () => Awaitable<CursorSession> {
    return () => ({ dispatch: (request) => this.dispatch(request, options) });
  }

  #iterate<T>(
    id: string,
    parameter: unknown,
    options: ListOptions | undefined,
    isForHandler: boolean,
  ): AsyncGenerator<T, void> {
    const statement = this.#statement(id);
    const cursor = new Cursor({ statement, parameter, bounds: this.#rowBounds(statement, options) }, isForHandler);
    return iterate<T>(cursor, this.cursorSession(cursor, options), options?.signal);
  }

  #statement(id: string): MappedStatement {
    return this.#runtime.mappings.model.statement(id);
  }

  /** The checked bounds among a call's options; undefined if it has none. */
  #rowBounds(statement: MappedStatement, options: ListOptions | undefined): RowBounds | undefined {
    if (!options) return undefined;
    checkOptionNames(options, LIST_OPTIONS, `The call of ${statement.id}`);
    const offset = countOf('offset', options.offset, statement);
    const limit = countOf('limit', options.limit, statement);
    if (!offset && limit === undefined) return undefined;
    const isRefused =
      this.#runtime.settings.safeRowBoundsEnabled &&
      statement.resultMaps.some((map) => map.properties.some(({ kind }) => kind === 'joined'));
    if (!isRefused) return { offset, limit };
    const detail = 'safeRowBoundsEnabled forbids an offset or a limit on a joined result map. Use selectPage.';
    throw inStatement(new SessionError('INVALID_ROW_BOUNDS', detail), statement);
  }
}

/** Bounds often come from a request, as text. */
function countOf(name: string, value: unknown, statement: MappedStatement): number | undefined {
  if (value === undefined || value === null || value === Infinity) return undefined;
  const count = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof count === 'number' && Number.isInteger(count) && count >= 0) return count;
  throw inStatement(new SessionError('INVALID_ROW_BOUNDS', `"${name}" must be a whole number from 0.`), statement);
}

async function* iterate<T>(
  cursor: Cursor,
  findSession: () => Awaitable<CursorSession>,
  signal?: AbortSignal,
): AsyncGenerator<T, void> {
  const { statement } = cursor;
  let session: CursorSession | undefined;
  try {
    const found = findSession();
    session = found instanceof Promise ? await found : found;
    await session.dispatch({ kind: 'openCursor', statement, cursor });
    while (!cursor.isDone) {
      for (const object of (await session.dispatch({ kind: 'readCursor', statement, cursor })) as T[]) {
        if (signal?.aborted) throw cancelledBy(signal);
        yield object;
      }
    }
  } catch (error) {
    throw inStatement(error, statement);
  } finally {
    await cursor.close();
    await session?.close?.();
  }
}
