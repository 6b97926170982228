import { ConfigurationError } from '../errors/configuration-error.js';
import type { Awaitable } from '../support/awaitable.js';
import { beginTestTransaction as begin } from '../transaction/test-transaction.js';
import { FACTORIES } from './factories-token.js';
import { SqlSessionFactory } from './sql-session-factory.js';

/** A factory, or a Nest application or testing module, which stands for all its data sources. */
export type TestTarget = SqlSessionFactory | { get(token: symbol): unknown };

export interface TestTransaction extends AsyncDisposable {
  /** Undoes all that has run since the beginning. Twice is harmless. */
  rollback(): Promise<void>;
}

/**
 * Sends all work of the target, from any async context, into a transaction that is never committed. Each transaction
 * of the code under test becomes a savepoint in it.
 */
export function beginTestTransaction(target: TestTarget): TestTransaction {
  const rollbacks = factoriesOf(target).map((factory) => begin(factory.engine.dispatcher.context));
  const rollback = async (): Promise<void> => {
    await Promise.all(rollbacks.map((end) => end()));
  };
  return { rollback, [Symbol.asyncDispose]: rollback };
}

/** Runs `test` between `beginTestTransaction` and its rollback. */
export async function withRollback<T>(target: TestTarget, test: () => Awaitable<T>): Promise<T> {
  const transaction = beginTestTransaction(target);
  try {
    return await test();
  } finally {
    await transaction.rollback();
  }
}

/** @internal */
export function factoriesOf(target: TestTarget): readonly SqlSessionFactory[] {
  if (target instanceof SqlSessionFactory) return [target];
  try {
    return [...(target.get(FACTORIES) as Iterable<SqlSessionFactory>)];
  } catch (cause) {
    const detail = 'Pass a SqlSessionFactory, or a Nest application or testing module that imports MybatisModule.';
    throw new ConfigurationError('INVALID_OPTION', detail, { cause });
  }
}
