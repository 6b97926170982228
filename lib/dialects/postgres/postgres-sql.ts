import type { SqlDialect } from '../../sql/sql-dialect.js';
import type { StatementRules } from '../../sql/sql-syntax.js';
import {
  STANDARD_PAGING,
  STANDARD_SYNTAX,
  STANDARD_STATEMENTS,
  syntaxSettings,
  verbKinds,
  volatileSql,
} from '../../sql/standard-sql.js';

/** The mode of later transactions and the search path, which not every server reports. */
const SESSION_SETTING = /^SET (?:SESSION )?"?(?:CHARACTERISTICS|DEFAULT_TRANSACTION_|SEARCH_PATH|SCHEMA)/i;

/** The functions named `pg_*` take locks, wait, notify, or tell the server's state. */
const VOLATILE = volatileSql(
  String.raw`NEXTVAL CURRVAL LASTVAL SETVAL GEN_RANDOM_\w+ GEN_SALT UUID_GENERATE_V[1467]\w* UUIDV[47]
  RANDOM RANDOM_NORMAL SETSEED ARRAY_SHUFFLE ARRAY_SAMPLE NOW TIMEOFDAY (?:CLOCK|STATEMENT|TRANSACTION)_TIMESTAMP
  PG_\w+ TXID_\w+ SET_CONFIG CURRENT_SETTING LO_\w+ DBLINK\w*`,
  "'(?:NOW|TODAY|TOMORROW|YESTERDAY)'",
  // With one argument, it counts from today.
  String.raw`AGE \((?:[^,()]|\((?:[^()]|\([^()]*\))*\))*\)`,
  'TABLESAMPLE',
);

const POSTGRES_STATEMENTS: StatementRules = {
  ...STANDARD_STATEMENTS,
  kinds: verbKinds({ schema: 'COMMENT REINDEX REFRESH', maintenance: 'VACUUM', call: 'DO' }),
  changesSession: ({ verb, terms }) => verb === 'SET' && SESSION_SETTING.test(terms.map(({ text }) => text).join(' ')),
  volatile: VOLATILE,
  tableModifiers: ['ONLY', 'LATERAL'],
  syntaxSettings: syntaxSettings('standard_conforming_strings', 'client_encoding'),
};

/** How PostgreSQL spells SQL. */
export const POSTGRES_SQL: SqlDialect = {
  vendor: 'PostgreSQL',
  syntax: {
    ...STANDARD_SYNTAX,
    nestedComments: true,
    dollarQuotes: true,
    escapeStrings: true,
    questionMarkOperators: true,
    lowersUnquotedNames: true,
    statements: POSTGRES_STATEMENTS,
  },
  concatenation: '||',
  hasDecode: false,
  hasDefaultInValues: true,
  paging: STANDARD_PAGING,
};
