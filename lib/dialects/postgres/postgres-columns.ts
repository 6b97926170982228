import { markAsLossy } from '../../types/lossy-reads.js';
import type { Column, ColumnKind, Row } from '../../types/result-set.js';
import type { Field } from './pg.js';
import { isReadFromBytes } from './protocol/row-reader.js';
import { TYPE } from './type-ids.js';

type Decode = (text: string) => unknown;

/** A column, and how to read its cells from the server's text. */
export interface PostgresColumn extends Column {
  /** Undefined where a reply has the raw cell already. */
  readonly decode: Decode | undefined;
}

const AS_TEXT = 'Select it with ::text to keep it as it is.';
const LOST_LENGTH = `holds bits that don't fill whole bytes. Saving the row would add zeros before them. ${AS_TEXT}`;
const LOST_BOUNDS = `holds an array that does not start at index 1. Saving the row would move its items. ${AS_TEXT}`;

const INTEGER = ['integer', Number] as const;

/** Any other type is text, as the server writes it. */
const KINDS: Readonly<Record<number, readonly [ColumnKind, Decode?]>> = {
  [TYPE.bool]: ['boolean', (text) => Number(text === 't')],
  [TYPE.bytea]: ['bytes', (text) => Buffer.from(text.slice(2), 'hex')],
  [TYPE.int2]: INTEGER,
  [TYPE.int4]: INTEGER,
  [TYPE.oid]: INTEGER,
  [TYPE.int8]: ['integer', (text) => (Number.isSafeInteger(Number(text)) ? Number(text) : text)],
  [TYPE.float4]: ['float', Number],
  [TYPE.float8]: ['float', Number],
  [TYPE.numeric]: ['decimal'],
  [TYPE.json]: ['json'],
  [TYPE.jsonb]: ['json'],
  [TYPE.date]: ['date'],
  [TYPE.time]: ['time'],
  [TYPE.timestamp]: ['timestamp'],
  [TYPE.timestamptz]: ['timestamp'],
  [TYPE.bit]: ['bits', toBits],
  [TYPE.varbit]: ['bits', (text) => (text.length % 8 === 0 ? toBits(text) : markAsLossy(toBits(text), LOST_LENGTH))],
};

/** The column for a field of a result. `elementType` is set for an array. */
export function toColumn(
  field: Pick<Field, 'name' | 'dataTypeID' | 'dataTypeModifier'> & Partial<Pick<Field, 'tableID'>>,
  elementType: number | undefined,
): PostgresColumn {
  const type = elementType ?? field.dataTypeID;
  const isOneBit = type === TYPE.bit && field.dataTypeModifier === 1;
  const [kind, decode] = isOneBit ? (['boolean', Number] as const) : (KINDS[type] ?? ['text']);
  // No date is zero here, so only a table's JSON, bits and arrays can lose something.
  const acceptsLoss = field.tableID === 0 || (elementType === undefined && kind !== 'json' && type !== TYPE.varbit);
  if (elementType === undefined) {
    return { label: field.name, kind, decode: isReadFromBytes(type) ? undefined : decode, acceptsLoss };
  }
  return {
    label: field.name,
    kind: 'array',
    elementKind: kind,
    decode: (text) => readArray(text, decode),
    acceptsLoss,
  };
}

/** Turns the server's text into raw cells, in place. */
export function decodeRows(columns: readonly PostgresColumn[], rows: unknown[][]): Row[] {
  columns.forEach(({ decode }, index) => {
    if (decode === undefined) return;
    for (const row of rows) if (row[index] !== null) row[index] = decode(row[index] as string);
  });
  return rows;
}

function toBits(digits: string): Buffer {
  const bytes = digits.padStart(Math.ceil(digits.length / 8) * 8, '0').match(/.{8}/g) ?? [];
  return Buffer.from(bytes.map((byte) => Number.parseInt(byte, 2)));
}

/** Reads `{{1,NULL},{"a \"b\"",c}}`. Bounds before it, as in `[0:1]={...}`, are dropped. */
function readArray(text: string, decode: Decode = String): unknown {
  const open: unknown[][] = [[]];
  for (let index = text.indexOf('{'); index < text.length; index++) {
    const char = text[index];
    if (char === '{') open.push([]);
    else if (char === '}') open.at(-2)!.push(open.pop());
    else if (char === '"') {
      const start = ++index;
      while (text[index] !== '"') index += text[index] === '\\' ? 2 : 1;
      open.at(-1)!.push(decode(text.slice(start, index).replaceAll(/\\(.)/gs, '$1')));
    } else if (char !== ',') {
      const start = index;
      while (text[index + 1] !== ',' && text[index + 1] !== '}') index++;
      const item = text.slice(start, index + 1);
      open.at(-1)!.push(item === 'NULL' ? null : decode(item));
    }
  }
  const array = open[0]![0] as unknown[];
  return text.startsWith('[') ? markAsLossy(array, LOST_BOUNDS) : array;
}
