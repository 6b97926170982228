import { SessionError } from '../errors/session-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ExecutorType } from '../mapping/settings.js';
import type { NestedSelects } from '../results/nested-selects.js';
import { LOG_CONTEXT } from '../support/logger.js';
import { Call } from './call.js';
import type { CursorHost, Work } from './dispatcher.js';
import { FairLock } from './fair-lock.js';
import { runQuery } from './query.js';
import type { Runtime } from './runtime.js';
import type { ConnectionOptions } from './session-connection.js';
import { Session } from './session.js';
import type { SessionControl } from './sql-session.js';
import type { ReadOptions } from './statement-operations.js';

export interface ManualSessionOptions extends ConnectionOptions {
  readonly executorType: ExecutorType;
  /** Loads lazy properties once this session has closed. */
  readonly loadAfterClose: NestedSelects['loadLazily'];
}

/** The workings of a `SqlSession`: calls, commits and rollbacks take effect in the order in which they are made. */
export class ManualSession implements SessionControl {
  readonly #session: Session;
  readonly #executorType: ExecutorType;
  /** Calls share it; a commit, a rollback and the close take it alone. */
  readonly #lock = new FairLock();
  #pendingCommits = 0;
  #closing: Promise<void> | undefined;

  constructor(runtime: Runtime, options: ManualSessionOptions) {
    const loadLazily: NestedSelects['loadLazily'] = (statement, parameter) =>
      this.#closing
        ? options.loadAfterClose(statement, parameter)
        : this.dispatch(statement, undefined, (call) => runQuery(call, statement, parameter));
    this.#session = new Session(runtime, { ...options, isLasting: true, loadLazily });
    this.#executorType = options.executorType;
  }

  async dispatch<T>(
    statement: MappedStatement | undefined,
    options: ReadOptions | undefined,
    work: Work<T>,
  ): Promise<T> {
    this.#throwIfClosed(statement);
    const call = new Call(this.#session, this.#executorType);
    call.start(options?.signal);
    try {
      const admitted = this.#lock.acquire('shared', call);
      if (admitted) await admitted;
      return await this.#perform(call, work);
    } finally {
      call.finish();
    }
  }

  hostCursor(statement: MappedStatement, options: ReadOptions | undefined): CursorHost {
    return { dispatch: (work) => this.dispatch(statement, options, work), close: () => undefined };
  }

  async commit(): Promise<void> {
    this.#throwIfClosed();
    this.#pendingCommits++;
    // As a call, it is waited for by a shutdown.
    const call = new Call(this.#session, 'BATCH');
    call.start(undefined);
    await this.#alone(() => {
      this.#pendingCommits--;
      return this.#session.commit(call);
    }).finally(() => call.finish());
  }

  async rollback(): Promise<void> {
    // A `catch` block may roll back after the close, which has done it already.
    await (this.#closing ?? this.#alone(() => this.#session.rollback()));
  }

  clearCache(): void {
    this.#session.clearCache();
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#alone(async () => {
      const { queuedWrites, options, runtime } = this.#session;
      if (queuedWrites > 0 && !options.mode) {
        runtime.logger.warn(
          `A BATCH session was closed with ${queuedWrites} unsent writes. Flush it first.`,
          LOG_CONTEXT,
        );
      }
      await this.#session.close();
    }));
  }

  async #perform<T>(call: Call, work: Work<T>): Promise<T> {
    try {
      return await work(call);
    } catch (error) {
      // The commit was asked for before anyone could know that this write would fail.
      if (this.#pendingCommits > 0 && call.hasWritten) this.#session.connection.transaction?.fail(error);
      throw error;
    } finally {
      this.#lock.release();
    }
  }

  async #alone(work: () => Promise<void>): Promise<void> {
    await this.#lock.acquire('exclusive');
    try {
      await work();
    } finally {
      this.#lock.release();
    }
  }

  #throwIfClosed(statement?: MappedStatement): void {
    if (this.#closing) throw sessionClosed(statement);
  }
}

export function sessionClosed(statement: MappedStatement | undefined): Error {
  const detail = 'The session is closed. Open another, or use factory.template, which needs no closing.';
  return new SessionError('SESSION_CLOSED', detail, { statement: statement?.id });
}
