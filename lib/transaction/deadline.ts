import { TransactionError } from '../errors/transaction-error.js';
import type { ErrorFactory, Scope } from './scope.js';
import type { TransactionOptions } from './transaction-options.js';

/** The `timeoutMs` and the `signal` of one call of `run`, which may span several attempts. */
export class Deadline {
  readonly #timer: NodeJS.Timeout | undefined;
  readonly #signal: AbortSignal | undefined;
  #scope: Scope | undefined;
  #reason: ErrorFactory | undefined;

  constructor({ timeoutMs, signal }: TransactionOptions) {
    if (signal?.aborted) throw cancelled(signal);
    this.#signal = signal;
    signal?.addEventListener('abort', this.#onAbort);
    if (timeoutMs !== undefined) this.#timer = setTimeout(() => this.#expire(() => timedOut(timeoutMs)), timeoutMs);
  }

  /** Makes `scope` the one to abort. */
  watch(scope: Scope): void {
    this.#scope = scope;
    scope.hasDeadline = true;
    if (this.#reason) scope.abort(this.#reason);
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#signal?.removeEventListener('abort', this.#onAbort);
  }

  readonly #onAbort = (): void => this.#expire(() => cancelled(this.#signal));

  #expire(reason: ErrorFactory): void {
    this.#reason ??= reason;
    this.#scope?.abort(this.#reason);
  }
}

function timedOut(timeoutMs: number): Error {
  const detail = `The transaction ran past its timeout of ${timeoutMs} ms, so its statements were cancelled.`;
  return new TransactionError('TRANSACTION_TIMEOUT', detail);
}

function cancelled(signal: AbortSignal | undefined): Error {
  const detail = 'The transaction was cancelled by its AbortSignal.';
  return new TransactionError('TRANSACTION_CANCELLED', detail, { cause: signal?.reason });
}
