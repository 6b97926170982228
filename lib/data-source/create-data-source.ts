import { keyOf, UrlParameters } from '../driver/url-parameters.js';
import { checkDataSourceOptions, invalidOption } from './check-data-source-options.js';
import { ADDRESS_PARAMETERS, createDriver, readTimeZone, type Reporters } from './create-driver.js';
import type { DataSourceOptions, DataSourceSettings, ServerSettings } from './data-source-options.js';
import { TARGET_PARAMETERS } from './failover-driver.js';
import { ConnectionPool } from './pool/connection-pool.js';
import { readPoolConfig } from './pool/pool-config.js';
import { PooledDataSource } from './pooled-data-source.js';
import { UnpooledConnections } from './unpooled-connections.js';
import type { DatabaseUrl, ServerUrl } from './url/database-url.js';
import { urlOfSettings } from './url/url-of-settings.js';

/** Checks the options and does no I/O. The driver's package is loaded at the first connection. */
export function createDataSource(options: DataSourceOptions, reporters: Reporters): PooledDataSource {
  const { logger } = reporters;
  const given = settingsOf(options);
  checkDataSourceOptions(given);
  const url = urlOfSettings(given);
  const settings = { ...given, timeZone: readTimeZone(new UrlParameters(url.parameters), given) };
  const createPool = (target: DatabaseUrl, its: DataSourceSettings, isReplica: boolean): ConnectionPool =>
    new ConnectionPool(createDriver(target, its, isReplica, reporters), readPoolConfig(its.pool), isReplica, logger);
  const primary = createPool(url, settings, false);
  const replicas = (settings.replicas ?? []).map((replica) => {
    if (url.kind === 'file') throw invalidOption('dataSource.replicas', `empty for ${url.dialect.vendor}`);
    return createPool(...inherit(settingsOf(replica), url, settings), true);
  });
  // A migration may be silent for as long as it needs, so its connections have no socketTimeout.
  const parameters = url.parameters.filter(([name]) => keyOf(name) !== keyOf('socketTimeout'));
  const unpooled =
    url.kind === 'file' || parameters.length === url.parameters.length
      ? new UnpooledConnections(primary.factory.driver, false)
      : new UnpooledConnections(createDriver({ ...url, parameters }, settings, false, reporters), true);
  return new PooledDataSource(url.dialect, primary, replicas, unpooled, settings, logger);
}

/** The options as an object, where they may be a URL alone. */
export function settingsOf<Settings extends ServerSettings>(options: string | Settings): Settings {
  return typeof options === 'string' ? ({ url: options } as Settings) : options;
}

/** A replica takes from the primary what it leaves out, except where the primary is and what role it has. */
function inherit(
  replica: ServerSettings,
  primaryUrl: ServerUrl,
  primary: DataSourceSettings,
): [ServerUrl, DataSourceSettings] {
  const url = urlOfSettings(replica, primaryUrl.dialect);
  if (url.kind === 'file' || url.dialect.family !== primaryUrl.dialect.family) {
    throw invalidOption('Each of dataSource.replicas', 'the same kind of database as the primary');
  }
  const ownNames = url.parameters.map(([name]) => keyOf(name));
  // The primary's password goes only with the primary's user.
  const hasLogin = (replica.username ?? url.username) !== undefined || ownNames.includes('user');
  const hasPassword = hasLogin || url.password !== undefined || ownNames.includes('password');
  const notInherited = new Set([...ADDRESS_PARAMETERS, ...Object.keys(TARGET_PARAMETERS), ...ownNames].map(keyOf));
  if (hasLogin) notInherited.add('user').add('username');
  if (hasPassword) notInherited.add('password');

  const mergedUrl: ServerUrl = {
    ...url,
    dialect: primaryUrl.dialect,
    username: url.username ?? primaryUrl.username,
    password: hasPassword ? url.password : primaryUrl.password,
    database: url.database ?? primaryUrl.database,
    parameters: [...url.parameters, ...primaryUrl.parameters.filter(([name]) => !notInherited.has(keyOf(name)))],
  };
  const settings: DataSourceSettings = {
    ...primary,
    username: replica.username ?? (hasLogin ? undefined : primary.username),
    password: replica.password ?? (hasPassword ? undefined : primary.password),
    ssl: replica.ssl ?? primary.ssl,
    driverOptions: replica.driverOptions ?? primary.driverOptions,
    pool: replica.pool ?? primary.pool,
  };
  return [mergedUrl, settings];
}
