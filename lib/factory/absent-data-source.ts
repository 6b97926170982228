import type { DataSource } from '../data-source/data-source.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { SqlDialect } from '../sql/sql-dialect.js';

/** Stands in for the data source of a factory that only renders. */
export function absentDataSource(dialect: SqlDialect): DataSource {
  const refusal = (): Error =>
    new ConfigurationError(
      'NO_DATA_SOURCE',
      "There is no data source, so statements can only be rendered. Set one, such as dataSource: 'sqlite:app.db'.",
    );
  const counters = { max: 0, size: 0, idle: 0, borrowed: 0, waiting: 0, created: 0, destroyed: 0, timeouts: 0 };
  return {
    dialect,
    identity: { system: 'other_sql', host: undefined, port: undefined, database: undefined },
    syntax: dialect.syntax,
    canPipeline: false,
    timeZone: 'UTC',
    acquireTimeoutMs: 0,
    configFingerprint: '',
    borrow: () => Promise.reject(refusal()),
    connect: () => Promise.reject(refusal()),
    stats: () => ({ ...counters, replicas: [] }),
    close: () => Promise.resolve(),
  };
}
