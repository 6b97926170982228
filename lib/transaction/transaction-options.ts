import type { Isolation } from '../driver/connection.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import { checkOptionNames } from '../support/check-option-names.js';
import { didYouMean } from '../support/did-you-mean.js';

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

/** Timers overflow beyond this, and then fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

/** Says what a value should have been, or nothing if it is right. */
type Check = (value: unknown) => string | undefined;

const expect =
  (wanted: string, test: (value: unknown) => boolean): Check =>
  (value) =>
    test(value) ? undefined : `${wanted}.`;

const oneOf =
  (names: readonly string[]): Check =>
  (value) =>
    names.includes(value as string) ? undefined : `one of ${names.join(', ')}.${didYouMean(String(value), names)}`;

const isDelay = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value <= MAX_DELAY_MS;
const isCount = (value: unknown): value is number => Number.isInteger(value) && (value as number) >= 0;
const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;
const isClass = (value: unknown): boolean => typeof value === 'function' && value.prototype !== undefined;
const errorClasses = expect('an error class or an array of them', (value) => [value].flat().every(isClass));

const OPTION_CHECKS: Readonly<Record<keyof TransactionOptions, Check>> = {
  propagation: oneOf(PROPAGATIONS),
  isolation: oneOf(ISOLATIONS),
  readOnly: expect('true or false', (value) => typeof value === 'boolean'),
  timeoutMs: expect('a number of milliseconds above 0', (value) => isDelay(value) && value > 0),
  signal: expect('an AbortSignal', (value) => isObject(value) && 'aborted' in value),
  noRollbackFor: errorClasses,
  rollbackFor: errorClasses,
  retry: expect(
    'true, a number of retries or { attempts, delayMs, maxDelayMs }',
    (value) => typeof value === 'boolean' || isCount(value) || isObject(value),
  ),
  name: expect('the name of a data source', (value) => typeof value === 'string'),
};

const RETRY_CHECKS: Readonly<Record<keyof RetryOptions, Check>> = {
  attempts: expect('a whole number from 1', (value) => isCount(value) && value > 0),
  delayMs: expect('a number of milliseconds', isDelay),
  maxDelayMs: expect('a number of milliseconds', isDelay),
};

/** `owner` says whose options they are, such as `@Transactional on OrderService.place`. */
export function checkTransactionOptions(options: TransactionOptions, owner = 'A transaction'): void {
  if (!isObject(options)) throw new ConfigurationError('INVALID_OPTION', `${owner} takes its options as an object.`);
  check(options, OPTION_CHECKS, owner);
  if (isObject(options.retry)) check(options.retry, RETRY_CHECKS, `${owner}'s "retry"`);
}

function check(options: object, checks: Readonly<Record<string, Check>>, owner: string): void {
  for (const name in options) {
    if (!Object.hasOwn(checks, name)) checkOptionNames(options, Object.keys(checks), owner);
    const value = (options as Record<string, unknown>)[name];
    const wanted = value === undefined ? undefined : checks[name]?.(value);
    if (wanted) throw new ConfigurationError('INVALID_OPTION', `${owner} needs "${name}" to be ${wanted}`);
  }
}
