import { isLockingRead } from './is-locking-read.js';
import type { SqlSyntax } from './sql-syntax.js';
import { codeTokens, type SqlToken } from './sql-tokens.js';

/** Keywords that a bracket may follow, and common functions that change nothing. */
const BEFORE_BRACKET = new Set(
  `select from join on using where and or not in exists any all as by having union when then else case over like
  count sum min max avg coalesce ifnull nullif if cast concat lower upper length date now`.split(/\s+/),
);

const CHANGES_SOMETHING = /^(?:insert|update|delete|merge|into|next|nextval|;|:)$/i;

/** Whether SQL is surely one select that neither locks nor writes. An unknown function may do both. */
export function isPlainRead(sql: string, syntax: SqlSyntax): boolean {
  const tokens = codeTokens(sql.replace(/;\s*$/, ''), syntax);
  const isHarmless = (token: SqlToken, index: number): boolean =>
    !CHANGES_SOMETHING.test(token.text) && (tokens[index + 1]?.text !== '(' || !namesFunction(token));
  return /^(?:select|with|\()$/i.test(tokens[0]?.text ?? '') && tokens.every(isHarmless) && !isLockingRead(sql, syntax);
}

function namesFunction({ kind, text }: SqlToken): boolean {
  return kind !== 'punctuation' && !BEFORE_BRACKET.has(text.toLowerCase());
}
