import type { Isolation } from '../driver/connection.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import { checkOptionNames } from '../support/check-option-names.js';
import { didYouMean } from '../support/did-you-mean.js';
import {
  BOOLEAN,
  integer,
  isRecord,
  MILLISECONDS,
  oneOf,
  TEXT,
  type OptionRule,
  type OptionRules,
} from '../support/option-rules.js';

const PROPAGATIONS = ['REQUIRED', 'REQUIRES_NEW', 'NESTED', 'SUPPORTS', 'NOT_SUPPORTED', 'MANDATORY', 'NEVER'] as const;
const ISOLATIONS = ['DEFAULT', 'READ_UNCOMMITTED', 'READ_COMMITTED', 'REPEATABLE_READ', 'SERIALIZABLE'] as const;

export type Propagation = (typeof PROPAGATIONS)[number];

export type ErrorClass = abstract new (...args: never[]) => unknown;

export interface RetryOptions {
  /** How often the work may run in all. The default is 4. */
  readonly attempts?: number;
  /** The wait before the second run, which doubles for each later one. Up to half of it is taken off at random. */
  readonly delayMs?: number;
  readonly maxDelayMs?: number;
}

export interface TransactionOptions {
  readonly propagation?: Propagation;
  readonly isolation?: Isolation | 'DEFAULT';
  /** The server refuses writes, and a replica serves if there is one. */
  readonly readOnly?: boolean;
  /** For the whole call, retries included. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
  /** Errors that are thrown on, but keep the work done. */
  readonly noRollbackFor?: ErrorClass | readonly ErrorClass[];
  /** Subclasses of those in `noRollbackFor` that roll back all the same, as any other error does. */
  readonly rollbackFor?: ErrorClass | readonly ErrorClass[];
  /** Runs the transaction again after a deadlock or a serialization failure. A number counts the further runs. */
  readonly retry?: boolean | number | RetryOptions;
  /** The data source, where an application has several. */
  readonly name?: string;
}

const isClass = (value: unknown): boolean => typeof value === 'function' && value.prototype !== undefined;

const ERROR_CLASSES: OptionRule = {
  expected: 'an error class or an array of them',
  accepts: (value) => [value].flat().every(isClass),
};
const RETRY_COUNT = integer(0);

export const TRANSACTION_RULES: OptionRules<TransactionOptions> = {
  propagation: oneOf(...PROPAGATIONS),
  isolation: oneOf(...ISOLATIONS),
  readOnly: BOOLEAN,
  timeoutMs: {
    expected: 'a number of milliseconds above 0',
    accepts: (value) => MILLISECONDS.accepts(value) && value !== 0,
  },
  signal: { expected: 'an AbortSignal', accepts: (value) => isRecord(value) && 'aborted' in value },
  noRollbackFor: ERROR_CLASSES,
  rollbackFor: ERROR_CLASSES,
  retry: {
    expected: 'true, a number of retries or { attempts, delayMs, maxDelayMs }',
    accepts: (value) => BOOLEAN.accepts(value) || RETRY_COUNT.accepts(value) || isRecord(value),
  },
  name: TEXT,
};

const RETRY_RULES: OptionRules<RetryOptions> = {
  attempts: integer(1),
  delayMs: MILLISECONDS,
  maxDelayMs: MILLISECONDS,
};

export function isolationOf({ isolation }: TransactionOptions): Isolation | undefined {
  return isolation === 'DEFAULT' ? undefined : isolation;
}

/** `owner` says whose options they are, such as `@Transactional on OrderService.place`. */
export function checkTransactionOptions(options: TransactionOptions, owner = 'A transaction'): void {
  checkOptions(options, TRANSACTION_RULES, owner);
  if (typeof options.retry === 'object') checkOptions(options.retry, RETRY_RULES, `${owner}'s "retry"`);
}

/** Throws at the first fault. It runs for each transaction, so it allocates nothing while all is well. */
export function checkOptions(options: unknown, rules: Readonly<Record<string, OptionRule>>, owner: string): void {
  if (!isRecord(options)) throw new ConfigurationError('INVALID_OPTION', `${owner} takes its options as an object.`);
  for (const name in options) {
    if (!Object.hasOwn(rules, name)) checkOptionNames(options, Object.keys(rules), owner);
    const rule = rules[name];
    const value = options[name];
    if (value === undefined || !rule || rule.accepts(value)) continue;
    const suggestion =
      typeof value === 'string' ? didYouMean(value, [...PROPAGATIONS, ...ISOLATIONS].filter(rule.accepts)) : '';
    throw new ConfigurationError('INVALID_OPTION', `${owner} needs "${name}" to be ${rule.expected}.${suggestion}`);
  }
}
