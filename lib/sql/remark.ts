import { ScriptError } from '../errors/script-error.js';
import type { MarkedSql } from './marked-sql.js';
import type { SqlSyntax } from './sql-syntax.js';
import { codeTokens } from './sql-tokens.js';

interface QuestionMark {
  readonly offset: number;
  /** The tokens on either side, by which it is known again in changed SQL. */
  readonly neighbours: string;
}

/** Finds the marks of `sql`, which a plugin made from `original`. */
export function remark(original: MarkedSql, sql: string, valueCount: number, syntax: SqlSyntax): MarkedSql {
  if (sql === original.sql && valueCount === original.marks.length) return original;
  const operators = syntax.questionMarkOperators ? operatorsOf(original, syntax) : new Set<string>();
  const marks = questionMarks(sql, syntax)
    .filter(({ neighbours }) => !operators.has(neighbours))
    .map(({ offset }) => offset);
  if (marks.length === valueCount) return { sql, marks };
  const advice = syntax.questionMarkOperators
    ? 'A ? counts as an operator only where the statement had it between the same two tokens. ' +
      'Elsewhere, write jsonb_exists(), jsonb_exists_any() or jsonb_exists_all().'
    : 'Pass one value for each ? outside strings and comments.';
  const detail = `A plugin passed on SQL with ${marks.length} ? mark(s) and ${valueCount} value(s). ${advice}`;
  throw new ScriptError('PARAMETER_COUNT', detail);
}

/** Each `?` outside strings, quoted names and comments. */
export function questionMarks(sql: string, syntax: SqlSyntax): QuestionMark[] {
  return codeTokens(sql, syntax).flatMap(({ text, start }, index, tokens) =>
    text === '?' ? [{ offset: start, neighbours: `${tokens[index - 1]?.text} ${tokens[index + 1]?.text}` }] : [],
  );
}

function operatorsOf({ sql, marks }: MarkedSql, syntax: SqlSyntax): Set<string> {
  const marked = new Set(marks);
  const operators = questionMarks(sql, syntax).filter(({ offset }) => !marked.has(offset));
  return new Set(operators.map(({ neighbours }) => neighbours));
}
