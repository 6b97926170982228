import { databaseError } from '../errors/database-error.js';
import type { ParameterizedSql } from './parameterized-sql.js';
import { SqlLexer } from './sql-lexer.js';
import { SqlStatement } from './sql-statement.js';
import { type SqlSyntax, STATEMENT_KINDS, type StatementKind } from './sql-syntax.js';
import { hasTooManyTokens } from './sql-tokens.js';
import { StatementTerms } from './statement-terms.js';
import { distinct, type Tables } from './tables.js';
import { isName, readTerms, type Term, unquote } from './terms.js';

// A text that doesn't match one of these needs no lexing for the answer.
const MAY_HOLD_SEVERAL = /;\s*[^\s;]/;
const MAY_WRITE = /(?<![a-z_])(?:insert|update|delete|merge|into)\b/i;
const MAY_START_LOCK = /(?:for|lock)\b/i;
const MAY_END_LOCK = /\b(?:update|share)\b/i;

/** Writes, sequences, and the `:=` that sets a variable. */
const MAY_CHANGE_SOMETHING = /^(?:INSERT|UPDATE|DELETE|MERGE|INTO|NEXT|NEXTVAL|:)$/;

/**
 * What a SQL text does. Every question about finished SQL is asked here, so that all answers agree.
 *
 * It costs nothing until it is asked, and it lexes the text at most once. `RenderedSql.analysis` is shared by the calls
 * that render the same SQL. Code that changes the SQL must make a new analysis.
 */
export class SqlAnalysis {
  readonly sql: string;
  readonly #placeholderOffsets: readonly number[];
  #terms: readonly Term[] | undefined;
  #statements: readonly SqlStatement[] | undefined;
  #hasTooManyTokens: boolean | undefined;
  #kind: StatementKind | undefined;
  #writes: boolean | undefined;
  #locks: boolean | undefined;
  #isVolatile: boolean | undefined;
  #isPlainRead: boolean | undefined;
  #hasNoEffect: boolean | undefined;
  #functions: readonly string[] | undefined;
  #namesRead: readonly string[] | undefined;
  #namesWritten: readonly string[] | undefined;
  #tables: { readonly known: Tables | undefined } | undefined;

  constructor(
    { sql, placeholderOffsets }: ParameterizedSql,
    readonly syntax: SqlSyntax,
  ) {
    this.sql = sql;
    this.#placeholderOffsets = placeholderOffsets;
  }

  /** The tokens of the whole text, without its comments. */
  get terms(): readonly Term[] {
    return (this.#terms ??= readTerms({ sql: this.sql, placeholderOffsets: this.#placeholderOffsets }, this.syntax));
  }

  /** The statements between its semicolons, without the empty ones. It refuses a NUL that would cut the text. */
  get statements(): readonly SqlStatement[] {
    if (!this.syntax.allowsNul && this.sql.includes('\0')) {
      throw databaseError('BAD_SQL', 'The SQL holds a NUL character, where the database would stop reading it.');
    }
    return this.#split();
  }

  /** The kind of its statement. Of several kinds, it is the one that comes last in `STATEMENT_KINDS`. */
  get kind(): StatementKind {
    return (this.#kind ??=
      this.#obviousKind() ??
      STATEMENT_KINDS.findLast((kind) => this.#split().some((statement) => statement.kind === kind)) ??
      'read');
  }

  /**
   * Whether the text says that it changes data or the schema. A select does so with `INTO`, or with a write in its WITH
   * clause. What a procedure or a function does can't be seen: ask `kind` and `functions`.
   */
  get writes(): boolean {
    if (this.#writes !== undefined) return this.#writes;
    const kind = this.#obviousKind();
    if (kind === 'write') return (this.#writes = true);
    return (this.#writes = (kind !== 'read' || MAY_WRITE.test(this.sql)) && this.#split().some(({ writes }) => writes));
  }

  /** Whether it has `FOR UPDATE`, `FOR SHARE` or the like. */
  get locks(): boolean {
    return (this.#locks ??=
      MAY_END_LOCK.test(this.sql) && MAY_START_LOCK.test(this.sql) && this.#split().some(({ locks }) => locks));
  }

  /**
   * Whether each call must reach the database, so that no cache may answer in its place. That holds if it writes or
   * locks, or if its answer is meant to change, as that of a sequence or the clock does.
   */
  get isVolatile(): boolean {
    return (this.#isVolatile ??=
      this.#isTooLarge || this.writes || this.locks || this.#split().some(({ isVolatile }) => isVolatile));
  }

  /** Whether it is surely one select that changes and locks nothing, and so may be sent again. */
  get isPlainRead(): boolean {
    return (this.#isPlainRead ??=
      !this.#isTooLarge &&
      this.kind === 'read' &&
      this.#split().length === 1 &&
      this.#split()[0]!.verb === 'SELECT' &&
      !this.locks &&
      !this.terms.some(({ text }) => MAY_CHANGE_SOMETHING.test(text)) &&
      this.#split()[0]!.callsOnlyHarmlessFunctions);
  }

  /** Whether it leaves nothing behind, as far as its text shows. As for a cache, an unknown function only reads. */
  get hasNoEffect(): boolean {
    return (this.#hasNoEffect ??=
      this.isPlainRead ||
      (!this.#isTooLarge &&
        this.kind === 'read' &&
        !this.writes &&
        !this.locks &&
        !this.#split().some(({ isVolatileOtherwise }) => isVolatileOtherwise)));
  }

  /** Whether it commits or rolls back. On some databases, a schema change and BEGIN commit too. */
  get endsTransaction(): boolean {
    return !this.#isReadOrWrite && this.#split().some(({ endsTransaction }) => endsTransaction);
  }

  /** Whether it leaves state on its connection that the driver can't read back, such as a table lock. */
  get changesSession(): boolean {
    return !this.#isReadOrWrite && this.#split().some(({ changesSession }) => changesSession);
  }

  /**
   * Whether it may change how the server reads the strings of later statements. It errs towards yes, so use it to
   * choose a safer way to send values, and never to refuse.
   */
  get mayChangeSyntax(): boolean {
    return this.syntax.statements.syntaxSettings.mentioned.test(this.sql);
  }

  /** Whether it names a setting that changes how strings are read, even inside a string, as `set_config()` takes it. */
  get namesSyntaxSetting(): boolean {
    return this.syntax.statements.syntaxSettings.named.test(this.sql);
  }

  /**
   * The functions that it calls, with any schema: `NOW`, `APP.NEXT_ID`. A name without quotes is in upper case. A rare
   * keyword before a parenthesis counts as a function.
   */
  get functions(): readonly string[] {
    return (this.#functions ??= [...new Set(this.#split().flatMap(({ functions }) => functions))]);
  }

  /** The tables that it reads and writes. Undefined if its text doesn't tell, as with CALL or a schema change. */
  get tables(): Tables | undefined {
    if (this.#isTooLarge) return undefined;
    return (this.#tables ??= { known: mergeTables(this.#split().map(({ tables }) => tables)) }).known;
  }

  /** The tables that it is known to read, in lower case and without schemas. */
  get namesRead(): readonly string[] {
    return (this.#namesRead ??= this.#names(({ tables }) => tables?.read.map(({ name }) => name) ?? []));
  }

  /** The same for the tables that it may change. Where a statement doesn't tell, as DROP, each name in it counts. */
  get namesWritten(): readonly string[] {
    return (this.#namesWritten ??= this.#names(
      ({ tables, terms }) =>
        tables?.written.map(({ name }) => name) ?? terms.filter(isName).map(({ text }) => unquote(text)),
    ));
  }

  #names(namesIn: (statement: SqlStatement) => string[]): string[] {
    const names = this.#isTooLarge ? this.#allNames() : this.#split().flatMap(namesIn);
    return [...new Set(names.map((name) => name.toLowerCase()))];
  }

  #allNames(): string[] {
    const lexer = new SqlLexer(this.sql, this.syntax);
    const names = new Set<string>();
    for (let kind = lexer.next(); kind !== undefined; kind = lexer.next()) {
      if (kind === 'word' || kind === 'quoted-name') names.add(unquote(this.sql.slice(lexer.start, lexer.end)));
    }
    return [...names];
  }

  /** What is asked after a statement has run must not fail, so it gets the cautious answer then. */
  get #isTooLarge(): boolean {
    return (this.#hasTooManyTokens ??= hasTooManyTokens(this.sql, this.syntax));
  }

  get #isReadOrWrite(): boolean {
    return this.kind === 'read' || this.kind === 'write';
  }

  /** The kind of a single read or write whose first word tells. This spares a long insert from being lexed. */
  #obviousKind(): 'read' | 'write' | undefined {
    const lexer = new SqlLexer(this.sql, this.syntax);
    while (lexer.next() === 'comment');
    const word = this.sql.slice(lexer.start, lexer.end).toUpperCase();
    const kind = word === 'WITH' && !MAY_WRITE.test(this.sql) ? 'read' : this.syntax.statements.kinds.get(word);
    if (kind !== 'read' && kind !== 'write') return undefined;
    return this.sql.includes(';') && MAY_HOLD_SEVERAL.test(this.sql) ? undefined : kind;
  }

  #split(): readonly SqlStatement[] {
    if (this.#statements !== undefined) return this.#statements;
    const statements: SqlStatement[] = [];
    for (const terms of splitAtSemicolons(this.terms, this.syntax)) {
      statements.push(new SqlStatement(this.sql, terms, statements.at(-1)?.endValue ?? 0, this.syntax));
    }
    return (this.#statements = statements);
  }
}

function splitAtSemicolons(all: readonly Term[], syntax: SqlSyntax): Term[][] {
  const statements = [new StatementTerms(syntax.statements)];
  for (const term of all) {
    const last = statements.at(-1)!;
    if (last.isEndedBy(term)) statements.push(new StatementTerms(syntax.statements));
    else last.add(term);
  }
  return statements.map(({ terms }) => terms).filter((terms) => terms.length > 0);
}

function mergeTables(all: readonly (Tables | undefined)[]): Tables | undefined {
  if (!all.every((tables) => tables !== undefined)) return undefined;
  return { read: distinct(all.flatMap(({ read }) => read)), written: distinct(all.flatMap(({ written }) => written)) };
}
