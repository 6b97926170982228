import { TransactionError } from '../errors/transaction-error.js';
import type { TransactionContext } from './transaction-context.js';
import { Transaction } from './transaction.js';

/** Sends all work of a factory, from any async context, into one transaction. Returns the function that undoes it. */
export function beginTestTransaction(context: TransactionContext): () => Promise<void> {
  if (context.testTransaction) {
    const detail =
      'A test transaction is open already. Roll it back first: tests that share an application take turns.';
    throw new TransactionError('EXISTING_TRANSACTION', detail);
  }
  const transaction = new Transaction(context.openSession(undefined, { isolation: undefined, readOnly: false }, false));
  const owner = context.apartFrom(undefined, transaction);
  context.testTransaction = transaction;
  let ending: Promise<void> | undefined;
  const end = async (): Promise<void> => {
    await transaction.rollback(owner);
    context.testTransaction = undefined;
  };
  return () => (ending ??= end());
}
