import type { MarkedSql } from '../sql/marked-sql.js';

export interface NativeSql extends MarkedSql {
  /** It was `{? = call f()}` and is now a select of one cell. Its first mark is gone, so skip the first value. */
  readonly returnsValue: boolean;
}

const COMMENTS = String.raw`(?:\s|/\*(?:[^*]|\*(?!/))*\*/|(?:--|#)[^\n]*(?:\n|$))*`;
const CALL_START = new RegExp(String.raw`^${COMMENTS}\{\s*(\?\s*=\s*)?call\b\s*`, 'i');
const CALL_END = new RegExp(String.raw`\}[\s;]*(?:(?=/\*|--|#)${COMMENTS})?$`);

/** Drops a trailing `;`, and turns `{call p(?)}` into `CALL p(?)` and `{? = call f(?)}` into `SELECT f(?)`. */
export function toNativeSql({ sql: text, marks }: MarkedSql): NativeSql {
  const sql = withoutTerminator(text);
  const start = sql.includes('{') ? CALL_START.exec(sql) : null;
  const end = start && CALL_END.exec(sql);
  if (!start || !end) return { sql, marks, returnsValue: false };

  const returnsValue = start[1] !== undefined;
  const verb = returnsValue ? 'SELECT ' : 'CALL ';
  const call = sql.slice(start[0].length, end.index).trimEnd();
  const shift = verb.length - start[0].length;
  return {
    sql: verb + (call.includes('(') ? call : `${call}()`),
    marks: marks.filter((mark) => mark >= start[0].length).map((mark) => mark + shift),
    returnsValue,
  };
}

function withoutTerminator(sql: string): string {
  let end = sql.length;
  while (end > 0 && (sql[end - 1] === ';' || sql.charCodeAt(end - 1) <= 32)) end--;
  return end === sql.length ? sql : sql.slice(0, end);
}
