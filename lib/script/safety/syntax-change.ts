import type { Fragment } from '../fragment.js';

/** EXECUTE runs SQL that can't be seen here. */
const SETTING =
  /\b(?:sql_mode|character_set_client|standard_conforming_strings|client_encoding|execute|set\s+(?:names|charset|character))\b/i;

/** Whether running this SQL may change how the server reads the strings of the next. */
export function namesSyntaxSetting(sql: string): boolean {
  return SETTING.test(sql);
}

/**
 * In a text of several statements, one may change how the server reads the strings of the next. This is the index of
 * the first part that may be read so, and beyond the last if there is none.
 */
export function firstPartAfterSyntaxChange(parts: readonly Fragment[]): number {
  let hasSetting = false;
  for (const [index, { text, origin }] of parts.entries()) {
    if (origin !== undefined) continue;
    const from: number = hasSetting ? 0 : text.search(SETTING);
    hasSetting = from >= 0;
    if (hasSetting && text.includes(';', from)) return index + 1;
  }
  return parts.length;
}

/** A doubled quote means the same under all settings. A backslash doesn't, and GBK can take a backtick for half a letter. */
export function dependsOnSyntax(text: string, closer: string): boolean {
  return text.includes('\\') || ('`]'.includes(closer) && /[\u0080-\uffff]/.test(text));
}
