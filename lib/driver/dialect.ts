import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Connection } from './connection.js';
import type { Driver, FileConfig, ServerConfig } from './driver.js';
import type { MigrationSession } from './migration-session.js';
import type { SchemaReader } from './schema-reader.js';
import type { TypeReader } from './type-reader.js';
import type { UrlParameters } from './url-parameters.js';

/** All that depends on the kind of database. Each has a folder in `dialects/`, and a line in `dialects/dialects.ts`. */
export type Dialect = ServerDialect | FileDialect;

interface CommonDialect extends SqlDialect {
  /** What its URLs start with, in lower case and without `jdbc:`. */
  readonly schemes: readonly string[];
  /** The `databaseId`s that mapper files use for it. The best fit comes first. */
  readonly databaseIds: readonly RegExp[];
  /** False where dates are kept in columns of text or numbers. */
  readonly hasDateTypes: boolean;
  /** URL parameters of other drivers that tune what does not exist here, or ask for what is done anyway. */
  readonly ignoredParameters: string;
  /** URL parameters for a tool that only looks at the database, and must not create or change anything. */
  inspectionParameters?(file: string | undefined, parameters: UrlParameters): Record<string, string>;
  createSchemaReader(connection: Connection): SchemaReader;
  /** Only the `mybatis` command needs it, so its code is loaded when it is asked for. */
  loadTypeReader(connection: Connection): Promise<TypeReader>;
  /** Takes over a connection that belongs to no pool. */
  openMigrationSession(connection: Connection): Promise<MigrationSession>;
}

/** A database on a server, whose URL has the form `scheme://user:password@host:port/database`. */
export interface ServerDialect extends CommonDialect {
  readonly kind: 'server';
  /** Dialects of one family speak the same protocol, so one can be the replica of another. */
  readonly family: string;
  readonly defaultPort: number;
  /** The unit of the URL parameters `connectTimeout` and `socketTimeout`. */
  readonly timeoutUnitMs: number;
  /** `useSSL=true` alone makes its JDBC driver check the server's certificate. */
  readonly useSslVerifies: boolean;
  /** `scheme:database` is a URL too, for a server on this machine. */
  readonly hasShortUrls: boolean;
  /** A driver for one host. It reads its own URL parameters, and does no I/O. */
  createDriver(config: ServerConfig, parameters: UrlParameters): Driver;
}

/** A database in a file, whose URL has the form `scheme:path`. */
export interface FileDialect extends CommonDialect {
  readonly kind: 'file';
  /** It reads its own URL parameters, and does no I/O. */
  createDriver(config: FileConfig, parameters: UrlParameters): Driver;
}
