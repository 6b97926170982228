import type { ServerDialect } from '../../driver/dialect.js';
import { IGNORED_PARAMETERS, readPostgresConfig } from './postgres-config.js';
import type { PostgresConnection } from './postgres-connection.js';
import { createPostgresDriver } from './postgres-driver.js';
import { PostgresMigrationSession } from './postgres-migration-session.js';
import { PostgresSchemaReader } from './postgres-schema-reader.js';
import { POSTGRES_SQL } from './postgres-sql.js';

/** PostgreSQL, through pg. */
export const POSTGRES: ServerDialect = {
  ...POSTGRES_SQL,
  kind: 'server',
  family: 'postgres',
  schemes: ['postgres', 'postgresql'],
  databaseIds: [/postgre|pgsql|^pg/i],
  defaultPort: 5432,
  timeoutUnitMs: 1000,
  useSslVerifies: true,
  hasShortUrls: true,
  hasDateTypes: true,
  ignoredParameters: IGNORED_PARAMETERS,
  createDriver: (config, parameters) => createPostgresDriver(readPostgresConfig(config, parameters)),
  createSchemaReader: (connection) => new PostgresSchemaReader(connection),
  openMigrationSession: (connection) => PostgresMigrationSession.open(connection),
  loadTypeReader: (connection) => (connection as PostgresConnection).loadTypeReader(),
};
