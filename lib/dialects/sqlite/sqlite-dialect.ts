import type { FileDialect } from '../../driver/dialect.js';
import type { SqliteConnection } from './sqlite-connection.js';
import { createSqliteDriver } from './sqlite-driver.js';
import { SqliteMigrationSession } from './sqlite-migration-session.js';
import { SqliteSchemaReader } from './sqlite-schema-reader.js';
import { SQLITE_SQL } from './sqlite-sql.js';

/** SQLite, through libsql. */
export const SQLITE: FileDialect = {
  ...SQLITE_SQL,
  kind: 'file',
  schemes: ['sqlite'],
  databaseIds: [/sqlite/i],
  hasDateTypes: false,
  ignoredParameters: `
  cache shared_cache date_class date_precision date_string_format transaction_mode useUnicode characterEncoding
`,
  inspectionParameters: (file, parameters): Record<string, string> =>
    file === undefined || parameters.all('mode').includes('memory') ? {} : { mode: 'ro' },
  createDriver: createSqliteDriver,
  createSchemaReader: (connection) => new SqliteSchemaReader(connection),
  openMigrationSession: async (connection) => new SqliteMigrationSession(connection),
  loadTypeReader: async (connection) =>
    new (await import('./sqlite-type-reader.js')).SqliteTypeReader(connection as SqliteConnection),
};
