import { isIPv4 } from 'node:net';
import type { Driver, DriverConfig, ServerConfig } from '../driver/driver.js';
import { invalidUrl, UrlParameters } from '../driver/url-parameters.js';
import { ConnectionError } from '../errors/database-error.js';
import { messageOf } from '../errors/mybatis-error.js';
import type { MybatisLogger } from '../support/logger.js';
import type { Traps } from '../support/traps.js';
import { TimeZone } from '../types/time-zone.js';
import type { DataSourceSettings } from './data-source-options.js';
import { withFailover } from './failover-driver.js';
import { readPoolConfig } from './pool/pool-config.js';
import type { DatabaseUrl, ServerUrl } from './url/database-url.js';
import { readTls } from './url/read-tls.js';

/** Where a data source's warnings go. */
export interface Reporters {
  readonly logger: MybatisLogger;
  readonly traps: Traps;
}

type Address = Pick<ServerConfig, 'host' | 'port' | 'socketPath' | 'isLocal'>;

const CONNECT_TIMEOUT_MS = 10_000;
// Another server can take the work of these, so a silent one is given up sooner.
const REPLICA_CONNECT_TIMEOUT_MS = 2000;
const FAILOVER_CONNECT_TIMEOUT_MS = 3000;

/** The parameters that name a Unix socket. */
export const SOCKET_PARAMETERS = ['socketPath', 'socket', 'localSocket', 'unixSocket'];

/** The parameters that say where a server is. */
export const ADDRESS_PARAMETERS = ['host', 'port', ...SOCKET_PARAMETERS];

/** Merges a URL with the options, which win, and has its dialect create the driver. It does no I/O. */
export function createDriver(
  url: DatabaseUrl,
  settings: DataSourceSettings,
  isReplica: boolean,
  { logger, traps }: Reporters,
): Driver {
  const { acquireTimeoutMs } = readPoolConfig(settings.pool);
  const parameters = new UrlParameters(url.parameters);
  const config: DriverConfig = {
    timeZone: readTimeZone(parameters, settings),
    initSql: [settings.initSql ?? []].flat(),
    driverOptions: settings.driverOptions ?? {},
    logger,
  };
  const driver =
    url.kind === 'file'
      ? url.dialect.createDriver({ ...config, file: url.file, acquireTimeoutMs }, parameters)
      : createServerDriver(url, parameters, settings, config, isReplica);
  parameters.reportUnknown(url.dialect.ignoredParameters, traps);
  return driver;
}

/** The zone of the client and of each connection. */
export function readTimeZone(parameters: UrlParameters, settings: DataSourceSettings): string {
  const inUrl = parameters.text('serverTimezone', 'connectionTimeZone', 'timezone');
  if (settings.timeZone !== undefined) return TimeZone.parse(settings.timeZone).name;
  if (inUrl !== undefined && (/^(?:local|server|auto)$/i.test(inUrl) || !/^[\w/+: -]+$/.test(inUrl))) {
    throw invalidUrl('needs UTC, an offset such as +08:00, or a name such as Asia/Shanghai as its time zone.');
  }
  return TimeZone.parse(inUrl ?? 'UTC').name;
}

function createServerDriver(
  url: ServerUrl,
  parameters: UrlParameters,
  settings: DataSourceSettings,
  common: DriverConfig,
  isReplica: boolean,
): Driver {
  const { dialect } = url;
  const addresses = readAddresses(url, parameters);
  const username = parameters.text('user', 'username') ?? url.username;
  const password = parameters.text('password') ?? url.password;
  const connectTimeoutMs = parameters.duration('connectTimeout', dialect.timeoutUnitMs);
  const loginTimeoutMs = parameters.duration('loginTimeout', 1000);
  const primaryTimeoutMs = addresses.length > 1 ? FAILOVER_CONNECT_TIMEOUT_MS : CONNECT_TIMEOUT_MS;
  const defaultTimeoutMs = isReplica ? REPLICA_CONNECT_TIMEOUT_MS : primaryTimeoutMs;
  const config = {
    ...common,
    database: parameters.text('database', 'dbname') ?? url.database,
    username: settings.username ?? username,
    password: passwordSource(settings.password ?? password),
    connectTimeoutMs: settings.connectTimeoutMs ?? connectTimeoutMs ?? loginTimeoutMs ?? defaultTimeoutMs,
    socketTimeoutMs: parameters.lenient('socketTimeout', (name) => parameters.duration(name, dialect.timeoutUnitMs)),
    readOnly: parameters.lenient('readOnly', (name) => parameters.flag(name)) ?? false,
    initSql: [parameters.text('initSql') ?? [], common.initSql].flat(),
  };
  const drivers = addresses.map((address) => {
    const tls = readTls(parameters, settings.ssl, dialect.useSslVerifies, address.isLocal);
    return dialect.createDriver({ ...config, ...address, tls }, parameters);
  });
  return withFailover(drivers, parameters, drivers.length > 1 && !isReplica && !config.readOnly);
}

/** As in libpq, the parameters `host` and `port` may be lists too, and a single port holds for every host. */
function readAddresses({ dialect, hosts }: ServerUrl, parameters: UrlParameters): Address[] {
  const places = parameters.text('host')?.split(',') ?? hosts.map(({ host }) => host);
  const ports = parameters.text('port')?.split(',') ?? hosts.map(({ port }) => port);
  const socket = parameters.text(...SOCKET_PARAMETERS);
  if (ports.length > 1 && ports.length !== places.length) {
    throw invalidUrl(`has ${places.length} host(s) and ${ports.length} ports. Give one port, or one for each host.`);
  }
  return places.map((given, index) => {
    const place = given?.trim() || 'localhost';
    const host = place.startsWith('/') ? 'localhost' : place;
    const socketPath = socket ?? (place.startsWith('/') ? place : undefined);
    const port = Number(ports[ports.length > 1 ? index : 0] || dialect.defaultPort);
    if (!Number.isInteger(port) || port < 1 || port > 65_535) throw invalidUrl('needs a port from 1 to 65535.');
    const isLoopback = host === 'localhost' || host === '::1' || (isIPv4(host) && host.startsWith('127.'));
    return { host, port, socketPath, isLocal: isLoopback || socketPath !== undefined };
  });
}

function passwordSource(password: DataSourceSettings['password']): ServerConfig['password'] {
  if (typeof password !== 'function') return () => Promise.resolve(password);
  return async () => {
    try {
      const value: unknown = await password();
      if (typeof value === 'string') return value;
      throw new TypeError('it did not return a string');
    } catch (cause) {
      throw new ConnectionError('CONNECTION_FAILED', `dataSource.password failed: ${messageOf(cause)}`, { cause });
    }
  };
}
