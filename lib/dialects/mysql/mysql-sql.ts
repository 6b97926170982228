import type { PagingDialect, SqlDialect } from '../../sql/sql-dialect.js';
import type { StatementRules } from '../../sql/sql-syntax.js';
import { limitOffset, STANDARD_SYNTAX, syntaxSettings, verbKinds, volatileSql } from '../../sql/standard-sql.js';

const SYNTAX_SETTINGS = syntaxSettings('sql_mode', 'character_set_client');
const OTHER_SETTINGS = /@@|autocommit|time_zone|auto_increment/i;
/** Table locks, and modes for later transactions. No variable shows them all, or has one name on every server. */
const LEAVES_STATE = /\block\s+tables?\b|\bwith\s+read\s+lock\b|\b(?:transaction|tx)[\s_]+(?:isolation|read)/i;

const VOLATILE = volatileSql(
  `NEXTVAL LASTVAL SETVAL UUID UUID_SHORT UUID_V[47] SYS_GUID RAND RANDOM_BYTES ENCRYPT
  GET_LOCK RELEASE_LOCK RELEASE_ALL_LOCKS IS_FREE_LOCK IS_USED_LOCK SERVICE_\\w+_LOCKS SLEEP BENCHMARK
  (?:MASTER|SOURCE)_(?:POS|GTID)_WAIT WAIT_FOR_EXECUTED_GTID_SET NOW SYSDATE CURDATE CURTIME
  LAST_INSERT_ID FOUND_ROWS ROW_COUNT CONNECTION_ID LOAD_FILE`,
  'UTC_(?:DATE|TIME|TIMESTAMP)',
  String.raw`UNIX_TIMESTAMP \( \)`,
  // MariaDB's Oracle mode.
  String.raw`SYSDATE|\. (?:NEXTVAL|CURRVAL)`,
  // The next FOUND_ROWS() needs this select to have run.
  'SQL_CALC_FOUND_ROWS|SQL_NO_CACHE',
  // Variables, except the one with which a page numbers its rows.
  '@(?! MYBATIS_ROW )',
);

const MYSQL_STATEMENTS: StatementRules = {
  kinds: verbKinds({ schema: 'OPTIMIZE REPAIR CHECK FLUSH LOCK UNLOCK' }),
  kindOf: ({ verb, terms, source }) => {
    // DO only calls functions. They may write, but can't end the transaction or change the session.
    if (verb === 'DO') return 'write';
    const setsUserVariable = verb === 'SET' && terms[1]?.text === '@' && /^\w/.test(terms[2]?.text ?? '');
    return setsUserVariable && !OTHER_SETTINGS.test(source) && !SYNTAX_SETTINGS.mentioned.test(source)
      ? 'read'
      : 'other';
  },
  // Blocks nest in a stored program, so its end can't be told from `; END`.
  opensBody: () => false,
  commitsImplicitly: true,
  // The whole text counts, since EXECUTE may run a string that an earlier statement holds.
  changesSession: ({ source }) => LEAVES_STATE.test(source),
  volatile: VOLATILE,
  tableModifiers: ['LOW_PRIORITY', 'HIGH_PRIORITY', 'DELAYED', 'IGNORE'],
  pseudoTables: ['DUAL', 'OUTFILE', 'DUMPFILE'],
  syntaxSettings: SYNTAX_SETTINGS,
};

const MYSQL_PAGING: PagingDialect = {
  checksDerivedLabels: true,
  nameQuote: '`',
  noRows: 'FROM DUAL WHERE FALSE',
  limitClause: limitOffset('18446744073709551615'),
  // MySQL 5.7 has no window functions. ROWNUM() makes MariaDB keep the order of a derived table that spills to disk.
  rowNumber: {
    expression: '/*M!100600 ROWNUM() + */ (@mybatis_row := @mybatis_row + 1)',
    from: ', (SELECT @mybatis_row := 0) mybatis_start',
  },
  // A digest, since GROUP BY looks only at the start of a long value.
  fingerprint: (expression) => `SHA2(CAST(${expression} AS BINARY), 256)`,
};

/** How MySQL and MariaDB spell SQL. */
export const MYSQL_SQL: SqlDialect = {
  vendor: 'MySQL',
  syntax: {
    ...STANDARD_SYNTAX,
    backslashEscapes: true,
    doubleQuotes: 'string',
    backtickIdentifiers: true,
    mysqlComments: true,
    allowsNul: true,
    statements: MYSQL_STATEMENTS,
  },
  concatenation: 'CONCAT',
  hasDecode: false,
  hasDefaultInValues: true,
  paging: MYSQL_PAGING,
};
