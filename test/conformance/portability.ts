// The scenarios were recorded on MariaDB. Elsewhere their schemas are translated, and their mapper files are not.
import type { DatabaseKind, TestDatabase } from '../support/databases.js';
import type { Step } from './scenario.js';

const TRANSLATIONS: Record<DatabaseKind, [RegExp, string][]> = {
  mysql: [],
  sqlite: [
    [/\\n/g, '\n'],
    [/INT PRIMARY KEY AUTO_INCREMENT/g, 'INTEGER PRIMARY KEY AUTOINCREMENT'],
    [/b'([01])'/g, '$1'],
  ],
  postgres: [
    [/INT PRIMARY KEY AUTO_INCREMENT/g, 'SERIAL PRIMARY KEY'],
    // Rows that bring their own keys don't move the sequence on.
    [/^\s*INSERT INTO (bin|movement)\b.*/gs, "$&; SELECT setval('$1_id_seq', MAX(id)) FROM $1"],
  ],
};

export function translateSchema(kind: DatabaseKind, sql: string): string {
  return TRANSLATIONS[kind].reduce((text, [pattern, replacement]) => text.replace(pattern, replacement), sql);
}

/** The whole scenario, the steps that run these statements, or the steps from this index on. */
type Part = 'all' | string[] | number;

type Omission = [scenario: string, part: Part, reason: string];

const MYSQL_ONLY: Omission[] = [
  ['affected-rows', 3, "MySQL's upserts"],
  ['generated-keys', ['ignore'], 'INSERT IGNORE'],
  ['multi-statement', ['setThenSelect'], 'a session variable'],
  ['procedure-out-parameters', 'all', "MySQL's procedures"],
  ['procedure-result-sets', 'all', "MySQL's procedures"],
  ['transactions-clean-session', 'all', "MySQL's procedures"],
  ['result-type-map', ['labels', 'expressions'], 'each database has its own labels and types for expressions'],
  ['select-key', ['afterByDefault', 'twoColumns'], 'LAST_INSERT_ID(), and a count that includes its row'],
  ['select-key', 12, 'it reads those rows'],
  ['sql-text', ['questionMarks', 'comments'], "MySQL's quoting and comments"],
  ['sql-text', ['twoStatements'], 'only MySQL needs allowMultiQueries'],
  ['types-by-column', 'all', "MySQL's column types"],
];

type Product = DatabaseKind | 'mysql5';

export async function productOf(db: TestDatabase): Promise<Product> {
  return db.kind === 'mysql' && (await db.value('select version()')).startsWith('5.') ? 'mysql5' : db.kind;
}

const LEFT_OUT: Record<Product, Omission[]> = {
  mysql: [],
  mysql5: [
    ['select-key', ['twoColumns'], 'the server makes CONCAT(text, COUNT(*)) binary'],
    ['select-key', 12, 'it reads those rows'],
  ],
  sqlite: [
    ...MYSQL_ONLY,
    ['result-type-map', ['linked'], 'a sum of decimals is a float'],
    ['types-coercion', ['fromDecimals', 'blobAsText'], 'CAST to DECIMAL or BINARY gives a plain number'],
    ['types-round-trip', 'all', 'a DECIMAL is stored as a float, which keeps 15 digits'],
    ['transactions', 24, 'keys that were rolled back are used again'],
  ],
  postgres: [
    ...MYSQL_ONLY,
    ['collection-forms', ['unordered'], 'NULL sorts first in descending order'],
    ['collection-siblings', ['shuffled'], 'NULL sorts first in descending order'],
    ['dotted-property-paths', ['labels', 'intoMap'], 'backticks'],
    ['select-one-and-select-map', ['beans'], 'backticks'],
    ['sql-text', ['pageComma'], 'LIMIT with a comma'],
    ['transactions', 10, 'a failed statement ends the transaction'],
    ['types-coercion', 'all', "MySQL's column types"],
    ['types-round-trip', 'all', "MySQL's column types"],
  ],
};

const partsOf = (product: Product, scenario: string) =>
  LEFT_OUT[product].filter(([name]) => name === scenario).map(([, part]) => part);

export const runsScenario = (kind: DatabaseKind, scenario: string) => !partsOf(kind, scenario).includes('all');

export function runsStep(product: Product, scenario: string, { statement = '' }: Step, index: number): boolean {
  const id = statement.split('.').at(-1)!;
  return !partsOf(product, scenario).some((part) =>
    typeof part === 'number' ? index >= part : part === 'all' || part.includes(id),
  );
}
