import type { SecureContextOptions } from 'node:tls';
import type { TlsMode } from '../driver/tls.js';

/**
 * The URL of a database, or its settings.
 *
 * @example
 * dataSource: 'postgres://app:secret@db1,db2/shop'
 * dataSource: { url: 'mysql://app@db/shop', password: process.env.DB_PASSWORD, pool: { max: 20 } }
 * dataSource: { type: 'postgres', host: 'db', port: 5432, database: 'shop', username: 'app', password: 'secret' }
 */
export type DataSourceOptions = string | DataSourceSettings;

/** How to reach one server. These win over what the URL says. */
export interface ServerSettings {
  /** `mysql://user:password@host/shop`, `mariadb://`, `postgres://`, `sqlite:shop.db`, or a `jdbc:` URL. */
  readonly url?: string | undefined;
  /** `mysql`, `mariadb`, `postgres` or `sqlite`. It is needed where there is no `url`. */
  readonly type?: string | undefined;
  /** The server's name or IP address. By default it is the one in the URL, or else `localhost`. */
  readonly host?: string | undefined;
  /** It may be a string, as the environment gives it. By default it is the one in the URL, or else the usual one. */
  readonly port?: number | string | undefined;
  /** A Unix socket to use in place of the host. For PostgreSQL, it is the socket's folder. */
  readonly socketPath?: string | undefined;
  /** The database's name. For SQLite, it is the file or `:memory:`. */
  readonly database?: string | undefined;
  /** The user to log in as. By default it is the one in the URL. */
  readonly username?: string | undefined;
  /** The user's password. A function is called for each new connection, which suits passwords that expire. */
  readonly password?: string | (() => string | Promise<string>) | undefined;
  /** How to use TLS. `true` means `verify-identity`. It may be stricter than the URL's setting, but not weaker. */
  readonly ssl?: boolean | TlsMode | SslSettings | undefined;
  /** More URL parameters, such as `{ allowMultiQueries: true }`. */
  readonly parameters?: Readonly<Record<string, string | number | boolean | undefined>> | undefined;
  /** Options that are passed on to mysql2, pg or libsql. */
  readonly driverOptions?: Readonly<Record<string, unknown>> | undefined;
  /** The connection pool's settings. `false` opens a connection for each use, like MyBatis's UNPOOLED. */
  readonly pool?: PoolSettings | false | undefined;
}

/** The primary server's settings, and those of the data source as a whole. */
export interface DataSourceSettings extends ServerSettings {
  /** The zone of the client and of each connection: `UTC` (the default), an offset or an IANA name. */
  readonly timeZone?: string | undefined;
  /** Servers for read-only work. What a replica leaves out is taken from the primary. */
  readonly replicas?: readonly (string | ServerSettings)[] | undefined;
  /** How long a replica that failed is left alone. 5 seconds by default. */
  readonly replicaRetryMs?: number | undefined;
  /** The time limit for opening one connection. 10 seconds by default, and 3 for each of several hosts. */
  readonly connectTimeoutMs?: number | undefined;
  /** How often the start-up check tries again when the server is not up. 5 by default. */
  readonly connectRetries?: number | undefined;
  /** The pause before the first retry, which then doubles up to 5 seconds. 250 ms by default. */
  readonly connectRetryDelayMs?: number | undefined;
  /** Statements to run on each new connection. */
  readonly initSql?: string | readonly string[] | undefined;
}

/** Node's TLS options (`ca`, `cert`, `key`, ...), and how strictly to check the server. */
export interface SslSettings extends Pick<
  SecureContextOptions,
  'ca' | 'cert' | 'key' | 'crl' | 'pfx' | 'passphrase' | 'ciphers' | 'minVersion' | 'maxVersion'
> {
  /** How strictly to check the server. By default it is the URL's mode, or else `verify-identity`. */
  readonly mode?: TlsMode | undefined;
  /** `false` takes any certificate, as the mode `required` does. */
  readonly rejectUnauthorized?: boolean | undefined;
}

/** The size and the time limits of a connection pool. */
export interface PoolSettings {
  /** Connections that are opened at start-up and kept however idle they are. 0 by default. */
  readonly min?: number | undefined;
  /** The most connections that are open at once. 10 by default. */
  readonly max?: number | undefined;
  /** The most connections that are kept idle. `max` by default. */
  readonly maxIdle?: number | undefined;
  /** The longest wait for a connection. 10 seconds by default. */
  readonly acquireTimeoutMs?: number | undefined;
  /** A connection that was idle for this long is closed. 10 minutes by default; 0 for never. */
  readonly idleTimeoutMs?: number | undefined;
  /** A connection of this age is closed once it is idle. 30 minutes by default; 0 for never. */
  readonly maxLifetimeMs?: number | undefined;
  /** A connection that was idle for this long is pinged before it is lent. 1 second by default; 0 for always. */
  readonly checkAfterIdleMs?: number | undefined;
  /** A warning is logged for a connection that is held for this long. 1 minute by default; 0 for never. */
  readonly warnAfterHeldMs?: number | undefined;
}
