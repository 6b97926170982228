import { SqlLexer, type SqlTokenKind } from './sql-lexer.js';
import type { SqlSyntax } from './sql-syntax.js';
import { StatementTerms } from './statement-terms.js';
import type { Term } from './terms.js';

/** What a file of statements may hold besides the SQL of `SqlSyntax`. A database's own client defines most of it. */
export interface ScriptRules {
  /** A sticky pattern for a command of the client, between two statements. Its group, if any, is the new delimiter. */
  readonly clientCommand?: RegExp;
  /** Whether a statement that starts with these terms may have blocks of statements in it. */
  readonly isCompound?: (terms: readonly Term[]) => boolean;
  /** Whether such a statement has an open block after these terms. */
  readonly isInBlock?: (terms: readonly Term[]) => boolean;
  /** Whether lines of data follow the statement, up to a line `\.`. */
  readonly isFollowedByData?: (terms: readonly Term[]) => boolean;
}

/** One statement of a file. */
export interface ScriptStatement {
  /** Without its delimiter, and without the comments before and after it. */
  readonly sql: string;
  /** Where it starts in the file's text. */
  readonly start: number;
  /** Its first terms, with one space between each two. Words are in upper case. */
  readonly head: string;
  /** The lines of data after it, each with its line break. */
  readonly data: string | undefined;
  /** Set if the file ends inside this part of the statement, which must then not be sent. */
  readonly unclosed: 'string' | 'quoted name' | 'comment' | 'block of data' | undefined;
}

const HEAD_TERMS = 16;
/** The byte order mark of a file that was appended to another. */
const FILE_MARK = /\uFEFF/y;
const END_OF_DATA = /^\\\.\r?$/gm;

/** The statements of a file. `syntaxOf` is asked before each, since the one before it may have changed the syntax. */
export function* splitScript(
  script: string,
  rules: ScriptRules,
  syntaxOf: () => SqlSyntax,
): Generator<ScriptStatement> {
  // With this, a token reaches the end of the text only if it is not closed.
  const reader = new ScriptReader(`${script}\n\n`, rules);
  while (!reader.isAtEnd) {
    const statement = reader.read(syntaxOf());
    if (statement !== undefined) yield statement;
  }
}

class ScriptReader {
  #position = 0;
  #delimiter = ';';

  constructor(
    private readonly text: string,
    private readonly rules: ScriptRules,
  ) {}

  get isAtEnd(): boolean {
    return this.#position >= this.text.length;
  }

  /** Reads up to the next delimiter. It gives nothing for an empty statement or a command of the client. */
  read(syntax: SqlSyntax): ScriptStatement | undefined {
    const { text } = this;
    const lexer = new SqlLexer(text, syntax);
    const statement = new StatementTerms(syntax.statements);
    lexer.end = this.#position;
    this.#position = text.length;
    let [start, end, depth, wasConditional] = [-1, -1, 0, false];
    for (let kind = lexer.next(); kind !== undefined; wasConditional = lexer.conditional, kind = lexer.next()) {
      if (lexer.end === text.length) return unclosed(kind === 'quoted-name' ? 'quoted name' : kind, lexer.start);
      // The two ends of a comment that holds SQL belong to the statement.
      if (kind === 'comment' && lexer.conditional === wasConditional) continue;
      if (start < 0 && this.#takeClientCommand(lexer.start)) return undefined;
      const delimiterAt = lexer.conditional ? -1 : this.#findOwnDelimiter(kind, lexer);
      const term = termOf(kind, lexer, delimiterAt < 0 ? lexer.end : delimiterAt, depth);
      if (!lexer.conditional && this.#isEnd(statement, term)) {
        this.#position = term.end;
        break;
      }
      if (term.end > term.start) [start, end] = [start < 0 ? term.start : start, term.end];
      if (kind === 'punctuation') depth += Number(term.text === '(') - Number(term.text === ')');
      // The rows of a dump may not fit into the heap as terms.
      const isRow = statement.terms.length >= HEAD_TERMS && statement.terms[0]!.text === 'INSERT';
      if (kind !== 'comment' && term.end > term.start && !isRow) statement.add(term);
      if (delimiterAt < 0) continue;
      this.#position = delimiterAt + this.#delimiter.length;
      break;
    }
    if (lexer.conditional) return unclosed('comment', start);
    return start < 0 ? undefined : this.#finish(statement.terms, start, end);
  }

  #takeClientCommand(at: number): boolean {
    for (const pattern of [this.rules.clientCommand ?? [], FILE_MARK].flat()) {
      pattern.lastIndex = at;
      const match = pattern.exec(this.text);
      if (match === null) continue;
      this.#delimiter = match[1] ?? this.#delimiter;
      this.#position = pattern.lastIndex;
      return true;
    }
    return false;
  }

  /** Where a delimiter that the file has chosen starts in the token, or -1. In `END$$` it is a part of a word. */
  #findOwnDelimiter(kind: SqlTokenKind, { start, end }: SqlLexer): number {
    if (this.#delimiter === ';' || kind === 'string' || kind === 'quoted-name' || kind === 'comment') return -1;
    for (let at = start; at < end; at++) if (this.text.startsWith(this.#delimiter, at)) return at;
    return -1;
  }

  /** Under a delimiter of the file's own, a semicolon still ends a statement that can't have blocks. */
  #isEnd(statement: StatementTerms, term: Term): boolean {
    if (!statement.isEndedBy(term)) return false;
    const { isCompound, isInBlock } = this.rules;
    return !isCompound?.(statement.terms) || (this.#delimiter === ';' && !isInBlock?.(statement.terms));
  }

  #finish(terms: readonly Term[], start: number, end: number): ScriptStatement {
    const { text } = this;
    const head = terms.slice(0, HEAD_TERMS).map((term) => term.text);
    const statement = { sql: text.slice(start, end), start, head: head.join(' '), unclosed: undefined };
    if (!this.rules.isFollowedByData?.(terms)) return { ...statement, data: undefined };
    const endOfData = new RegExp(END_OF_DATA);
    const from = (endOfData.lastIndex = text.indexOf('\n', this.#position) + 1);
    const found = from > 0 ? endOfData.exec(text) : null;
    this.#position = found === null ? text.length : endOfData.lastIndex;
    return found === null ? unclosed('block of data', start) : { ...statement, data: text.slice(from, found.index) };
  }
}

function termOf(kind: SqlTokenKind, { text: script, start }: SqlLexer, end: number, depth: number): Term {
  const written = script.slice(start, end);
  const text = kind === 'word' ? written.toUpperCase() : written;
  return { kind, text, start, end, depth: text === ')' ? depth - 1 : depth, isPlaceholder: false };
}

function unclosed(part: string, start: number): ScriptStatement {
  return { sql: '', start, head: '', data: undefined, unclosed: part as ScriptStatement['unclosed'] };
}
