import type { Column } from '../../types/result-set.js';
import type { Field, Packet } from './mysql2.js';
import { RowDecoder } from './row-decoder.js';

/** The last column of a list that has been seen. Lists that start with the same columns share those entries. */
export interface ColumnEntry {
  readonly previous: ColumnEntry | undefined;
  readonly bytes: Uint8Array;
  readonly field: Field | undefined;
  /** The columns that have followed it, by their bytes. */
  next: Map<string, ColumnEntry> | undefined;
  lastNext: ColumnEntry | undefined;
  decoder: RowDecoder | undefined;
}

const MAX_ENTRIES = 10_000;
/** The character set, length, type, flags and decimals, and two unused bytes. They end a definition. */
const FIXED_BYTES = 12;
/** In MariaDB's extended metadata. */
const FORMAT_ENTRY = 1;

/** The server describes the columns anew for each result. This knows them by their bytes, and reads each only once. */
export class ColumnDefinitions {
  /** The list that has no columns yet. */
  start = entryOf(undefined, new Uint8Array(), undefined);
  #size = 0;

  constructor(
    private readonly describe: (fields: readonly Field[]) => readonly Column[],
    private readonly encodings: readonly (string | undefined)[],
  ) {}

  /** The list with one more column, which the packet defines. */
  add(list: ColumnEntry, packet: Packet): ColumnEntry {
    if (list.lastNext && hasBytes(packet, list.lastNext.bytes)) return list.lastNext;
    const { buffer, offset, end } = packet;
    const key = buffer.toString('latin1', offset, end);
    let entry = list.next?.get(key);
    if (!entry) {
      entry = entryOf(list, new Uint8Array(buffer.subarray(offset, end)), this.#readField(packet));
      (list.next ??= new Map()).set(key, entry);
      if (++this.#size % MAX_ENTRIES === 0) this.start = entryOf(undefined, new Uint8Array(), undefined);
    }
    return (list.lastNext = entry);
  }

  decoderOf(list: ColumnEntry): RowDecoder {
    if (list.decoder) return list.decoder;
    const fields: Field[] = [];
    for (let entry = list; entry.field; entry = entry.previous!) fields.push(entry.field);
    fields.reverse();
    return (list.decoder = new RowDecoder(fields, this.describe(fields)));
  }

  #readField(packet: Packet): Field {
    const { buffer } = packet;
    const fixed = packet.end - FIXED_BYTES;
    const characterSet = buffer.readUInt16LE(fixed);
    const encoding = this.encodings[characterSet] ?? 'utf8';
    const read = (): string => packet.readLengthCodedString(encoding === 'binary' ? 'utf8' : encoding) ?? '';
    // The catalog, the schema and the table's alias come first, and the column's own name last.
    const [, , , orgTable, name] = [read(), read(), read(), read(), read(), read()];
    let extendedFormat: string | undefined;
    if (packet.offset < fixed - 1) packet.readLengthCodedNumber();
    while (packet.offset < fixed - 1) {
      const isFormat = buffer[packet.offset++] === FORMAT_ENTRY;
      const value = packet.readLengthCodedString('ascii');
      if (isFormat) extendedFormat = value ?? undefined;
    }
    return {
      name,
      orgTable,
      extendedFormat,
      characterSet,
      encoding,
      columnLength: buffer.readUInt32LE(fixed + 2),
      columnType: buffer[fixed + 6]!,
      flags: buffer.readUInt16LE(fixed + 7),
      decimals: buffer[fixed + 9]!,
    };
  }
}

function entryOf(previous: ColumnEntry | undefined, bytes: Uint8Array, field: Field | undefined): ColumnEntry {
  return { previous, bytes, field, next: undefined, lastNext: undefined, decoder: undefined };
}

function hasBytes({ buffer, offset, end }: Packet, bytes: Uint8Array): boolean {
  if (end - offset !== bytes.length) return false;
  for (let index = 0; index < bytes.length; index++) if (buffer[offset + index] !== bytes[index]) return false;
  return true;
}
