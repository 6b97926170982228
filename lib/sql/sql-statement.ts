import { type Clause, splitClauses } from './clauses.js';
import type { SqlSyntax, StatementKind } from './sql-syntax.js';
import { findTables, type Tables } from './tables.js';
import { isName, type Term, unquote } from './terms.js';

const MAIN_VERB = /^(?:SELECT|VALUES|TABLE|INSERT|REPLACE|UPDATE|DELETE|MERGE)$/;
/** After one of these, a word is a name or part of a locking clause. */
const BEFORE_NO_VERB = /^(?:WITH|RECURSIVE|[,.]|BY|FOR|KEY)$/;
const CHANGES_ROWS = /^(?:INSERT|REPLACE|UPDATE|DELETE|MERGE)$/;
const CHANGES_TABLES = /^(?:CREATE|ALTER|DROP|TRUNCATE|RENAME)$/;
const ENDS_TRANSACTION = /^(?:COMMIT|END|ABORT|ROLLBACK)$/;
const LOCKING_CLAUSE = / (?:FOR (?:(?:NO KEY )?UPDATE|(?:KEY )?SHARE)|LOCK IN SHARE MODE) /;
/** Keywords that a parenthesis may follow. */
const NOT_A_FUNCTION = new Set(
  `SELECT FROM JOIN ON USING WHERE AND OR NOT IN EXISTS ANY ALL AS BY HAVING UNION INTERSECT EXCEPT WHEN THEN ELSE CASE
  OVER LIKE BETWEEN DISTINCT VALUES SET LATERAL LIMIT`.split(/\s+/),
);
/** After one of these, a name with parentheses is a table with its columns, or a type. */
const BEFORE_NO_FUNCTION = /^(?:INTO|TABLE|AS|WITH|RECURSIVE)$/;
/** Common functions that change nothing. */
const HARMLESS_FUNCTION =
  /^(?:COUNT|SUM|MIN|MAX|AVG|COALESCE|IFNULL|NULLIF|IF|CAST|CONCAT|LOWER|UPPER|LENGTH|DATE|NOW)$/;
/** What gives another answer each time, and leaves nothing behind that a later statement could notice. */
const CLOCK_OR_CHANCE =
  / (?:NOW|SYSDATE|CUR(?:DATE|TIME)|(?:CURRENT_|UTC_|UNIX_|LOCAL)(?:DATE|TIME|TIMESTAMP)|RAND(?:OM)?)(?= )/g;
const NO_TABLES: Tables = { read: [], written: [] };

/** One statement of a text. `SqlAnalysis` describes the members that the two have in common. */
export class SqlStatement {
  /** The keyword that says what it does, in upper case: the first one, or the one after the WITH clause. */
  readonly verb: string;
  readonly kind: StatementKind;
  readonly endValue: number;
  #clauses: readonly Clause[] | undefined;

  constructor(
    /** The whole text, which the terms' offsets refer to. */
    readonly source: string,
    /** Never empty. */
    readonly terms: readonly Term[],
    /** Its parameters are those from `firstValue` up to `endValue`. */
    readonly firstValue: number,
    private readonly syntax: SqlSyntax,
  ) {
    this.verb = verbOf(terms);
    this.endValue = terms.reduce((count, term) => count + Number(term.isPlaceholder), firstValue);
    const isToSavepoint = this.verb === 'ROLLBACK' && this.indexOf('TO') >= 0;
    const { kinds, kindOf } = syntax.statements;
    this.kind = isToSavepoint ? 'savepoint' : (kinds.get(this.verb) ?? kindOf(this));
  }

  /** Its text, without the comments before and after it. */
  get sql(): string {
    return this.sqlOf(this.terms);
  }

  /** The clauses that start outside all parentheses. */
  get clauses(): readonly Clause[] {
    return (this.#clauses ??= splitClauses(this.terms));
  }

  get writes(): boolean {
    const { verb, terms } = this;
    if (CHANGES_ROWS.test(verb) || CHANGES_TABLES.test(verb)) return true;
    if (MAIN_VERB.test(verb)) return terms.some(isWriteInQuery);
    // EXPLAIN ANALYZE runs its statement.
    const has = (pattern: RegExp): boolean => terms.some(({ text }) => pattern.test(text));
    return (verb === 'EXPLAIN' || verb === 'ANALYZE') && has(/^ANALY[SZ]E$/) && has(CHANGES_ROWS);
  }

  get locks(): boolean {
    return LOCKING_CLAUSE.test(` ${this.terms.map(({ kind, text }) => (kind === 'word' ? text : '.')).join(' ')} `);
  }

  get isVolatile(): boolean {
    return this.#isVolatileIn(this.#phrase);
  }

  /** It would be volatile even if it read no clock and no random number. */
  get isVolatileOtherwise(): boolean {
    return this.#isVolatileIn(this.#phrase.replace(CLOCK_OR_CHANCE, ' 0'));
  }

  get #phrase(): string {
    return ` ${this.terms.map(asPhrase).join(' ')} `;
  }

  #isVolatileIn(phrase: string): boolean {
    const { terms, verb } = this;
    // A procedure is cached as in MyBatis, but `{? = call f()}` calls a function.
    if (this.kind === 'call' && terms[1]?.text === '?') return true;
    if (!MAIN_VERB.test(verb) && verb !== 'CALL' && verb !== 'EXECUTE') return true;
    if (this.syntax.statements.volatile.test(phrase)) return true;
    if (this.kind === 'call' || this.functions.length === 0) return false;
    // What a function does can't be seen. With no rows to work on, it is called for its own sake.
    const hasFrom = this.indexOf('SELECT') < 0 || this.clauses.some(({ name }) => name === 'from');
    return this.tables!.read.length === 0 || (!hasFrom && !this.callsOnlyHarmlessFunctions);
  }

  get callsOnlyHarmlessFunctions(): boolean {
    return this.functions.every((name) => HARMLESS_FUNCTION.test(name));
  }

  get endsTransaction(): boolean {
    if (this.kind === 'transaction' && ENDS_TRANSACTION.test(this.verb)) return true;
    return this.syntax.statements.commitsImplicitly && (this.kind === 'schema' || this.kind === 'transaction');
  }

  get changesSession(): boolean {
    return this.kind !== 'read' && this.kind !== 'write' && this.syntax.statements.changesSession(this);
  }

  get functions(): string[] {
    const { terms } = this;
    return terms.flatMap((term, index) => {
      if (!isName(term) || terms[index + 1]?.text !== '(') return [];
      let first = index;
      while (terms[first - 1]?.text === '.' && isName(terms[first - 2])) first -= 2;
      const isKeyword = first === index && NOT_A_FUNCTION.has(term.text);
      if (isKeyword || BEFORE_NO_FUNCTION.test(terms[first - 1]?.text ?? '')) return [];
      return terms.slice(first, index + 1).reduce((name, { text }) => name + unquote(text), '');
    });
  }

  get tables(): Tables | undefined {
    const { kind, verb } = this;
    if (kind === 'transaction' || kind === 'savepoint') return NO_TABLES;
    const isKnown = verb === 'TRUNCATE' ? this.indexOf('CASCADE') < 0 : MAIN_VERB.test(verb);
    return isKnown ? findTables(this.source, this.terms, this.syntax.statements) : undefined;
  }

  /** The text from the first of some of its terms to the last. */
  sqlOf(terms: readonly Term[]): string {
    return terms.length === 0 ? '' : this.source.slice(terms[0]!.start, terms.at(-1)!.end);
  }

  /** The index of a keyword outside all parentheses, or -1. */
  indexOf(keyword: string): number {
    const { terms } = this;
    return terms.findIndex(({ text, depth }, index) => text === keyword && !depth && terms[index - 1]?.text !== '.');
  }
}

/** A term as `volatileSql` expects it. The quotes around a function's name are dropped. */
function asPhrase({ kind, text }: Term, index: number, terms: readonly Term[]): string {
  if (kind !== 'string' && kind !== 'quoted-name') return text;
  if (!/^.\w+.$/.test(text)) return "''";
  return (terms[index + 1]?.text === '(' ? unquote(text) : text).toUpperCase();
}

function verbOf(terms: readonly Term[]): string {
  const first = terms.find(({ text }) => text !== '(');
  // JDBC's escapes are `{call p()}` and `{? = call f()}`.
  if (first?.text === '{' && terms[terms[1]?.text === '?' ? 3 : 1]?.text === 'CALL') return 'CALL';
  if (first?.text !== 'WITH') return first?.text ?? '';
  const isVerb = ({ text, depth }: Term, index: number): boolean =>
    depth === first.depth && MAIN_VERB.test(text) && !BEFORE_NO_VERB.test(terms[index - 1]!.text);
  return terms.find(isVerb)?.text ?? 'SELECT';
}

/** `SELECT ... INTO` a table or a file, or a common table expression that changes rows. */
function isWriteInQuery({ text }: Term, index: number, terms: readonly Term[]): boolean {
  const at = (offset: number): string => terms[index + offset]?.text ?? '';
  if (text === 'INTO') return at(-1) !== '.' && at(1) !== '@';
  if (!CHANGES_ROWS.test(text) || at(1) === '(') return false;
  // Such an expression may start with a WITH clause of its own.
  return at(-1) === '(' ? /^(?:AS|MATERIALIZED)$/.test(at(-2)) : at(-1) === ')' && /^(?:UPDATE|DELETE)$/.test(text);
}
