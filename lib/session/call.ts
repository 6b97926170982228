import { QueryTimeoutError } from '../errors/database-error.js';
import type { ExecutorType } from '../mapping/settings.js';
import { Cancellation } from '../support/cancellation.js';
import type { FairLock } from './fair-lock.js';

/** The transaction scope that makes calls. */
export interface CallOwner {
  /** Scopes with the same group can only be cancelled together. */
  readonly cancellationGroup: object;
}

/** One call of a statement method, with all that it sends: nested selects, a `selectKey`, a batch's flush. */
export class Call extends Cancellation {
  /** Orders its statements while it keeps the connection for several of them. */
  innerLock: FairLock | undefined;
  /** It has started a write. */
  hasWritten = false;
  /** Its position in the set of running calls. */
  index = 0;
  stopListening: (() => void) | undefined;

  constructor(
    /** Identifies the `SessionConnection` on which it runs. */
    readonly connection: object,
    readonly executorType: ExecutorType,
    /** The transaction scope that made the call, so that the scope's timeout can find it. */
    readonly owner: CallOwner | undefined,
    /** If a plugin's hook made this call: the call on the same connection that the hook belongs to. */
    readonly parent: Call | undefined,
  ) {
    super();
  }

  /** Replaces the connection's lock, if set. A hook's call would wait for ever for a lock that its parent holds. */
  get lock(): FairLock | undefined {
    return this.innerLock ?? this.parent?.lock;
  }

  /** Calls with the same group are cancelled together, and so may share a round trip. */
  get cancellationGroup(): object | undefined {
    return this.stopListening ? this : this.owner?.cancellationGroup;
  }

  /** Lets the signal cancel this call, until `stopListening` is called. */
  listenTo(signal: AbortSignal): void {
    const onAbort = (): void => this.cancel(cancelledBy(signal));
    if (signal.aborted) return onAbort();
    signal.addEventListener('abort', onAbort);
    this.stopListening = () => signal.removeEventListener('abort', onAbort);
  }
}

/** The error of a call whose signal has been aborted. */
export function cancelledBy(signal: AbortSignal): Error {
  const detail = 'The statement was cancelled by its AbortSignal.';
  return new QueryTimeoutError('STATEMENT_CANCELLED', detail, { cause: signal.reason });
}
