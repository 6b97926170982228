import { isUtf8 } from 'node:buffer';
import { ConfigurationError } from '../../errors/configuration-error.js';
import type { Diagnostics } from '../../errors/diagnostics.js';
import { FileError } from '../../errors/file-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { decodeText, detectUnicode, readBytes } from '../../xml/file-text.js';
import { checkHeap } from '../../xml/heap-limit.js';

interface PropertyEntry {
  readonly key: string;
  readonly value: string;
  readonly location: SourceLocation;
}

const ESCAPES: Readonly<Record<string, string>> = { t: '\t', n: '\n', r: '\r', f: '\f' };
const LEADING_BLANKS = /^[ \t\f]*/;
const SEPARATOR = /^[ \t\f]*[=:]?[ \t\f]*/;
/** Rare in Western text, and usual in East Asian code pages. */
const DOUBLE_BYTE = /[\x80-\xff]{2}/;
/** What a line takes in the maps of properties. */
const BYTES_PER_ENTRY = 300;
const KEY_ENDS = '=: \t\f';

/** Reads a Java `.properties` file. It is in Unicode, or else each entry is in UTF-8 or in Java's ISO-8859-1. */
export function readPropertiesFile(file: string, diagnostics: Diagnostics): Map<string, string> {
  return new Map(readPropertyEntries(file, diagnostics).map(({ key, value }) => [key, value]));
}

/** The entries of a `.properties` file, in their order and with their places. */
export function readPropertyEntries(file: string, diagnostics: Diagnostics): PropertyEntry[] {
  const bytes = readBytes(file);
  const unicode = detectUnicode(bytes);
  checkHeap(bytes.length * 3 + bytes.reduce((count, byte) => count + Number(byte === 10), 0) * BYTES_PER_ENTRY, file);
  const properties: PropertyEntry[] = [];
  for (const [raw, line] of entriesOf(decodeText(bytes, unicode ?? 'ISO-8859-1', file))) {
    const location = { file, line };
    const entry = unicode === undefined ? decodeEntry(raw, location, diagnostics) : raw;
    const keyEnd = endOfKey(entry);
    const value = entry.slice(keyEnd).replace(SEPARATOR, '');
    properties.push({ key: unescape(entry.slice(0, keyEnd), location), value: unescape(value, location), location });
  }
  return properties;
}

/** Entries are decoded one by one, so that a comment in a legacy code page does not garble the values in UTF-8. */
function decodeEntry(latin1: string, location: SourceLocation, diagnostics: Diagnostics): string {
  const bytes = Buffer.from(latin1, 'latin1');
  if (isUtf8(bytes)) return bytes.toString();
  if (DOUBLE_BYTE.test(latin1)) {
    const detail = 'This entry is not UTF-8, so it is read as ISO-8859-1. If it is GBK or the like, save it as UTF-8.';
    diagnostics.warn(new FileError('INVALID_ENCODING', detail, { location }));
  }
  return latin1;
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
