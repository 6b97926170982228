// A process must know which caches its write makes stale, even if it has never run their selects. So the tables are
// taken from the mappers' text. They are patterns: a name in lower case, or the start of one followed by `*`.
import type { MappedStatement, ScriptSource } from '../mapping/mapped-statement.js';
import { possibleSql, SUBSTITUTION } from '../script/possible-sql.js';
import { trackClauses } from '../sql/clauses.js';
import type { SqlAnalysis } from '../sql/sql-analysis.js';

/** The pattern for any table. */
export const ANY_TABLE = '*';

/** Finds the tables that a select can name, in any branch of its dynamic SQL. It reads each select once. */
export class SelectTables {
  readonly #bySource = new WeakMap<ScriptSource, readonly string[]>();

  /** The patterns of a select, without those of its nested selects. A provider's SQL may name any table. */
  of({ source }: MappedStatement): readonly string[] {
    if (source === undefined) return [ANY_TABLE];
    const patterns = this.#bySource.get(source) ?? findPatterns(source);
    this.#bySource.set(source, patterns);
    return patterns;
  }
}

/** Whether one of the patterns stands for this table. */
export function matches(patterns: readonly string[], table: string): boolean {
  return patterns.some((pattern) =>
    pattern.endsWith('*') ? table.startsWith(pattern.slice(0, -1)) : pattern === table,
  );
}

function findPatterns({ body, options }: ScriptSource): string[] {
  return [...new Set(possibleSql(body, options.dialect.syntax).flatMap(patternsIn))];
}

function patternsIn({ sql, terms, namesRead }: SqlAnalysis): string[] {
  if (!sql.includes(SUBSTITUTION)) return [...namesRead];
  const places = trackClauses(terms);
  // A `${}` by itself may bring a join, or the whole select. One before a dot is a schema or an alias.
  const mayAddTables = terms.some(({ text }, index) => {
    const { clause = 'from' } = places[index]!;
    const isAmongTables = clause === 'from' || clause === 'join' || clause === 'union';
    return isAmongTables && text.toLowerCase() === SUBSTITUTION && terms[index + 1]?.text !== '.';
  });
  return mayAddTables ? [ANY_TABLE] : namesRead.map((name) => name.replace(new RegExp(`${SUBSTITUTION}.*`), '*'));
}
