import { SessionError } from '../errors/session-error.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { Call } from '../session/call.js';
import { execute, type LazyRequest, type Request } from '../session/executor.js';
import { FairLock } from '../session/fair-lock.js';
import { lazyLoaderOf } from '../session/lazy-loader.js';
import type { Runtime } from '../session/runtime.js';
import type { ConnectionOptions } from '../session/sender.js';
import { Session } from '../session/session.js';
import type { SqlSession } from '../session/sql-session.js';
import type { ReadOptions } from '../session/statement-operations.js';
import { LOG_CONTEXT } from '../support/logger.js';
import { StatementMethods } from './statement-methods.js';

interface ManualSessionOptions extends Omit<ConnectionOptions, 'isSingleUse'> {
  readonly executorType: ExecutorType;
  /** Loads lazy properties once this session has closed. */
  readonly loadAfterClose: (request: LazyRequest) => Promise<unknown>;
}

/**
 * The usual `SqlSession`. Its calls, commits and rollbacks take effect in the order in which they are made.
 * @internal
 */
export class ManualSession extends StatementMethods implements SqlSession {
  readonly #session: Session;
  readonly #executorType: ExecutorType;
  /** Calls share it. A commit, a rollback and the close hold it alone. */
  readonly #lock = new FairLock();
  #pendingCommits = 0;
  #closing: Promise<void> | undefined;

  constructor(runtime: Runtime, options: ManualSessionOptions) {
    super(runtime);
    const lazyLoader = lazyLoaderOf(runtime, (request) =>
      this.#closing ? options.loadAfterClose(request) : this.dispatch(request),
    );
    this.#session = new Session(runtime, { ...options, isSingleUse: false, lazyLoader });
    this.#executorType = options.executorType;
  }

  async commit(): Promise<void> {
    if (this.#closing) throw sessionClosed();
    const session = this.#session;
    this.#pendingCommits++;
    // It counts as a call, so that a shutdown waits for it.
    const call = session.startCall('BATCH');
    const commit = (): Promise<void> => {
      this.#pendingCommits--;
      return session.commit(call);
    };
    await this.#lock.exclusively(commit).finally(() => session.finishCall(call));
  }

  async rollback(): Promise<void> {
    // A `catch` block may roll back after the close, which has done it already.
    await (this.#closing ?? this.#lock.exclusively(() => this.#session.rollback()));
  }

  clearCache(): void {
    this.#session.clearCache();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#lock.exclusively(async () => {
      const { queuedWrites, options, runtime } = this.#session;
      if (queuedWrites > 0 && !options.mode) {
        const message = `A BATCH session was closed with ${queuedWrites} unsent writes. Flush it first.`;
        runtime.logger.warn(message, LOG_CONTEXT);
      }
      await this.#session.close();
    }));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  protected async dispatch(request: Request, options?: ReadOptions): Promise<unknown> {
    if (this.#closing) throw sessionClosed(request);
    const call = this.#session.startCall(this.#executorType, undefined, options?.signal);
    try {
      // A call that holds the lock waits for this load, so it must not queue behind a commit.
      const isLazy = request.kind === 'lazyLoad' || request.kind === 'lazyLoads';
      const isAwaited = isLazy && call.parent && this.#session.runtime.calls.has(call.parent);
      const waiting = isAwaited ? this.#lock.join() : this.#lock.acquire('shared', call);
      if (waiting) await waiting;
      return await this.#executeLocked(call, request);
    } finally {
      this.#session.finishCall(call);
    }
  }

  async #executeLocked(call: Call, request: Request): Promise<unknown> {
    try {
      return await execute(this.#session, call, request);
    } catch (error) {
      // The commit was asked for before anyone could know that this write would fail.
      if (this.#pendingCommits > 0 && call.hasWritten) this.#session.connection.transaction?.fail(error);
      throw error;
    } finally {
      this.#lock.release();
    }
  }
}

/** The error for a use of a session after its close. */
export function sessionClosed(request?: Request): Error {
  const detail = 'The session is closed. Open another, or use factory.template, which needs no closing.';
  return new SessionError('SESSION_CLOSED', detail, { statement: request?.statement?.id });
}
