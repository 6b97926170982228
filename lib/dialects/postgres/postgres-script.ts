import { databaseError } from '../../errors/database-error.js';
import type { ScriptRules } from '../../sql/split-script.js';

const PLAIN_COPY = /^COPY\s(.+)\sFROM\s+STDIN$/is;
const ROWS_PER_INSERT = 500;

/** Files as pg_dump writes them. `\restrict` only guards psql, so it is left out. */
export const POSTGRES_SCRIPT: ScriptRules = {
  clientCommand: /\\(?:un)?restrict\b.*/y,
  isFollowedByData: (terms) =>
    terms[0]?.text === 'COPY' && terms.some(({ text }, index) => text === 'STDIN' && terms[index - 1]!.text === 'FROM'),
};

/** Inserts with the effect of a `COPY ... FROM stdin` in the text format. The driver can't send data for a COPY. */
export function* copyAsInserts(sql: string, data: string): Generator<string> {
  const target = PLAIN_COPY.exec(sql)?.[1];
  if (target === undefined) {
    const detail = 'COPY ... FROM stdin works only without options, as pg_dump writes it. Use INSERT for these rows.';
    throw databaseError('BAD_SQL', detail);
  }
  const lines = data.split(/\r?\n/).slice(0, -1);
  for (let first = 0; first < lines.length; first += ROWS_PER_INSERT) {
    const rows = lines.slice(first, first + ROWS_PER_INSERT).map((line) => line.split('\t').map(toLiteral).join(', '));
    yield `INSERT INTO ${target} OVERRIDING SYSTEM VALUE VALUES (${rows.join('), (')})`;
  }
}

/** An escape string has the escapes of COPY, except that it lacks `\v` and has `\u`. */
function toLiteral(cell: string): string {
  if (cell === '\\N') return 'NULL';
  const differing: Readonly<Record<string, string>> = { "'": "''", '\\v': '\v', '\\u': 'u', '\\U': 'U' };
  return `E'${cell.replaceAll(/\\.|'/gs, (found) => differing[found] ?? found)}'`;
}
