import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import { Call } from '../session/call.js';
import type { CursorHost, Dispatcher, Work } from '../session/dispatcher.js';
import { runQuery } from '../session/query.js';
import type { Runtime } from '../session/runtime.js';
import type { Session } from '../session/session.js';
import type { ReadOptions } from '../session/statement-operations.js';
import { ScopeRunner } from './scope-runner.js';
import type { Scope } from './scope.js';
import { TransactionContext } from './transaction-context.js';

/** Sends each call to the transaction of its async context, or to a session of its own. */
export class AmbientDispatcher implements Dispatcher {
  readonly context: TransactionContext;
  readonly runner: ScopeRunner;

  constructor(runtime: Runtime) {
    this.context = new TransactionContext(runtime, (statement, parameter) => this.#loadLazily(statement, parameter));
    this.runner = new ScopeRunner(this.context);
  }

  dispatch<T>(statement: MappedStatement | undefined, options: ReadOptions | undefined, work: Work<T>): Promise<T> {
    const { scope, testTransaction } = this.context;
    if (scope?.transaction) return scope.transaction.perform(scope, statement, options?.signal, work);
    // A write and its selectKey succeed or fail together. Under a test, a failure must not end the test's transaction.
    if (testTransaction || statement?.keys?.kind === 'selectKey') {
      return this.#inOwnTransaction(scope, statement, options, work);
    }
    return this.#autocommit(this.#openSession(scope, statement, options), scope, options, work, true);
  }

  hostCursor(statement: MappedStatement, options: ReadOptions | undefined): CursorHost {
    const { context } = this;
    const { scope } = context;
    const testHost = context.testHostOf(scope);
    if (scope?.transaction) return this.#hostInTransaction(scope, statement, options);
    if (testHost) return this.#hostInTransaction(context.apartFrom(scope, testHost), statement, options);
    const session = this.#openSession(scope, statement, options);
    return { dispatch: (work) => this.#autocommit(session, scope, options, work, false), close: () => session.close() };
  }

  #hostInTransaction(home: Scope, statement: MappedStatement, options: ReadOptions | undefined): CursorHost {
    const dispatch = <T>(work: Work<T>): Promise<T> => {
      const scope = this.context.userOf(home);
      return scope.transaction!.perform(scope, statement, options?.signal, work);
    };
    return { dispatch, close: () => undefined };
  }

  async #inOwnTransaction<T>(
    scope: Scope | undefined,
    statement: MappedStatement | undefined,
    options: ReadOptions | undefined,
    work: Work<T>,
  ): Promise<T> {
    scope?.throwIfAborted();
    const { context } = this;
    const alone = (): Promise<T> => {
      const own = context.within(context.scope!, { executorType: immediate(context.scope!.setting.executorType) });
      return own.transaction!.perform(own, statement, options?.signal, work);
    };
    return this.runner.run(alone, {});
  }

  #openSession(
    scope: Scope | undefined,
    statement: MappedStatement | undefined,
    options: ReadOptions | undefined,
  ): Session {
    const prefersReplica = options?.replica ?? scope?.setting.prefersReplica ?? false;
    return this.context.openSession(scope, undefined, prefersReplica && statement?.affectsData === false);
  }

  async #autocommit<T>(
    session: Session,
    scope: Scope | undefined,
    options: ReadOptions | undefined,
    work: Work<T>,
    closesSession: boolean,
  ): Promise<T> {
    scope?.throwIfAborted();
    const call = new Call(session, immediate(session.runtime.settings.defaultExecutorType), scope);
    call.start(options?.signal);
    try {
      return await work(call);
    } finally {
      const closing = closesSession ? session.close() : undefined;
      if (closing) await closing;
      call.finish();
    }
  }

  /** A lazy property only reads, so it may load on its own after the transaction of its reader has ended. */
  #loadLazily(statement: MappedStatement, parameter: unknown): Promise<unknown[]> {
    const { context } = this;
    const load = (): Promise<unknown[]> =>
      this.dispatch(statement, undefined, (call) => runQuery(call, statement, parameter));
    const { scope } = context;
    return scope?.transaction?.isOpen === false ? context.enter(context.apartFrom(scope, undefined), load) : load();
  }
}

/** A call outside a transaction has nothing to be batched with. */
function immediate(executorType: ExecutorType): ExecutorType {
  return executorType === 'BATCH' ? 'SIMPLE' : executorType;
}
