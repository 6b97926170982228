// Lays TypeScript out as Prettier does with the settings of a new Nest project.

const WIDTH = 80;
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60]/g;
/** Control characters, line separators, and the marks that make text show in another order than it is read. */
const INVISIBLE = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069\ufeff]/gu;

/** The entry point that generated code imports. It needs no Nest. */
export const PACKAGE = 'nestjs-mybatis/core';

/** Lines of output, without their line ends. */
export type Lines = readonly string[];

/** Indents by one level, and leaves empty lines empty. */
export function indent(lines: Lines): string[] {
  return lines.map((line) => line && `  ${line}`);
}

/** The blocks that are not empty, with a blank line between them. */
export function paragraphs(blocks: readonly Lines[]): string[] {
  return blocks.filter((block) => block.length > 0).flatMap((block, index) => (index === 0 ? block : ['', ...block]));
}

/** `depth` is how often the line is going to be indented. */
export function fits(line: string, depth = 0): boolean {
  return line.replaceAll(WIDE, '  ').length + 2 * depth <= WIDTH;
}

/** Indented lines between a first and a last one; nothing if there are none. */
export function block(open: string, lines: Lines, close: string): string[] {
  return lines.length === 0 ? [] : [open, ...indent(lines), close];
}

/** A list between brackets: on one line, or else with a line for each item. */
export function bracketed(open: string, items: Lines, close: string, depth = 0): string[] {
  const gap = open.endsWith('{') ? ' ' : '';
  const line = open + gap + items.join(', ') + gap + close;
  if (items.length === 0 || fits(line, depth)) return [line];
  // No comma may follow a rest parameter.
  const endsInRest = close.startsWith(')') && /^(?:@.*\) )?\.\.\./.test(items.at(-1)!);
  return [
    open,
    ...items.map((item, index) => `  ${item}${endsInRest && index === items.length - 1 ? '' : ','}`),
    close,
  ];
}

/** An import statement; nothing if there are no names. */
export function importOf(keyword: 'import' | 'import type', names: Lines, from: string): string[] {
  if (names.length === 1) return [`${keyword} { ${names[0]} } from ${literal(from)};`];
  return names.length === 0 ? [] : bracketed(`${keyword} {`, names, `} from ${literal(from)};`);
}

/** `head` ends in `:` or `=`. */
export function union(head: string, types: Lines, depth = 0): string[] {
  const all = `${types.join(' | ')};`;
  if (types.length === 1 || fits(`${head} ${all}`, depth)) return [`${head} ${all}`];
  if (fits(all, depth + 1)) return [head, `  ${all}`];
  return [head, ...types.map((type, index) => `  | ${type}${index === types.length - 1 ? ';' : ''}`)];
}

/** A string literal, in the quotes that need fewer escapes. */
export function literal(text: string): string {
  const quote = text.split("'").length > text.split('"').length ? '"' : "'";
  const escaped = text
    .replaceAll('\\', '\\\\')
    .replaceAll(quote, `\\${quote}`)
    .replaceAll(INVISIBLE, (char) => unicodeEscape(char));
  return quote + escaped + quote;
}

/** Gives `\u0009` for a tab. */
export function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** The text can't end the comment, nor hold a tag such as `@internal` that a tool would act on. */
export function docComment(text: string): string[] {
  const safe = text
    .trim()
    .replaceAll('*/', '*\\/')
    .replaceAll(/(?<!\w)@/g, '&#64;');
  const lines = safe.split(/\r\n|[\r\n]/).map((line) => line.replaceAll(INVISIBLE, ' ').trimEnd());
  if (safe === '') return [];
  return lines.length === 1 ? [`/** ${lines[0]} */`] : ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */'];
}
