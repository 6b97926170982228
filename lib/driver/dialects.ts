import type { SqlDialect } from '../sql/sql-dialect.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';

const STANDARD: SqlSyntax = {
  backslashEscapes: false,
  doubleQuotes: 'identifier',
  backtickIdentifiers: false,
  bracketIdentifiers: false,
  mysqlComments: false,
  nestedComments: false,
  dollarQuotes: false,
  escapeStrings: false,
  questionMarkOperators: false,
};

export const MYSQL: SqlDialect = {
  vendor: 'MySQL',
  syntax: {
    ...STANDARD,
    backslashEscapes: true,
    doubleQuotes: 'string',
    backtickIdentifiers: true,
    mysqlComments: true,
  },
  concatenation: 'CONCAT',
  hasDecode: false,
};

export const MARIADB: SqlDialect = { ...MYSQL, vendor: 'MariaDB' };

export const POSTGRES: SqlDialect = {
  vendor: 'PostgreSQL',
  syntax: { ...STANDARD, nestedComments: true, dollarQuotes: true, escapeStrings: true, questionMarkOperators: true },
  concatenation: '||',
  hasDecode: false,
};

export const SQLITE: SqlDialect = {
  vendor: 'SQLite',
  syntax: { ...STANDARD, backtickIdentifiers: true, bracketIdentifiers: true },
  concatenation: '||',
  hasDecode: false,
};

/** There is no driver for Oracle, but its statements can be rendered. */
const ORACLE: SqlDialect = { vendor: 'Oracle', syntax: STANDARD, concatenation: '||', hasDecode: true };

const BY_DATABASE_ID: readonly (readonly [RegExp, SqlDialect])[] = [
  [/postgres|pgsql|^pg$/i, POSTGRES],
  [/sqlite/i, SQLITE],
  [/oracle/i, ORACLE],
];

/** The dialect of a factory that has no data source and only renders. */
export function dialectOfDatabaseId(databaseId = ''): SqlDialect {
  return BY_DATABASE_ID.find(([pattern]) => pattern.test(databaseId))?.[1] ?? MYSQL;
}
