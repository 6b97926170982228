import { UrlParameters } from '../driver/url-parameters.js';
import type { MybatisLogger } from '../support/logger.js';
import { Traps } from '../support/traps.js';
import { checkDataSourceOptions } from './check-data-source-options.js';
import { createDataSource, settingsOf } from './create-data-source.js';
import type { DataSourceOptions } from './data-source-options.js';
import type { PooledDataSource } from './pooled-data-source.js';
import { urlOfSettings } from './url/url-of-settings.js';

/**
 * A data source for a tool that only looks at a database: it creates no database and no file, changes no journal
 * mode, uses the primary alone, and does not wait for a server that is down.
 */
export function createInspectingDataSource(options: DataSourceOptions, logger: MybatisLogger): PooledDataSource {
  const settings = settingsOf(options);
  checkDataSourceOptions(settings);
  const url = urlOfSettings(settings);
  const file = url.kind === 'file' ? url.file : undefined;
  const added = url.dialect.inspectionParameters?.(file, new UrlParameters(url.parameters));
  const parameters = { ...settings.parameters, ...added };
  const traps = new Traps(false, [], logger);
  const pool = { max: 1, warnAfterHeldMs: 0 };
  return createDataSource({ ...settings, parameters, pool, replicas: [], connectRetries: 0 }, { logger, traps });
}
