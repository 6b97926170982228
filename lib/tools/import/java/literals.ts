import type { Literal } from './syntax.js';

const ESCAPES: Readonly<Record<string, string>> = { b: '\b', s: ' ', t: '\t', n: '\n', f: '\f', r: '\r', '\n': '' };
const ESCAPE = /\\(?:u+([\da-fA-F]{4})|([0-3][0-7]{2}|[0-7]{1,2})|([^]))/g;

/**
 * Java replaces `\u0041` before it reads anything else. Here that is done for the characters of names. The others
 * nearly always stand in a string, whose reader handles them, and would move the lines or end a comment.
 */
export function replaceUnicodeEscapes(source: string): string {
  if (!source.includes('\\u')) return source;
  return source.replaceAll(/\\\\|\\u+([\da-fA-F]{4})/g, (escape, digits: string | undefined) => {
    const character = digits === undefined ? '' : String.fromCharCode(parseInt(digits, 16));
    return /[\p{L}\p{N}_$]/u.test(character) ? character : escape;
  });
}

/** The value of a string, a text block or a character, which is given with its quotes. */
export function readText(source: string): string {
  const content = source.startsWith('"""') ? withoutIndentation(source.slice(3, -3)) : source.slice(1, -1);
  return content.replaceAll(ESCAPE, (_, hex: string | undefined, octal: string | undefined, other: string) => {
    if (hex !== undefined) return String.fromCharCode(parseInt(hex, 16));
    return octal === undefined ? (ESCAPES[other] ?? other) : String.fromCharCode(parseInt(octal, 8));
  });
}

/** The line of the closing quotes counts for the indentation, even if it is blank. */
function withoutIndentation(block: string): string {
  const lines = block.split('\n').slice(1);
  const counted = lines.filter((line, index) => line.trim() !== '' || index === lines.length - 1);
  const margin = Math.min(...counted.map((line) => line.length - line.trimStart().length));
  return lines.map((line) => line.slice(margin).trimEnd()).join('\n');
}

/** An integer in any base, such as `0xFF` or `1_000L`. */
export function readInteger(source: string): Literal {
  const isLong = /l$/i.test(source);
  const digits = source.replaceAll(/_|l$/gi, '').replace(/^0(?=\d)/, '0o');
  // In other bases than ten, the highest bit is the sign.
  const value = /^0\D/.test(digits) ? BigInt.asIntN(isLong ? 64 : 32, BigInt(digits)) : BigInt(digits);
  return { kind: 'literal', type: isLong ? 'long' : 'int', text: String(value) };
}

/** A number such as `1.5f` or `1e3`. */
export function readFloat(source: string): Literal {
  return { kind: 'literal', type: 'double', text: String(Number(source.replaceAll(/_|[fd]$/gi, ''))) };
}
