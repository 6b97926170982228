import type { Dialect } from '../driver/dialect.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import { STANDARD_PAGING, STANDARD_SYNTAX } from '../sql/standard-sql.js';
import { MARIADB, MYSQL } from './mysql/mysql-dialect.js';
import { POSTGRES } from './postgres/postgres-dialect.js';
import { SQLITE } from './sqlite/sqlite-dialect.js';

/** Every database that has a driver. */
export const DIALECTS: readonly Dialect[] = [POSTGRES, SQLITE, MYSQL, MARIADB];

/** The dialect that is assumed where neither a URL nor a `databaseId` names one. */
export const DEFAULT_DIALECT: Dialect = MYSQL;

/** There is no driver for Oracle, but its statements can be rendered. */
const ORACLE: SqlDialect = {
  vendor: 'Oracle',
  syntax: STANDARD_SYNTAX,
  concatenation: '||',
  hasDecode: true,
  hasDefaultInValues: true,
  paging: STANDARD_PAGING,
};

/** The dialect of a factory that has no data source and only renders. */
export function dialectOfDatabaseId(databaseId = ''): SqlDialect {
  const dialect = DIALECTS.find(({ databaseIds }) => databaseIds.some((pattern) => pattern.test(databaseId)));
  return dialect ?? (/oracle/i.test(databaseId) ? ORACLE : DEFAULT_DIALECT);
}
