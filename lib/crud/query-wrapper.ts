import type { RawSql } from '../expression/raw-sql.js';
import { declareNoFields } from '../types/class-properties.js';
import { argumentsOf, type Conditional } from './conditions-wrapper.js';
import type { ColumnPart } from './wrapper-sql.js';
import { type Columns, columnsOf, Wrapper } from './wrapper.js';

/**
 * The conditions, the order and the columns of a select.
 * @example
 * await books.selectList(new QueryWrapper<Book>().like('title', 'mm').ge('priceCents', 500).orderByDesc('id'));
 */
export class QueryWrapper<T = Record<string, unknown>> extends Wrapper<T> {
  #columns: readonly ColumnPart[] = [];

  static {
    declareNoFields(this);
  }

  /** Reads only these properties. The last call wins. */
  select(...args: Conditional<Columns<T>>): this {
    const taken = argumentsOf('select', args);
    if (taken?.length) this.#columns = columnsOf('select', taken);
    return this;
  }

  /** @internal */
  override get selected(): readonly ColumnPart[] {
    return this.#columns;
  }

  /** For `${ew.sqlSelect}`: the columns of `select`, or null without any. */
  override get sqlSelect(): RawSql | null {
    const columns = this.#columns;
    if (columns.length === 0) return null;
    return this.generate((writer) => [...new Set(columns.map((column) => writer.column(column)))].join(', '));
  }
}
