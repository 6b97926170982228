import { failure } from '../values/value-kinds.js';

const POSIX_CLASSES = new Map(
  Object.entries({
    Alpha: 'a-zA-Z',
    Digit: '0-9',
    Alnum: 'a-zA-Z0-9',
    Upper: 'A-Z',
    Lower: 'a-z',
    Space: '\\s',
    Blank: ' \\t',
    XDigit: '0-9a-fA-F',
    Punct: '!-/:-@\\[-`{-~',
  }),
);

/** A Java regular expression as JavaScript's. `whole` anchors it at both ends. */
export function javaPattern(pattern: string, flags: string, whole = false): RegExp {
  const [inline = '', inlineFlags = ''] = /^\(\?([ims]+)\)/.exec(pattern) ?? [];
  let isInClass = false;
  const source = pattern
    .slice(inline.length)
    .replace(/\\Q([^]*?)(?:\\E|$)|\\p\{(\w+)\}|\\[^]|[[\]]/g, (text, ...groups) => {
      const [quoted, className] = groups as (string | undefined)[];
      if (quoted !== undefined) return quoted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
      if (text === '[' || text === ']') isInClass = text === '[';
      const range = POSIX_CLASSES.get(className ?? '');
      if (range !== undefined) return isInClass ? range : `[${range}]`;
      return text === '\\A' ? '^' : text.replace(/^\\z$/i, '$');
    });
  try {
    const unicode = /\\p\{/i.test(source) ? 'u' : '';
    return new RegExp(whole ? `(?<![^])(?:${source})(?![^])` : source, flags + inlineFlags + unicode);
  } catch {
    throw failure('A regular expression is not valid, or uses what only Java has, such as a possessive quantifier.');
  }
}

/** Java writes the whole match as `$0`, and escapes with a backslash. */
export function javaReplacement(replacement: string): string {
  return replacement.replace(/\\([^])|\$0|\$\{(\w+)\}/g, (_, escaped?: string, group?: string) => {
    if (escaped !== undefined) return escaped === '$' ? '$$' : escaped;
    return group === undefined ? '$&' : `$<${group}>`;
  });
}

/** Unlike JavaScript's, it leaves groups out, keeps the rest in the last part, and at limit 0 drops empty ends. */
export function javaSplit(text: string, pattern: string, limit: number): string[] {
  const parts: string[] = [];
  let start = 0;
  for (const { 0: separator, index } of text.matchAll(javaPattern(pattern, 'g'))) {
    if (parts.length === limit - 1) break;
    if (index === 0 && separator === '') continue;
    parts.push(text.slice(start, index));
    start = index + separator.length;
  }
  if (parts.length === 0) return [text];
  parts.push(text.slice(start));
  while (limit === 0 && parts.at(-1) === '') parts.pop();
  return parts;
}
