import { TransactionError } from '../errors/transaction-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { Cursor } from '../session/cursor.js';
import { execute, type LazyRequest, type Request } from '../session/executor.js';
import { canShareSession } from '../session/lazy-loader.js';
import type { Session } from '../session/session.js';
import type { ReadOptions } from '../session/statement-operations.js';
import type { Awaitable } from '../support/awaitable.js';
import type { ScopeRunner } from './scope-runner.js';
import type { Scope } from './scope.js';
import { SharedSession } from './shared-session.js';
import { StatementMethods, type CursorSession } from './statement-methods.js';
import type { TransactionContext } from './transaction-context.js';
import { transactionFinished } from './transaction.js';

/**
 * Runs statements by their id, in the caller's transaction. Outside a transaction, each call borrows a connection and
 * autocommits. It is safe to share between concurrent requests.
 *
 * @example
 * const book = await template.selectOne<Book>('shop.BookMapper.findById', { id: 1 });
 */
export class SqlSessionTemplate extends StatementMethods {
  readonly #context: TransactionContext;
  readonly #runner: ScopeRunner;
  #lazySession: SharedSession | undefined;

  /** @internal */
  constructor(context: TransactionContext, runner: ScopeRunner) {
    super(context.runtime);
    this.#context = context;
    this.#runner = runner;
  }

  /**
   * A lazy property only reads, so it may load by itself after the transaction of its reader has ended.
   * @internal
   */
  loadLazily(request: LazyRequest): Promise<unknown> {
    const context = this.#context;
    const { scope } = context;
    const load = (): Promise<unknown> => this.#dispatchLazy(request, scope);
    return scope?.transaction?.isOpen === false ? context.enter(context.rootScope(scope, undefined), load) : load();
  }

  /** @internal */
  override inOneTransaction<T>(work: () => Promise<T>): Promise<T> {
    const context = this.#context;
    if (context.scope?.transaction) return this.#runner.run(work, {});
    return this.#runner.run(() => {
      const own = context.childScope(context.scope!, { executorType: unbatched(context.scope!.options.executorType) });
      return context.enter(own, work);
    }, {});
  }

  /** @internal */
  protected dispatch(request: Request, options?: ReadOptions): Promise<unknown> {
    const { scope, testTransaction } = this.#context;
    if (scope?.transaction) return scope.transaction.execute(scope, request, options?.signal);
    // A write and its selectKey succeed or fail together. Under a test, a failure must not end the test's transaction.
    if (testTransaction || request.statement?.keys?.kind === 'selectKey') {
      return this.#inOwnTransaction(scope, request, options);
    }
    return this.#autocommit(this.#openSession(scope, request.statement, options), scope, request, options, true);
  }

  /** @internal */
  protected override cursorSession(cursor: Cursor, options: ReadOptions | undefined): () => Awaitable<CursorSession> {
    const { scope } = this.#context;
    return () =>
      scope?.transaction?.isOpen === false && !cursor.isForHandler
        ? this.#lateCursorSession(scope, cursor, options)
        : this.#cursorSessionIn(scope, cursor.statement, options);
  }

  /** Outside a transaction, lazy properties that `reader` reads at the same time share a connection. */
  #dispatchLazy(request: LazyRequest, reader: Scope | undefined): Promise<unknown> {
    const { scope, testTransaction, runtime } = this.#context;
    const { statement } = request;
    if (scope?.transaction || testTransaction || !canShareSession(runtime, statement)) return this.dispatch(request);
    if (!this.#lazySession?.admits(reader)) {
      this.#lazySession = new SharedSession(this.#openSession(scope, statement), reader);
    }
    return this.#lazySession.use((session) => this.#autocommit(session, scope, request, undefined, false));
  }

  /** A cursor that is first read after the commit, as that of a download is, runs by itself. */
  async #lateCursorSession(closed: Scope, cursor: Cursor, options?: ReadOptions): Promise<CursorSession> {
    const scope = await this.#context.scopeAfterCommit(closed);
    if (!scope.transaction) {
      // A write never falls back to autocommit.
      cursor.refuseWrite = transactionFinished;
      closed.transaction!.root.onLateCursor?.();
    }
    return this.#cursorSessionIn(scope, cursor.statement, options);
  }

  #cursorSessionIn(scope: Scope | undefined, statement: MappedStatement, options?: ReadOptions): CursorSession {
    const context = this.#context;
    const testTransaction = context.testTransactionOf(scope);
    const openedIn = scope?.transaction ? scope : testTransaction && context.rootScope(scope, testTransaction);
    if (!openedIn) {
      const session = this.#openSession(scope, statement, options);
      return {
        dispatch: (request) => this.#autocommit(session, scope, request, options, false),
        close: () => session.close(),
      };
    }
    const dispatch = (request: Request): Promise<unknown> => {
      // A reader may still have the async context of a savepoint that has been released.
      const current = context.scope?.transaction?.isCommitted ? openedIn : context.currentScopeOr(openedIn);
      if (request.kind === 'readCursor' && !current.transaction!.isOpen) throw cursorOutlived();
      return current.transaction!.execute(current, request, options?.signal);
    };
    return { dispatch };
  }

  async #inOwnTransaction(scope: Scope | undefined, request: Request, options?: ReadOptions): Promise<unknown> {
    scope?.throwIfAborted();
    const context = this.#context;
    return this.#runner.run(() => {
      const own = context.childScope(context.scope!, { executorType: unbatched(context.scope!.options.executorType) });
      return own.transaction!.execute(own, request, options?.signal);
    }, {});
  }

  #openSession(scope: Scope | undefined, statement: MappedStatement | undefined, options?: ReadOptions): Session {
    const prefersReplica = options?.replica ?? scope?.options.prefersReplica ?? false;
    return this.#context.openSession(scope, undefined, prefersReplica && statement?.affectsData === false);
  }

  async #autocommit(
    session: Session,
    scope: Scope | undefined,
    request: Request,
    options: ReadOptions | undefined,
    closesSession: boolean,
  ): Promise<unknown> {
    scope?.throwIfAborted();
    const call = session.startCall(unbatched(session.runtime.settings.defaultExecutorType), scope, options?.signal);
    try {
      return await execute(session, call, request);
    } finally {
      const closing = closesSession ? session.close() : undefined;
      if (closing) await closing;
      session.finishCall(call);
    }
  }
}

function cursorOutlived(): Error {
  const detail =
    'This cursor was first read inside a transaction, and has ended with it. Read it to its end there, or begin to ' +
    'read it after the commit.';
  return new TransactionError('TRANSACTION_FINISHED', detail);
}

/** A call outside a transaction has nothing to be batched with. */
function unbatched(executorType: ExecutorType): ExecutorType {
  return executorType === 'BATCH' ? 'SIMPLE' : executorType;
}
