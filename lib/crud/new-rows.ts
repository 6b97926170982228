import { entryOf } from '../expression/values/members.js';
import { GeneratedSql, type SqlTarget } from '../script/text/generated-sql.js';
import { literalOf } from './sql-names.js';
import { skipsNullOnInsert, type TableColumn, TableInfo } from './table-info.js';

/** These keep a statement below every server's limits: on values, and on the size of a packet. */
const MAX_ROWS = 1000;
const MAX_VALUES = 30_000;
const MAX_CHARACTERS = 1_000_000;

/**
 * The objects of one multi-row insert. Its SQL is written here, since an `<if>` for each cell would cost more than the
 * insert itself.
 */
export class NewRows extends Array<object> {
  /** The columns that any of the objects has a value for. */
  get sqlColumns(): GeneratedSql {
    return new GeneratedSql(({ options }) => {
      const table = TableInfo.of(options.entity!.type);
      return this.#columnsOf(table)
        .map((column) => table.sqlOf(column, options.dialect))
        .join(', ');
    });
  }

  /** A row for each object, with DEFAULT where it has no value. */
  get sqlValues(): GeneratedSql {
    return new GeneratedSql((target) => this.#valuesOf(TableInfo.of(target.options.entity!.type), target));
  }

  #columnsOf({ columns, logic }: TableInfo): readonly TableColumn[] {
    const used = columns.filter((column) => column === logic?.column || this.#hasValueFor(column));
    return used.length > 0 ? used : columns.slice(0, 1);
  }

  #hasValueFor(column: TableColumn): boolean {
    for (let at = 0; at < this.length; at++) if (valueOf(column, this[at]!) !== undefined) return true;
    return false;
  }

  #valuesOf(table: TableInfo, target: SqlTarget): string {
    const { logic, entity } = table;
    const columns = this.#columnsOf(table);
    const present = literalOf(logic?.present ?? null);
    const rows: string[] = [];
    const cells = columns.map(() => '');
    let row = '';
    for (let at = 0; at < this.length; at++) {
      // Most rows have the same text as the one before.
      let isSame = true;
      for (let index = 0; index < columns.length; index++) {
        const column = columns[index]!;
        const value = valueOf(column, this[at]!);
        const otherwise = column === logic?.column ? present : 'default';
        const cell = value === undefined ? otherwise : target.bind(value, column.property, entity);
        isSame &&= cell === cells[index];
        cells[index] = cell;
      }
      if (!isSame) row = `(${cells.join(', ')})`;
      rows.push(row);
    }
    return rows.join(', ');
  }
}

/**
 * Splits new objects, in their order, into the lists that one statement each can insert. Rows that bring their own key
 * are kept apart from those that get one, since MySQL does not tell the keys of such a mix.
 */
export function splitRows({ columns }: TableInfo, objects: readonly object[], hasDefaultInValues: boolean): NewRows[] {
  const maxRows = Math.min(MAX_ROWS, Math.floor(MAX_VALUES / columns.length));
  const lists: NewRows[] = [];
  let lastShape = '';
  let total = 0;
  for (const object of objects) {
    let shape = '';
    let size = 0;
    for (let index = 0; index < columns.length; index++) {
      const value = valueOf(columns[index]!, object);
      if (value === undefined) continue;
      if (!hasDefaultInValues || columns[index]!.idType === 'AUTO') shape += String.fromCharCode(index);
      size += sizeOf(value);
    }
    // Without DEFAULT, a row of nothing but defaults has an SQL form of its own.
    const fits = shape === lastShape && (hasDefaultInValues || shape !== '') && total + size <= MAX_CHARACTERS;
    if (!fits || (lists.at(-1)?.length ?? maxRows) === maxRows) {
      lists.push(new NewRows());
      total = 0;
    }
    lists.at(-1)!.push(object);
    lastShape = shape;
    total += size;
  }
  return lists;
}

/** Undefined where the insert leaves the column to the database. */
function valueOf(column: TableColumn, object: object): unknown {
  if (column.insertStrategy === 'NEVER') return undefined;
  const read = (object as Record<string, unknown>)[column.property];
  // Only an object or a function can be a lazy value, or a member that each object inherits.
  const value = typeof read === 'object' || typeof read === 'function' ? entryOf(object, column.property) : read;
  return value === null && skipsNullOnInsert(column) ? undefined : value;
}

/** Roughly the characters that a long value adds to a statement. */
function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  try {
    return JSON.stringify(value)?.length ?? 0;
  } catch {
    // Its type handler may still know how to write it.
    return 0;
  }
}
