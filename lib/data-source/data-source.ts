import type { SqlDialect } from '../sql/sql-dialect.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Cancellation } from '../support/cancellation.js';
import type { Borrower, Connection } from '../driver/connection.js';
import type { DatabaseIdentity } from '../driver/driver.js';

/** What kind of connection a session needs. */
export interface BorrowRequest extends Borrower {
  /** A replica will do. With none alive, the primary serves. */
  readonly replica: boolean;
  /** Ends a wait: the promise rejects with its reason. */
  readonly cancellation?: Cancellation;
}

/** A borrowed connection. */
export interface Lease {
  readonly connection: Connection;
  readonly isReplica: boolean;
  /** Gives the connection back; one that is unusable or still in a transaction is destroyed. Twice is harmless. */
  release(): void;
}

/** The counters of one connection pool, as `factory.poolStats()` gives them. */
export interface PoolStats {
  /** The most connections that the pool may have. */
  readonly max: number;
  /** The connections that are open now. */
  readonly size: number;
  /** The open connections that nobody uses. */
  readonly idle: number;
  /** The connections that are in use. */
  readonly borrowed: number;
  /** The callers that wait for a connection. */
  readonly waiting: number;
  /** The connections that were opened since start-up. */
  readonly created: number;
  /** The connections that were closed since start-up. */
  readonly destroyed: number;
  /** The waits that ran out of time since start-up. */
  readonly timeouts: number;
}

/** The counters of the primary's pool, and those of each replica. */
export interface DataSourceStats extends PoolStats {
  /** In the order of the `replicas` option. A replica is not up while it is left out after a failure. */
  readonly replicas: readonly (PoolStats & { readonly isUp: boolean })[];
}

/** The primary's pool and those of its replicas. It connects when it is first used. */
export interface DataSource {
  readonly dialect: SqlDialect;
  readonly identity: DatabaseIdentity;
  /** The syntax that the primary's newest connection started with; undefined before the first. */
  readonly syntax: SqlSyntax | undefined;
  /** Whether that connection can send several statements in one round trip. */
  readonly canPipeline: boolean;
  /** `UTC`, an offset or an IANA name. */
  readonly timeZone: string;
  readonly acquireTimeoutMs: number;
  /** The settings that decide which rows and values the primary shows, as text. It holds no password. */
  readonly configFingerprint: string;
  borrow(request: BorrowRequest): Awaitable<Lease>;
  /** Checks that the primary answers, with bounded retries for a server that is not up yet. */
  connect(): Promise<void>;
  stats(): DataSourceStats;
  /** Refuses waiters and closes every connection, borrowed or not. */
  close(): Promise<void>;
}
