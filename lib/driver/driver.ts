import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Connection } from './connection.js';

/** Where a driver connects, without credentials. */
export interface DatabaseIdentity {
  /** OpenTelemetry's name for it: `mysql`, `mariadb`, `postgresql` or `sqlite`. */
  readonly system: string;
  readonly host: string | undefined;
  readonly port: number | undefined;
  /** The database's name, or its file. */
  readonly database: string | undefined;
}

/** `db.example.com:3306/shop`, for messages. */
export function describeDatabase({ system, host, port, database }: DatabaseIdentity): string {
  if (host === undefined) return database ?? system;
  const address = `${host.includes(':') ? `[${host}]` : host}${port === undefined ? '' : `:${port}`}`;
  return database === undefined ? address : `${address}/${database}`;
}

/** Opens connections to one database. Creating a driver does no I/O. */
export interface Driver {
  readonly dialect: SqlDialect;
  readonly identity: DatabaseIdentity;
  /** Rejects with `CONNECTION_FAILED` where trying again may help, and with another code where it won't. */
  connect(): Promise<Connection>;
  /** Frees what the driver holds besides connections, once those are closed. */
  close(): Promise<void>;
}
