import { DeadlockError } from '../errors/database-error.js';
import { isOutcomeUnknown } from '../session/server-transaction.js';
import type { RetryOptions, TransactionOptions } from './transaction-options.js';

const DEFAULT_RETRY: Required<RetryOptions> = { attempts: 4, delayMs: 20, maxDelayMs: 1000 };

/** A chain of causes may be circular. */
const MAX_CAUSES = 16;

/** How long to wait after attempt number `attempt` has failed; undefined if it was the last. */
export function retryDelayMs(retry: TransactionOptions['retry'], attempt: number): number | undefined {
  if (!retry) return undefined;
  const given: RetryOptions = retry === true ? {} : typeof retry === 'number' ? { attempts: retry + 1 } : retry;
  const { attempts = DEFAULT_RETRY.attempts, delayMs = DEFAULT_RETRY.delayMs } = given;
  if (attempt >= attempts) return undefined;
  const ceiling = Math.min(
    delayMs * 2 ** (attempt - 1),
    given.maxDelayMs ?? Math.max(delayMs, DEFAULT_RETRY.maxDelayMs),
  );
  // The jitter keeps two transactions that deadlocked from meeting again.
  return ceiling * (0.5 + Math.random() / 2);
}

/** Whether a deadlock or a serialization failure lies behind an error, which the application may have wrapped. */
export function isRetryable(error: unknown): boolean {
  for (let depth = 0; error instanceof Error && depth < MAX_CAUSES; depth++, error = error.cause) {
    if (isOutcomeUnknown(error)) return false;
    if (error instanceof DeadlockError) return true;
  }
  return false;
}
