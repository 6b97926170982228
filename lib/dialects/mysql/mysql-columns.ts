import { boundedCache } from '../../support/bounded-cache.js';
import type { Column, ColumnKind, ResultSet } from '../../types/result-set.js';
import { ColumnDefinitions } from './column-definitions.js';
import type { MysqlConfig } from './mysql-config.js';
import type { Field } from './mysql2.js';

// The protocol's column types.
const TINY = 1;
const FLOAT = 4;
const BIT = 16;
const TYPES: readonly (readonly [ColumnKind, ...number[]])[] = [
  ['integer', TINY, 2, 3, 8, 9, 13],
  ['float', FLOAT, 5],
  ['decimal', 0, 246],
  ['date', 10, 14],
  ['timestamp', 7, 12],
  ['time', 11],
  ['bits', BIT],
  ['json', 245],
  // NULL, VECTOR and GEOMETRY
  ['any', 6, 242, 255],
];
const KIND_BY_TYPE = Array.from({ length: 256 }, (_, type) => TYPES.find((entry) => entry.includes(type))?.[0]);
const BINARY_CHARSET = 63;
const UNSIGNED_FLAG = 32;
/** `decimals` of a FLOAT that has no fixed scale. */
const FREE_SCALE = 31;
const MAX_FLOAT = 3.4028234663852886e38;
const MAX_LAYOUTS = 2000;

/** Describes results. Equal columns get the same array, which lets the layers above reuse their work. */
export class ColumnReader {
  readonly definitions: ColumnDefinitions;
  readonly #tinyIsBoolean: boolean;
  readonly #wantsZeroDateAsNull: boolean;
  readonly #byHash = boundedCache<number, readonly Column[]>(MAX_LAYOUTS);

  constructor({ tinyInt1isBit, wantsZeroDateAsNull }: MysqlConfig, encodings: readonly string[]) {
    this.definitions = new ColumnDefinitions((fields) => this.#columns(fields, false), encodings);
    this.#tinyIsBoolean = tinyInt1isBit;
    this.#wantsZeroDateAsNull = wantsZeroDateAsNull;
  }

  resultSet(fields: readonly Field[], rows: unknown[][], isPrepared: boolean): ResultSet {
    return { columns: this.#columns(fields, isPrepared), rows: this.convert(fields, rows, isPrepared) };
  }

  /** Changes the cells that the protocol does not give as the layers above expect them. */
  convert(fields: readonly Field[], rows: unknown[][], isPrepared: boolean): unknown[][] {
    for (let index = 0; index < fields.length; index++) {
      const { columnType, columnLength, decimals } = fields[index]!;
      if (columnType === BIT && columnLength === 1) convert(rows, index, (cell: Buffer) => cell[0]! & 1);
      else if (columnType === FLOAT && isPrepared) convert(rows, index, (cell: number) => shortestOf(cell, decimals));
    }
    return rows;
  }

  #columns(fields: readonly Field[], isPrepared: boolean): readonly Column[] {
    const hash = hashOf(fields);
    const known = this.#byHash.get(hash);
    if (known && this.#describes(known, fields, isPrepared)) return known;
    const columns = fields.map((field): Column => {
      const kind = this.#kindOf(field);
      return {
        label: field.name,
        kind,
        acceptsLoss: this.#acceptsLoss(field, kind),
        isRounded: isRounded(field, isPrepared),
      };
    });
    this.#byHash.set(hash, columns);
    return columns;
  }

  #describes(columns: readonly Column[], fields: readonly Field[], isPrepared: boolean): boolean {
    if (columns.length !== fields.length) return false;
    for (let index = 0; index < fields.length; index++) {
      const { label, kind, acceptsLoss } = columns[index]!;
      if (label !== fields[index]!.name || kind !== this.#kindOf(fields[index]!)) return false;
      if (kind === 'float' && columns[index]!.isRounded !== isRounded(fields[index]!, isPrepared)) return false;
      if (kind === 'json' && acceptsLoss !== this.#acceptsLoss(fields[index]!, kind)) return false;
    }
    return true;
  }

  #acceptsLoss(field: Field, kind: ColumnKind): boolean {
    return kind === 'json'
      ? field.orgTable === ''
      : (kind === 'date' || kind === 'timestamp') && this.#wantsZeroDateAsNull;
  }

  #kindOf({ columnType, columnLength, flags, characterSet, extendedFormat }: Field): ColumnKind {
    // As in Connector/J, only a signed TINYINT(1) stands for a boolean.
    const isFlag = columnType === BIT || (columnType === TINY && this.#tinyIsBoolean && (flags & UNSIGNED_FLAG) === 0);
    if (isFlag && columnLength === 1) return 'boolean';
    if (extendedFormat === 'json') return 'json';
    return KIND_BY_TYPE[columnType] ?? (characterSet === BINARY_CHARSET ? 'bytes' : 'text');
  }
}

/** An expression is left out, since nobody saves it. */
function isRounded({ columnType, decimals, orgTable }: Field, isPrepared: boolean): boolean {
  return columnType === FLOAT && !isPrepared && decimals >= FREE_SCALE && orgTable !== '';
}

function hashOf(fields: readonly Field[]): number {
  let hash = 0;
  for (const { name, columnType } of fields) {
    hash = (Math.imul(hash, 31) + columnType) | 0;
    for (let index = 0; index < name.length; index++) hash = (Math.imul(hash, 31) + name.charCodeAt(index)) | 0;
  }
  return hash >> 1;
}

function convert<Cell>(rows: unknown[][], index: number, change: (cell: Cell) => unknown): void {
  for (const row of rows) if (row[index] !== null) row[index] = change(row[index] as Cell);
}

/**
 * The binary protocol sends a FLOAT's 32 bits, so 0.1 would be 0.10000000149. This gives the fewest digits that are
 * stored as the same bits.
 */
function shortestOf(float: number, decimals: number): number {
  if (decimals < FREE_SCALE) return Number(float.toFixed(decimals));
  for (let digits = 6; digits <= 9; digits++) {
    const short = Number(float.toPrecision(digits));
    // The server refuses a number beyond the largest FLOAT, even one that rounds to it.
    if (Math.fround(short) === float && Math.abs(short) <= MAX_FLOAT) return short;
  }
  return float;
}
