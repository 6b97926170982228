import type { Connection } from '../connection.js';
import type { DatabaseIdentity } from '../driver.js';
import { MysqlSchemaReader } from './mysql-schema-reader.js';
import { PostgresSchemaReader } from './postgres-schema-reader.js';
import type { SchemaReader } from './schema-reader.js';
import { SqliteSchemaReader } from './sqlite-schema-reader.js';

export function createSchemaReader({ system }: DatabaseIdentity, connection: Connection): SchemaReader {
  if (system === 'sqlite') return new SqliteSchemaReader(connection);
  return system === 'postgresql' ? new PostgresSchemaReader(connection) : new MysqlSchemaReader(connection);
}
