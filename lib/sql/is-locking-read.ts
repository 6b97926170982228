import type { SqlSyntax } from './sql-syntax.js';
import { codeTokens } from './sql-tokens.js';

const LAST_WORD = /\b(?:update|share)\b/i;
const LOCKING_CLAUSE = / (?:for (?:(?:no key )?update|(?:key )?share)|lock in share mode) /i;

/** Whether a select locks the rows that it reads, so that no cache may answer in its place. */
export function isLockingRead(sql: string, syntax: SqlSyntax): boolean {
  if (!LAST_WORD.test(sql)) return false;
  const words = codeTokens(sql, syntax).map((token) => (token.kind === 'word' ? token.text : '.'));
  return LOCKING_CLAUSE.test(` ${words.join(' ')} `);
}
