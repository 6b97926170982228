import type { CacheStats } from '../cache/namespace-cache.js';
import type { SqlSessionFactoryOptions } from '../config/options.js';
import type { DataSourceStats } from '../data-source/data-source.js';
import { ping } from '../data-source/ping.js';
import type { Isolation } from '../driver/connection.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { ExecutorType } from '../mapping/settings.js';
import { inStatement } from '../session/bound-sql.js';
import type { SqlSession } from '../session/sql-session.js';
import type { Class } from '../support/class.js';
import { BOOLEAN, checkOptions, oneOf, type OptionRules } from '../support/option-rules.js';
import { ManagedSession } from '../transaction/managed-session.js';
import { ManualSession } from '../transaction/manual-session.js';
import { shuttingDown } from '../transaction/scope-runner.js';
import type { SqlSessionTemplate } from '../transaction/sql-session-template.js';
import { suspendedBy } from '../transaction/transaction-context.js';
import { TransactionManager } from '../transaction/transaction-manager.js';
import { isolationOf, TRANSACTION_RULES } from '../transaction/transaction-options.js';
import { Engine } from './engine.js';

/** Under this token a Nest application provides its factories, as an iterable, to helpers that can't import Nest. */
export const FACTORIES = Symbol.for('nestjs-mybatis.factories');

/** The options of `openSession()`. */
export interface SessionOptions {
  /** Commits each statement at once. The default is false: nothing is saved before `commit()`. */
  readonly autoCommit?: boolean;
  /** `REUSE` prepares statements, and `BATCH` queues writes. The default is the setting `defaultExecutorType`. */
  readonly executorType?: ExecutorType;
  /** The isolation level of the session's transactions. The default is the server's. */
  readonly isolation?: Isolation;
  /** Makes the server refuse writes, and uses a replica if there is one. The default is false. */
  readonly readOnly?: boolean;
}

const SESSION_RULES: OptionRules<SessionOptions> = {
  autoCommit: BOOLEAN,
  executorType: oneOf('SIMPLE', 'REUSE', 'BATCH'),
  isolation: TRANSACTION_RULES.isolation,
  readOnly: BOOLEAN,
};

/** A statement as it would be sent. */
export interface RenderedStatement {
  /** The SQL, with a `?` for each value. */
  readonly sql: string;
  /** The values, before their type handlers convert them. */
  readonly values: unknown[];
}

/**
 * One set of mappers on one data source. Make it once, and share it. In Nest, `MybatisModule` makes it for you.
 *
 * @example
 * const factory = await SqlSessionFactory.create({ dataSource: 'sqlite:shop.db', mappers: [BookMapper] });
 * const books = await factory.getMapper(BookMapper).findAll();
 * await factory.close();
 */
export class SqlSessionFactory implements AsyncDisposable {
  /** Runs statements by their id, in the caller's transaction if there is one. */
  readonly template: SqlSessionTemplate;
  /** Runs work in transactions. */
  readonly transactions: TransactionManager;
  readonly #engine: Engine;
  #closing: Promise<void> | undefined;

  /** @internal */
  constructor(engine: Engine) {
    this.#engine = engine;
    this.template = engine.template;
    this.transactions = new TransactionManager(engine.context, engine.runner);
  }

  /** Reads the configuration and the mappers, and rejects with all their faults. It opens no connection. */
  static async create(options: SqlSessionFactoryOptions = {}): Promise<SqlSessionFactory> {
    return new SqlSessionFactory(await Engine.start(options));
  }

  /** @internal */
  get engine(): Engine {
    return this.#engine;
  }

  /** Returns the SQL and the values that a statement would send for a parameter. It needs no database. */
  render(id: string, parameter?: unknown): RenderedStatement {
    const { mappings, dataSource } = this.#engine.runtime;
    const statement = mappings.model.statement(id);
    try {
      return statement.script.preview(parameter, dataSource.syntax ?? dataSource.dialect.syntax);
    } catch (error) {
      throw inStatement(error, statement);
    }
  }

  /** Returns a mapper whose methods join the caller's transaction, as the template does. */
  getMapper<T extends object>(mapperClass: Class<T>): T {
    return this.template.getMapper(mapperClass);
  }

  /** Opens a session that you commit and close by hand. */
  openSession(options: SessionOptions = {}): SqlSession {
    const { runtime, context, runner, configuration } = this.#engine;
    checkOptions(options, SESSION_RULES, 'openSession()');
    const isolation = isolationOf(options);
    const { autoCommit = false, executorType = runtime.settings.defaultExecutorType, readOnly = false } = options;
    if (autoCommit && (isolation || readOnly)) {
      const detail = 'openSession() needs "autoCommit" to be false for "isolation" and "readOnly".';
      throw new ConfigurationError('INVALID_OPTION', detail);
    }

    const { scope } = context;
    if (runner.isClosing && !scope?.isRunning) throw shuttingDown('It opens no more sessions.');
    const isManaged = configuration.managedTransactions ?? false;
    if (isManaged && scope?.transaction) return new ManagedSession(context, scope, executorType);
    return new ManualSession(runtime, {
      mode: autoCommit || isManaged ? undefined : { isolation, readOnly },
      replica: readOnly,
      suspended: suspendedBy(scope),
      executorType,
      loadAfterClose: (request) => this.template.loadLazily(request),
    });
  }

  /** Checks that the database answers, and tries again while its server is not up yet. Then it applies `migrations`. */
  connect(): Promise<void> {
    return this.#engine.runtime.dataSource.connect();
  }

  /** Rejects unless the primary answers now. */
  ping(): Promise<void> {
    return ping(this.#engine.runtime.dataSource);
  }

  /** The current counts of the connection pool, and of each replica's pool. */
  poolStats(): DataSourceStats {
    return this.#engine.runtime.dataSource.stats();
  }

  /** The requests, hits and hit ratio of each namespace cache. */
  cacheStats(): Map<string, CacheStats> {
    return this.#engine.runtime.caches.stats();
  }

  /** Waits up to `shutdownTimeoutMs` for running transactions, rolls back the rest, and closes every connection. */
  close(): Promise<void> {
    return (this.#closing ??= this.#engine.close());
  }

  /** Closes the factory at the end of an `await using` block. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
