import type { MarkedSql } from '../sql/marked-sql.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import { tokenize } from '../sql/sql-tokens.js';

/** The break that ends a line comment stays, and so does the white space of values, whose offsets are given. */
export function shrinkWhiteSpace(
  original: MarkedSql,
  quotedValues: readonly (readonly [number, number])[],
  syntax: SqlSyntax,
): MarkedSql {
  const { sql } = original;
  const lineEnds = tokenize(sql, syntax)
    .filter(({ kind, text }) => kind === 'comment' && /^[-#]/.test(text))
    .map(({ end }) => end);
  const marks: number[] = [];
  let [removed, nextLineEnd, nextValue] = [0, 0, 0];
  const moveMarksBefore = (offset: number): void => {
    while (original.marks[marks.length]! < offset) marks.push(original.marks[marks.length]! - removed);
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
