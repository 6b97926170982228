import type { ServerConfig } from '../../driver/driver.js';
import type { UrlParameters } from '../../driver/url-parameters.js';

/** A server, and the URL parameters that only PostgreSQL has. */
export interface PostgresConfig extends ServerConfig {
  /** `currentSchema`: the search path. */
  readonly schema: string | undefined;
  readonly applicationName: string | undefined;
  /** `options`, such as `-c statement_timeout=5000`. */
  readonly serverOptions: string | undefined;
  /** How often a statement runs before the server may keep it. 0 where the URL forbids statements that stay there. */
  readonly prepareThreshold: number;
  /** False with `pipelining=false`: each command then waits for the answer to the one before it. */
  readonly usesPipelining: boolean;
  /** `poolMode=session`: if there is a pooler, it gives the connection one backend for its whole life. */
  readonly keepsBackend: boolean;
}

/** Checking a statement costs the server about as much as planning it so often. */
const PREPARE_THRESHOLD = 20;

/** URL parameters that only tune a Java driver, or ask for what is done anyway. */
export const IGNORED_PARAMETERS = `
  useUnicode characterEncoding charSet client_encoding autoReconnect zeroDateTimeBehavior allowMultiQueries
  stringtype reWriteBatchedInserts rewriteBatchedStatements
  preparedStatementCacheSizeMiB preferQueryMode binaryTransfer defaultRowFetchSize assumeMinServerVersion
  tcpKeepAlive tcpNoDelay keepalives loggerLevel loggerFile logUnclosedConnections logServerErrorDetail
  escapeSyntaxCallMode
`;

/** Reads PostgreSQL's own URL parameters. */
export function readPostgresConfig(server: ServerConfig, parameters: UrlParameters): PostgresConfig {
  const numberOf = (name: string): number =>
    Number(parameters.lenient(name, () => parameters.matching(name, /^-?\d+$/, 'a whole number')));
  const threshold = numberOf('prepareThreshold');
  const forbidsNames = [
    parameters.lenient('pgbouncer', (name) => parameters.flag(name)),
    threshold === 0,
    numberOf('preparedStatementCacheQueries') === 0,
  ];
  const poolModes = parameters.lenient('poolMode', (name) =>
    parameters.choices(name, { session: true, transaction: false }),
  );
  const ignoresReadOnly = parameters.lenient('readOnlyMode', (name) => parameters.text(name)) === 'ignore';
  return {
    ...server,
    readOnly: server.readOnly && !ignoresReadOnly,
    prepareThreshold: forbidsNames.includes(true) ? 0 : Math.abs(threshold) || PREPARE_THRESHOLD,
    usesPipelining: parameters.lenient('pipelining', (name) => parameters.flag(name)) ?? true,
    keepsBackend: poolModes?.at(-1) ?? false,
    schema: parameters.text('currentSchema', 'schema', 'search_path'),
    applicationName: parameters.text('ApplicationName'),
    serverOptions: parameters.text('options')?.replaceAll(/(?<=(?:^|[+ ])-c)\+|\+(?=-[c-])/g, ' '),
  };
}
