import type { ServerDialect } from '../../driver/dialect.js';
import { IGNORED_PARAMETERS, readMysqlConfig } from './mysql-config.js';
import type { MysqlConnection } from './mysql-connection.js';
import { MysqlDriver } from './mysql-driver.js';
import { MysqlMigrationSession } from './mysql-migration-session.js';
import { MysqlSchemaReader } from './mysql-schema-reader.js';
import { MYSQL_SQL } from './mysql-sql.js';

/** MySQL, through mysql2. */
export const MYSQL: ServerDialect = {
  ...MYSQL_SQL,
  kind: 'server',
  family: 'mysql',
  schemes: ['mysql'],
  databaseIds: [/mysql/i, /maria/i],
  defaultPort: 3306,
  timeoutUnitMs: 1,
  useSslVerifies: false,
  hasShortUrls: false,
  hasDateTypes: true,
  ignoredParameters: IGNORED_PARAMETERS,
  inspectionParameters: () => ({ createDatabaseIfNotExist: 'false' }),
  createDriver: (config, parameters) => new MysqlDriver(readMysqlConfig('mysql', config, parameters)),
  createSchemaReader: (connection) => new MysqlSchemaReader(connection),
  openMigrationSession: (connection) => MysqlMigrationSession.open(connection as MysqlConnection),
  loadTypeReader: async (connection) =>
    new (await import('./mysql-type-reader.js')).MysqlTypeReader(connection as MysqlConnection),
};

/** MariaDB, which shares MySQL's driver. */
export const MARIADB: ServerDialect = {
  ...MYSQL,
  vendor: 'MariaDB',
  schemes: ['mariadb'],
  databaseIds: [/maria/i, /mysql/i],
  useSslVerifies: true,
  createDriver: (config, parameters) => new MysqlDriver(readMysqlConfig('mariadb', config, parameters)),
};
