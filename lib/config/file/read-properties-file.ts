import { isUtf8 } from 'node:buffer';
import { ConfigurationError } from '../../errors/configuration-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { decodeText, detectUnicode } from '../../xml/decode-text.js';
import { readBytes } from '../../xml/read-bytes.js';

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const LEADING_BLANKS = /^[ \t\f]*/;
const SEPARATOR = /^[ \t\f]*[=:]?[ \t\f]*/;
const KEY_ENDS = '=: \t\f';

/** Reads a Java `.properties` file. Like Java's resource bundles, it takes UTF-8 where that is valid, else ISO-8859-1. */
export function readPropertiesFile(file: string): Map<string, string> {
  const bytes = readBytes(file);
  const text = decodeText(bytes, detectUnicode(bytes) ?? (isUtf8(bytes) ? 'UTF-8' : 'ISO-8859-1'), file);
  const properties = new Map<string, string>();
  for (const [entry, line] of entriesOf(text)) {
    const keyEnd = endOfKey(entry);
    const value = entry.slice(keyEnd).replace(SEPARATOR, '');
    properties.set(unescape(entry.slice(0, keyEnd), { file, line }), unescape(value, { file, line }));
  }
  return properties;
}

/** Each entry with its first line's number, joined where a line ends in a backslash. Comments are left out. */
function* entriesOf(text: string): Generator<[entry: string, line: number]> {
  const lines = text.split(/\r\n|[\r\n]/);
  for (let index = 0; index < lines.length; index++) {
    const first = index;
    let part = lines[index]!.replace(LEADING_BLANKS, '');
    if (part.startsWith('#') || part.startsWith('!')) continue;
    let entry = '';
    while (isContinued(part)) {
      entry += part.slice(0, -1);
      part = (lines[++index] ?? '').replace(LEADING_BLANKS, '');
    }
    entry += part;
    if (entry !== '') yield [entry, first + 1];
  }
}

function isContinued(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

function endOfKey(entry: string): number {
  let end = 0;
  while (end < entry.length && !KEY_ENDS.includes(entry[end]!)) end += entry[end] === '\\' ? 2 : 1;
  return end;
}

function unescape(text: string, location: SourceLocation): string {
  return text.replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, escape: string) => {
    if (escape.length > 1) return String.fromCharCode(parseInt(escape.slice(1), 16));
    if (escape !== 'u') return ESCAPES[escape] ?? escape;
    const detail = '\\u must be followed by four hexadecimal digits. For a backslash, write \\\\.';
    throw new ConfigurationError('MALFORMED_PROPERTIES', detail, { location });
  });
}
