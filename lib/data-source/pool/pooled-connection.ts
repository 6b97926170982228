import { setImmediate } from 'node:timers';
import type { Connection } from '../../driver/connection.js';
import type { Lease } from '../data-source.js';

/** A connection, and what the pool knows of it. Times are from `performance.now()`. */
export class PooledConnection {
  readonly createdAt = performance.now();
  /** When it was last lent, or given back. */
  since = this.createdAt;
  lease: PoolLease | undefined;

  constructor(readonly connection: Connection) {}
}

/** What generic-pool is given in place of a rejection, which it would retry in a tight loop and tell nobody of. */
export class FailedConnection {
  /** It answers those who are waiting now. A later borrower deserves a new attempt. */
  isStale = false;

  constructor(readonly error: unknown) {
    setImmediate(() => (this.isStale = true));
  }
}

/** What generic-pool holds. */
export type Slot = PooledConnection | FailedConnection;

/** One borrower's use of a pooled connection. */
export class PoolLease implements Lease {
  readonly connection: Connection;
  isReported = false;

  constructor(
    private readonly pooled: PooledConnection,
    readonly isReplica: boolean,
    private readonly onRelease: (pooled: PooledConnection) => void,
  ) {
    this.connection = pooled.connection;
  }

  release(): void {
    if (this.pooled.lease === this) this.onRelease(this.pooled);
  }
}
