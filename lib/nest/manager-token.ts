// Apart from tokens.ts, which loads Nest: nestjs-mybatis/testing needs these too.
import { TransactionManager } from '../transaction/transaction-manager.js';

/** The name of the data source that was given none. Its providers have their classes as tokens. */
export const DEFAULT_NAME = 'default';

/** The injection token of a data source's `TransactionManager`. Without a name, it is that class. */
export function getTransactionManagerToken(name: string = DEFAULT_NAME): typeof TransactionManager | string {
  return name === DEFAULT_NAME ? TransactionManager : `TransactionManager:${name}`;
}
