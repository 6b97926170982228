import type { Column } from '../../types/result-set.js';
import type { Field, Packet } from './mysql2.js';

/** Reads one cell with mysql2's own code, and moves the packet's offset past it. */
type CellReader = (packet: Packet) => unknown;

// What the decoder reads by itself. It leaves the other columns, and unusual values, to mysql2.
const INTEGER = 0;
const TEXT = 1;
const OTHER = 2;

const INTEGER_TYPES = [1, 2, 3, 8, 9, 13];
const FLOAT_TYPES = [4, 5];
/** Decimals, dates and times. */
const ASCII_TYPES = [0, 246, 7, 10, 11, 12];
const NULL_TYPE = 6;
const VECTOR = 242;
const JSON_TYPE = 245;
const GEOMETRY = 255;

/** A first byte from here on is NULL, or says that a longer length follows. */
const NULL_CELL = 251;
const MINUS = 45;
const ZERO = 48;
const MAX_SAFE_DIGITS = 15;
/** A text that is cut out of its row's string keeps that string in memory, so the row must be short. */
const MAX_SHARED_ROW_BYTES = 512;

/** Reads the rows of the text protocol for one list of columns. The values are those that mysql2 would give. */
export class RowDecoder {
  readonly #kinds: Uint8Array;
  readonly #readers: readonly CellReader[];
  readonly #emptyRow: readonly unknown[];

  constructor(
    readonly fields: readonly Field[],
    readonly columns: readonly Column[],
  ) {
    this.#kinds = Uint8Array.from(fields, kindOf);
    this.#emptyRow = fields.map(() => null);
    this.#readers = fields.map(readerOf);
  }

  /**
   * `view` is one of the packet's buffer. A call into Node for each text would cost more than all the rest, so the ASCII
   * texts of a row share one.
   */
  read(packet: Packet, view: DataView): unknown[] {
    const { buffer, offset: start, end } = packet;
    const kinds = this.#kinds;
    const row = this.#emptyRow.slice();
    const isShort = end - start <= MAX_SHARED_ROW_BYTES;
    let rowText: string | undefined;
    let at = start;
    for (let index = 0; index < kinds.length; index++) {
      const kind = kinds[index];
      const length = buffer[at]!;
      const next = at + 1 + length;
      if (kind === INTEGER && length <= MAX_SAFE_DIGITS) {
        row[index] = integerAt(buffer, at + 1, next);
        at = next;
      } else if (kind !== OTHER && length === NULL_CELL) {
        at++;
      } else if (kind === TEXT && isShort && length < NULL_CELL && next <= end && isAscii(view, at + 1, next)) {
        rowText ??= latin1Of(buffer, start, end);
        row[index] = rowText.slice(at + 1 - start, next - start);
        at = next;
      } else {
        packet.offset = at;
        row[index] = this.#readers[index]!(packet);
        at = packet.offset;
      }
    }
    if (!(at <= end)) throw new Error('The server sent a row that is shorter than its columns');
    return row;
  }
}

/** `toString` first looks its encoding up, and then calls this method. Node has it, but does not document it. */
function latin1Of(
  buffer: Buffer & { latin1Slice?(start: number, end: number): string },
  start: number,
  end: number,
): string {
  return buffer.latin1Slice ? buffer.latin1Slice(start, end) : buffer.toString('latin1', start, end);
}

function integerAt(buffer: Buffer, start: number, end: number): number {
  const isNegative = start < end && buffer[start] === MINUS;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) value = value * 10 + (buffer[at]! - ZERO);
  return isNegative ? -value : value;
}

function isAscii(view: DataView, start: number, end: number): boolean {
  let bits = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) bits |= view.getInt32(at, true);
  for (; at < end; at++) bits |= view.getUint8(at);
  return (bits & 0x80808080) === 0;
}

function kindOf(field: Field): number {
  if (INTEGER_TYPES.includes(field.columnType)) return INTEGER;
  const encoding = encodingOf(field);
  return encoding === 'utf8' || encoding === 'ascii' ? TEXT : OTHER;
}

/** Undefined for a column that is not read as a string. */
function encodingOf({ columnType, encoding, extendedFormat }: Field): string | undefined {
  if (columnType === JSON_TYPE || (extendedFormat === 'json' && encoding === 'binary')) return 'utf8';
  if (ASCII_TYPES.includes(columnType)) return 'ascii';
  const isText = ![...INTEGER_TYPES, ...FLOAT_TYPES, NULL_TYPE, VECTOR, GEOMETRY].includes(columnType);
  return isText && encoding !== 'binary' ? encoding : undefined;
}

function readerOf(field: Field): CellReader {
  const { columnType } = field;
  const encoding = encodingOf(field);
  if (encoding !== undefined) return (packet) => packet.readLengthCodedString(encoding);
  if (INTEGER_TYPES.includes(columnType)) return (packet) => packet.parseLengthCodedInt(true);
  if (FLOAT_TYPES.includes(columnType)) return (packet) => packet.parseLengthCodedFloat();
  if (columnType === GEOMETRY) return (packet) => packet.parseGeometryValue();
  if (columnType === VECTOR) return (packet) => packet.parseVector();
  return (packet) => packet.readLengthCodedBuffer();
}
