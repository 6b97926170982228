import { METHODS } from 'node:http';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import { checkTransactionOptions, type TransactionOptions } from '../../transaction/transaction-options.js';

export interface RequestTransactionOptions extends Omit<TransactionOptions, 'propagation' | 'signal'> {
  /** The HTTP methods that get a transaction; by default, all. Other kinds of handler always get one. */
  readonly methods?: readonly string[];
}

const NAMES = ['methods', 'isolation', 'readOnly', 'timeoutMs', 'rollbackFor', 'noRollbackFor', 'retry', 'name'];

export function checkRequestTransactionOptions(options: RequestTransactionOptions, owner: string): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw new ConfigurationError('INVALID_OPTION', `${owner} must be true, false or an object of options.`);
  }
  checkOptionNames(options, NAMES, owner);
  const { methods = [], ...transaction } = options;
  checkTransactionOptions(transaction, owner);
  if (!Array.isArray(methods) || !methods.every((method) => METHODS.includes(String(method).toUpperCase()))) {
    const detail = `${owner} needs "methods" to be an array of HTTP methods, such as ['POST', 'PUT'].`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
}
