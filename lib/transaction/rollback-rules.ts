import type { ErrorClass, TransactionOptions } from './transaction-options.js';

/** Any error rolls back, unless its nearest listed class is in `noRollbackFor`. */
export function rollsBack(error: unknown, { noRollbackFor, rollbackFor }: TransactionOptions): boolean {
  if (!noRollbackFor || typeof error !== 'object' || error === null) return true;
  for (let type: unknown = Object.getPrototypeOf(error); type; type = Object.getPrototypeOf(type)) {
    if (lists(rollbackFor, type)) return true;
    if (lists(noRollbackFor, type)) return false;
  }
  return true;
}

function lists(classes: ErrorClass | readonly ErrorClass[] = [], prototype: unknown): boolean {
  return [classes].flat().some((errorClass) => errorClass.prototype === prototype);
}
