// Nothing here loads Nest, since nestjs-mybatis/testing must work without it.
import { ConfigurationError } from '../../errors/configuration-error.js';
import { FACTORIES, SqlSessionFactory } from '../../factory/sql-session-factory.js';
import { LINK } from '../../mapper/mapper-method.js';
import { SqlSessionTemplate } from '../../transaction/sql-session-template.js';
import { TransactionManager } from '../../transaction/transaction-manager.js';
import { DEFAULT_NAME, getTransactionManagerToken } from '../manager-token.js';
import { declarationsOf, managerKey } from './transactional-metadata.js';

/** A dynamic module, as Nest takes it in `imports`. */
interface TestModule {
  readonly module: new () => object;
  readonly global: true;
}

/** How many properties away from a service its collaborators are looked for. */
const MAX_DEPTH = 4;

/**
 * A module for a unit test with no database. It provides a `TransactionManager` whose transactions send nothing, while
 * propagation, hooks and retries work as usual. `names` are those of further data sources.
 * @example
 * Test.createTestingModule({ imports: [mockTransactionsModule()], providers: [OrderService, mockedMapper] });
 */
export function mockTransactionsModule(...names: string[]): TestModule {
  const user = 'mockTransactionsModule()';
  refuseInProduction(user);
  const providers = [...new Set([DEFAULT_NAME, ...names])].map((name) => ({
    provide: getTransactionManagerToken(name),
    inject: [{ token: FACTORIES, optional: true }],
    useFactory(factories: unknown): Promise<TransactionManager> {
      if (factories instanceof Set) throw hasDatabase(user, 'the application imports MybatisModule.forRoot()');
      return createManager();
    },
  }));
  const metadata = { providers, exports: providers };
  return { module: class MockTransactionsModule {}, global: true, ...metadata };
}

/**
 * The same for a service that is made with `new`, and for the services in its properties. A function gets the manager,
 * for a constructor that takes it.
 * @example
 * const service = await withMockTransactions(new OrderService(orders));
 * const other = await withMockTransactions((transactions) => new MailService(orders, transactions));
 */
export async function withMockTransactions<T extends object>(
  service: T | ((transactions: TransactionManager) => T),
): Promise<T> {
  const user = 'withMockTransactions()';
  refuseInProduction(user);
  const managers = new Map([[DEFAULT_NAME, await createManager()]]);
  const made = typeof service === 'function' ? service(managers.get(DEFAULT_NAME)!) : service;
  const objects = reachableFrom(made);
  const real = objects.find(isConnected);
  if (real) throw hasDatabase(user, `the service holds a real ${real.constructor.name}`);
  for (const object of objects) {
    for (const { name, title } of declarationsOf(object)) {
      if (!managers.has(name)) managers.set(name, await createManager());
      const own: unknown = Reflect.get(object, managerKey(name));
      if (own instanceof TransactionManager && own !== managers.get(name)) {
        throw new ConfigurationError('INVALID_OPTION', `${title} has a transaction manager. Give ${user} new objects.`);
      }
      Reflect.set(object, managerKey(name), managers.get(name));
    }
  }
  return made;
}

/** A transaction borrows its connection for its first statement, so a factory with no data source can run empty ones. */
async function createManager(): Promise<TransactionManager> {
  return (await SqlSessionFactory.create()).transactions;
}

function reachableFrom(service: object): object[] {
  const depths = new Map([[service, 0]]);
  for (const [object, depth] of depths) {
    if (depth === MAX_DEPTH || ArrayBuffer.isView(object)) continue;
    // Descriptors, so that no getter runs.
    for (const { value } of Object.values(Object.getOwnPropertyDescriptors(object)) as { value?: unknown }[]) {
      if (typeof value === 'object' && value !== null && !depths.has(value)) depths.set(value, depth + 1);
    }
  }
  return [...depths.keys()];
}

function isConnected(object: object): boolean {
  return Object.hasOwn(object, LINK) || object instanceof SqlSessionTemplate || object instanceof SqlSessionFactory;
}

function refuseInProduction(user: string): void {
  if (process.env.NODE_ENV !== 'production') return;
  const detail = `${user} turns transactions off, so it is for unit tests only, and NODE_ENV is "production".`;
  throw new ConfigurationError('INVALID_OPTION', detail);
}

function hasDatabase(user: string, reason: string): ConfigurationError {
  const detail =
    `${user} is for a test with no database, but ${reason}. Its statements would run outside any transaction. ` +
    'Mock the mappers, or test with the database and withRollback().';
  return new ConfigurationError('INVALID_OPTION', detail);
}
