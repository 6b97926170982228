import { isIPv6 } from 'node:net';
import { DIALECTS } from '../../dialects/dialects.js';
import type { Dialect } from '../../driver/dialect.js';
import { keyOf } from '../../driver/url-parameters.js';
import { invalidOption } from '../check-data-source-options.js';
import { SOCKET_PARAMETERS } from '../create-driver.js';
import type { ServerSettings } from '../data-source-options.js';
import { type DatabaseUrl, type FileUrl, parseDatabaseUrl, type ServerUrl } from './database-url.js';
import { parseHostList, type UrlHost } from './host-list.js';

const TYPES = 'mysql, mariadb, postgres or sqlite';

/**
 * The address that a server's settings give: their `url`, with the parts that other options replace. An empty option
 * counts as none, as an empty environment variable does. `inherited` is the dialect of a replica's primary.
 */
export function urlOfSettings(settings: ServerSettings, inherited?: Dialect): DatabaseUrl {
  const base = baseUrlOf(settings, inherited);
  const added = Object.entries(settings.parameters ?? {}).filter(([, value]) => value !== undefined);
  const parameters = [...base.parameters, ...added.map(([name, value]) => [name, String(value)] as const)];
  const url = { ...base, parameters };
  return url.kind === 'file' ? withFile(url, settings) : withAddress(url, settings);
}

function baseUrlOf({ url, type }: ServerSettings, inherited: Dialect | undefined): DatabaseUrl {
  // TypeORM names one of its drivers better-sqlite3.
  const scheme = type?.toLowerCase().replace(/^better-|3$/g, '');
  const named = DIALECTS.find(({ schemes }) => schemes.includes(scheme ?? ''));
  if (type && !named) throw invalidOption('dataSource.type', TYPES);
  if (url !== undefined) {
    const parsed = parseDatabaseUrl(url);
    if (!named || familyOf(named) === familyOf(parsed.dialect)) return parsed;
    throw invalidOption('dataSource.type', `left out, or fit the url, which is for ${parsed.dialect.vendor}`);
  }
  const dialect = named ?? inherited;
  if (dialect) return parseDatabaseUrl(`${dialect.schemes[0]}://`);
  throw invalidOption('dataSource', `given a "url" such as mysql://user:password@host/shop, or a "type": ${TYPES}`);
}

function familyOf(dialect: Dialect): string {
  return dialect.kind === 'server' ? dialect.family : dialect.vendor;
}

function withFile(url: FileUrl, settings: ServerSettings): FileUrl {
  const { database } = settings;
  const { vendor } = url.dialect;
  const misplaced = (['host', 'port', 'socketPath'] as const).find((name) => settings[name]);
  if (misplaced) throw invalidOption(`dataSource.${misplaced}`, `left out for ${vendor}, which has no server`);
  if (database) return { ...url, file: database === ':memory:' ? undefined : database };
  // A variable that is not set must not give a database that is lost at exit.
  if (settings.url === undefined) throw invalidOption('dataSource.database', `a file or ":memory:" for ${vendor}`);
  return url;
}

function withAddress(url: ServerUrl, { host, port, socketPath, database }: ServerSettings): ServerUrl {
  const hosts = host?.trim() ? hostsOf(host.trim()) : undefined;
  const hasOwnPorts = hosts?.some((each) => each.port !== undefined) ?? false;
  if (hasOwnPorts && port) throw invalidOption('dataSource.port', 'left out where dataSource.host has a port');
  const replaced = [
    ...(hosts ? ['host'] : []),
    ...(hosts || socketPath ? SOCKET_PARAMETERS : []),
    ...(port || hasOwnPorts ? ['port'] : []),
    ...(database ? ['database', 'dbname'] : []),
  ].map(keyOf);
  const kept = url.parameters.filter(([name]) => !replaced.includes(keyOf(name)));
  const urlPort = hasOwnPorts ? undefined : url.hosts[0]!.port;
  return {
    ...url,
    hosts: (hosts ?? url.hosts).map((each) => ({
      host: each.host,
      port: port ? String(port) : (each.port ?? (hosts && urlPort)),
    })),
    database: database || url.database,
    parameters: socketPath ? [...kept, ['socketPath', socketPath]] : kept,
  };
}

function hostsOf(text: string): UrlHost[] {
  const hosts = text.startsWith('/') || isIPv6(text) ? [{ host: text, port: undefined }] : parseHostList(text);
  if (hosts) return hosts;
  throw invalidOption('dataSource.host', "a host's name, an IP address or a socket's path. A whole URL belongs in url");
}
