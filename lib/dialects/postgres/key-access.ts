import type { SqlStatement } from '../../sql/sql-statement.js';
import { isName, splitList, type Term, unquote } from '../../sql/terms.js';

const MAX_TERMS = 1000;
/** With one of these, a statement reads other rows too, or an AND may not be one between conditions. */
const NOT_SIMPLE = /^(?:SELECT|TABLE|WITH|OR|CASE|BETWEEN|USING|UNION|INTERSECT|EXCEPT)$/;
const NAME = String.raw`n(?:\.n)*`;
/** The start of each kind of statement, as `shapeOf` writes it: `k` is a keyword, and `n` a name. */
const TARGETS: Readonly<Record<string, RegExp>> = {
  SELECT: new RegExp(`^(k)(${NAME})(?:k?n)?$`),
  DELETE: new RegExp(`^(k)(${NAME})(?:k?n)?$`),
  UPDATE: new RegExp(`^(k)(${NAME})(?:k?n)?$`),
  INSERT: new RegExp(`^(kk)(${NAME})`),
};
const KEYWORD = /^(?:FROM|UPDATE|INSERT|INTO|AS|ONLY)$/;
const EQUALS_PARAMETER = new RegExp(`^${NAME}=\\?$`);

/** A statement on one table that inserts values, or finds its rows by columns that equal parameters. */
export interface KeyAccess {
  /** As the SQL has it. */
  readonly table: string;
  readonly hasSchema: boolean;
  /** The columns that it finds its rows by. An insert has none. */
  readonly columns: readonly string[];
  /** The indexes of the parameters that are compared with a column which the statement also selects. */
  readonly selectedParameters: readonly number[];
}

/**
 * Undefined for any other statement, and for one whose meaning may depend on when it is parsed: a string may be `'now'`
 * or a time in the session's zone, and a function may get a new overload.
 */
export function keyAccessOf(statement: SqlStatement): KeyAccess | undefined {
  const { terms, verb } = statement;
  if (terms.length > MAX_TERMS || terms[0]!.text !== verb || !(verb in TARGETS)) return undefined;
  if (terms.some(({ kind, text }, index) => kind === 'string' || (index > 0 && NOT_SIMPLE.test(text))))
    return undefined;
  const clause = (name: string): readonly Term[] | undefined =>
    statement.clauses.find((each) => each.name === name)?.terms;
  if (!statement.callsOnlyHarmlessFunctions || clause('join') || (verb === 'UPDATE' && clause('from')))
    return undefined;

  const target = (verb === 'INSERT' ? clause('into') : clause(verb === 'UPDATE' ? 'update' : 'from')) ?? [];
  const [, keywords, name] = TARGETS[verb]!.exec(shapeOf(target)) ?? [];
  if (keywords === undefined || name === undefined) return undefined;
  const table = statement.sqlOf(target.slice(keywords.length, keywords.length + name.length));
  const found = { table, hasSchema: name.length > 1, columns: [] as string[], selectedParameters: [] as number[] };
  if (verb === 'INSERT') return found;

  const selected =
    verb === 'SELECT' ? splitList(clause('select')!.slice(1)).map((item) => itemOf(statement, item)) : [];
  const parameters = terms.filter(({ isPlaceholder }) => isPlaceholder);
  for (const condition of conditionsOf(clause('where') ?? [])) {
    if (!condition.some(({ isPlaceholder }) => isPlaceholder)) continue;
    if (!EQUALS_PARAMETER.test(shapeOf(condition))) return undefined;
    const column = nameOf(statement, condition.at(-3)!);
    found.columns.push(column);
    if (selected.includes(column) || selected.includes('*')) {
      found.selectedParameters.push(parameters.indexOf(condition.at(-1)!));
    }
  }
  return found.columns.length > 0 ? found : undefined;
}

/** One character for each term. */
function shapeOf(terms: readonly Term[]): string {
  const charOf = (term: Term): string => {
    if (term.isPlaceholder) return '?';
    if (isName(term)) return KEYWORD.test(term.text) ? 'k' : 'n';
    return /^[.=*]$/.test(term.text) ? term.text : '_';
  };
  return terms.map(charOf).join('');
}

function conditionsOf(where: readonly Term[]): Term[][] {
  const conditions: Term[][] = [];
  for (const term of where) {
    if (term === where[0] || (term.text === 'AND' && term.depth === 0)) conditions.push([]);
    else conditions.at(-1)!.push(term);
  }
  return conditions;
}

/** The column that an item of a select list shows as it is, or `*`. */
function itemOf(statement: SqlStatement, item: readonly Term[]): string | undefined {
  const [, column] = /^((?:n\.)?[n*])(?:kn)?$/.exec(shapeOf(item)) ?? [];
  return column && nameOf(statement, item[column.length - 1]!);
}

function nameOf(statement: SqlStatement, term: Term): string {
  if (term.kind === 'quoted-name') return unquote(term.text);
  return statement.sqlOf([term]).replaceAll(/[A-Z]/g, (letter) => letter.toLowerCase());
}
