import { isDeepStrictEqual } from 'node:util';
import type { MarkedSql } from '../sql/marked-sql.js';
import { tokenize } from '../sql/sql-tokens.js';
import type { AssembledSql } from './assemble.js';

/** `shrinkWhitespacesInSql`, for one statement, whose SQL is often the same as in the call before. */
export function whiteSpaceShrinker(): (assembled: AssembledSql) => AssembledSql {
  let last: { readonly from: AssembledSql; readonly to: MarkedSql } | undefined;
  return (assembled) => {
    if (assembled.quotedValues?.length) return { ...assembled, ...shrunk(assembled) };
    const { sql, syntax, marks } = assembled;
    const isSame = last?.from.sql === sql && last.from.syntax === syntax && isDeepStrictEqual(last.from.marks, marks);
    if (last === undefined || !isSame) last = { from: { ...assembled, values: [] }, to: shrunk(assembled) };
    return { ...assembled, ...last.to };
  };
}

/** The break that ends a line comment stays, and so does the white space of a value. */
function shrunk(assembled: AssembledSql): MarkedSql {
  const { sql, syntax, quotedValues = [] } = assembled;
  const lineEnds = tokenize(sql, syntax)
    .filter(({ kind, text }) => kind === 'comment' && /^[-#]/.test(text))
    .map(({ end }) => end);
  const marks: number[] = [];
  let [removed, nextLineEnd, nextValue] = [0, 0, 0];
  const moveMarksBefore = (offset: number): void => {
    while (assembled.marks[marks.length]! < offset) marks.push(assembled.marks[marks.length]! - removed);
  };
  const text = sql.replace(/[ \t\n\r\f]+/g, (space, start: number) => {
    const end = start + space.length;
    moveMarksBefore(start);
    while (lineEnds[nextLineEnd]! < start) nextLineEnd++;
    while (nextValue < quotedValues.length && quotedValues[nextValue]![1] <= start) nextValue++;
    if (nextValue < quotedValues.length && quotedValues[nextValue]![0] < end) return space;
    removed += space.length - 1;
    return lineEnds[nextLineEnd]! < end ? '\n' : ' ';
  });
  moveMarksBefore(sql.length);
  return { sql: text, marks };
}
