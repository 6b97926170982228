import type { MybatisLogger } from '../support/logger.js';
import type { TlsConfig } from './tls.js';

/** What a driver is created from: the URL and the options, merged and checked. */
export type DriverConfig = MysqlConfig | PostgresConfig | SqliteConfig;

export interface CommonConfig {
  /** `UTC`, an offset such as `+08:00`, or an IANA name. */
  readonly timeZone: string;
  /** The user's options for the driver's package. They must not override what the driver relies on. */
  readonly driverOptions: Readonly<Record<string, unknown>>;
  readonly logger: MybatisLogger;
}

export interface ServerConfig extends CommonConfig {
  /** A name or an address; IPv6 has no brackets. */
  readonly host: string;
  readonly port: number;
  /** It wins over `host`. For PostgreSQL it is the socket's folder. */
  readonly socketPath: string | undefined;
  readonly database: string | undefined;
  readonly username: string | undefined;
  /** Call it for each new connection. It rejects with `CONNECTION_FAILED`. */
  readonly password: () => Promise<string | undefined>;
  /** The bound on opening a connection, its set-up included. It is above 0. */
  readonly connectTimeoutMs: number;
  readonly tls: TlsConfig;
  /** Statements to run on each new connection, after the driver's own set-up. */
  readonly initSql: readonly string[];
}

export interface MysqlConfig extends ServerConfig {
  readonly kind: 'mysql' | 'mariadb';
  readonly allowMultiQueries: boolean;
  readonly rewriteBatchedStatements: boolean;
  readonly useServerPrepStmts: boolean;
  readonly useAffectedRows: boolean;
  readonly useCompression: boolean;
  readonly tinyInt1isBit: boolean;
  readonly createDatabaseIfNotExist: boolean;
  readonly allowPublicKeyRetrieval: boolean;
  readonly serverPublicKeyFile: string | undefined;
  readonly collation: string | undefined;
  /** Assignments for a SET statement. */
  readonly sessionVariables: string | undefined;
  /** How long the server may stay silent during a call. */
  readonly socketTimeoutMs: number | undefined;
}

export interface PostgresConfig extends ServerConfig {
  readonly kind: 'postgres';
  /** `currentSchema`: the search path. */
  readonly schema: string | undefined;
  readonly applicationName: string | undefined;
  /** `options`, such as `-c statement_timeout=5000`. */
  readonly serverOptions: string | undefined;
}

export interface SqliteConfig extends CommonConfig {
  readonly kind: 'sqlite';
  /** A path as the user wrote it; undefined for a database in memory. */
  readonly file: string | undefined;
  readonly readOnly: boolean;
  /** How long to wait for the write lock: the URL's `busy_timeout`, or else the pool's `acquireTimeoutMs`. */
  readonly lockTimeoutMs: number;
  /** From the URL, such as `foreign_keys`. Names and values are plain words or numbers. */
  readonly pragmas: Readonly<Record<string, string>>;
  /** Statements to run on each new connection, after the driver's own set-up. */
  readonly initSql: readonly string[];
}
