import type { SqlDialect } from '../../sql/sql-dialect.js';
import type { StatementRules } from '../../sql/sql-syntax.js';
import {
  limitOffset,
  STANDARD_PAGING,
  STANDARD_SYNTAX,
  STANDARD_STATEMENTS,
  verbKinds,
  volatileSql,
} from '../../sql/standard-sql.js';

/** The pragmas that only read although they take an argument, and those that write although they need none. */
const READING_PRAGMA = /_(?:X?INFO|LIST|CHECK)$/;
const WRITING_PRAGMA = /^(?:OPTIMIZE|INCREMENTAL_VACUUM|WAL_CHECKPOINT)$/;

const VOLATILE = volatileSql(
  'RANDOM RANDOMBLOB LAST_INSERT_ROWID CHANGES TOTAL_CHANGES UUID UUID[47] GEN_RANDOM_UUID',
  `'NOW'|"NOW"`,
  // Without a time, these take the current one.
  String.raw`(?:DATE|TIME|DATETIME|JULIANDAY|UNIXEPOCH) \( (?:\)|'SUBSEC(?:OND)?')`,
  String.raw`STRFTIME \( \S+ (?:\)|, 'SUBSEC(?:OND)?')`,
);

const SQLITE_STATEMENTS: StatementRules = {
  ...STANDARD_STATEMENTS,
  kinds: verbKinds({ schema: 'REINDEX', maintenance: 'VACUUM ATTACH DETACH' }),
  kindOf: ({ verb, terms }) => {
    if (verb !== 'PRAGMA') return 'other';
    const [name, argument] = terms.slice(terms[2]?.text === '.' ? 3 : 1);
    const writes = argument === undefined ? WRITING_PRAGMA.test(name?.text ?? '') : !READING_PRAGMA.test(name!.text);
    return writes ? 'maintenance' : 'read';
  },
  opensBody: (terms) => terms.length <= 3 && terms.at(-1)!.text === 'TRIGGER',
  volatile: VOLATILE,
};

/** How SQLite spells SQL. */
export const SQLITE_SQL: SqlDialect = {
  vendor: 'SQLite',
  syntax: { ...STANDARD_SYNTAX, backtickIdentifiers: true, bracketIdentifiers: true, statements: SQLITE_STATEMENTS },
  concatenation: '||',
  hasDecode: false,
  hasDefaultInValues: false,
  paging: {
    ...STANDARD_PAGING,
    limitClause: limitOffset('-1'),
    fingerprint: (expression) => `NULLIF(typeof(${expression}), 'null') || hex(${expression})`,
  },
};
