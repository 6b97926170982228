import type { Field } from '../pg.js';
import { TYPE } from '../type-ids.js';
import { int32At } from './message-reader.js';

const [TEXT, INTEGER, FLOAT, BOOLEAN] = [0, 1, 2, 3];
const FORMS: Readonly<Record<number, number>> = {
  [TYPE.bool]: BOOLEAN,
  [TYPE.int2]: INTEGER,
  [TYPE.int4]: INTEGER,
  [TYPE.int8]: INTEGER,
  [TYPE.oid]: INTEGER,
  [TYPE.float4]: FLOAT,
  [TYPE.float8]: FLOAT,
};

const [MINUS, DOT, ZERO, LETTER_T] = [45, 46, 48, 116];
/** A double holds every integer of so many digits. */
const EXACT_DIGITS = 15;
/** A piece of a string keeps the whole in memory, so only the cells of a short row are cut from one string. */
const MAX_SHARED_ROW = 512;

/** Whether `RowReader` gives raw cells for a type. For any other, it gives the server's text. */
export function isReadFromBytes(type: number): boolean {
  return type in FORMS;
}

/** Reads the rows that follow one description. */
export class RowReader {
  readonly fields: readonly Field[];
  readonly #forms: Uint8Array;
  readonly #textForms: Uint8Array;

  /** `start` is where the body of the description starts. */
  constructor(bytes: Buffer, start: number) {
    let at = start + 2;
    this.fields = Array.from({ length: bytes.readUInt16BE(start) }, () => {
      const nameEnd = bytes.indexOf(0, at);
      const name = bytes.toString('utf8', at, nameEnd);
      at = nameEnd + 19;
      return {
        name,
        tableID: bytes.readUInt32BE(nameEnd + 1),
        columnID: bytes.readInt16BE(nameEnd + 5),
        dataTypeID: bytes.readUInt32BE(nameEnd + 7),
        dataTypeModifier: bytes.readInt32BE(nameEnd + 13),
      };
    });
    this.#forms = Uint8Array.from(this.fields, ({ dataTypeID }) => FORMS[dataTypeID] ?? TEXT);
    this.#textForms = new Uint8Array(this.fields.length);
  }

  /** The cells of the row whose body lies between `start` and `end`. */
  read(bytes: Buffer, start: number, end: number, asText: boolean): unknown[] {
    const forms = asText ? this.#textForms : this.#forms;
    // oxlint-disable-next-line unicorn/no-new-array
    const cells = new Array<unknown>(forms.length);
    // Making a string of bytes costs several times as much as cutting a piece from a string.
    let rest: string | undefined;
    let restStart = 0;
    let at = start + 2;
    for (let index = 0; index < forms.length; index++) {
      const size = int32At(bytes, at);
      const from = at + 4;
      at = size < 0 ? from : from + size;
      const form = forms[index];
      if (size < 0) cells[index] = null;
      else if (form === INTEGER) cells[index] = readInteger(bytes, from, at);
      else if (form === FLOAT) cells[index] = readFloat(bytes, from, at);
      else if (form === BOOLEAN) cells[index] = bytes[from] === LETTER_T ? 1 : 0;
      else if (end - from > MAX_SHARED_ROW || !isAscii(bytes, from, at))
        cells[index] = bytes.toString('utf8', from, at);
      else {
        rest ??= bytes.toString('latin1', (restStart = from), end);
        cells[index] = rest.slice(from - restStart, at - restStart);
      }
    }
    return cells;
  }
}

function isAscii(bytes: Buffer, start: number, end: number): boolean {
  let bits = 0;
  for (let at = start; at < end; at++) bits |= bytes[at]!;
  return bits < 0x80;
}

/** A number, or the digits where a number would lose some. */
function readInteger(bytes: Buffer, start: number, end: number): number | string {
  const isNegative = bytes[start] === MINUS;
  let value = 0;
  for (let at = isNegative ? start + 1 : start; at < end; at++) value = value * 10 + (bytes[at]! - ZERO);
  if (value > Number.MAX_SAFE_INTEGER) return bytes.toString('latin1', start, end);
  return isNegative ? -value : value;
}

/** The digits and the power of ten are both exact, so one division rounds as `Number` does. */
function readFloat(bytes: Buffer, start: number, end: number): number {
  const isNegative = bytes[start] === MINUS;
  let digits = 0;
  let scale = 0;
  let at = isNegative ? start + 1 : start;
  for (const last = Math.min(end, at + EXACT_DIGITS); at < last; at++) {
    const digit = bytes[at]! - ZERO;
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit;
      scale *= 10;
    } else if (bytes[at] === DOT) scale = 1;
    else break;
  }
  if (at < end) return Number(bytes.toString('latin1', start, end));
  return (isNegative ? -digits : digits) / (scale || 1);
}
