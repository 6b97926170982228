import type { TableInfo } from './table-info.js';
import type { ColumnPart } from './wrapper-sql.js';

/**
 * Takes from the objects of a select the initial values of the columns that it has not read. Such a value would pass for
 * the row's own, and `updateById` would write it. `selected` are the arguments of a wrapper's `select`.
 */
export function clearUnread(table: TableInfo, objects: readonly unknown[], selected: readonly ColumnPart[]): void {
  // Only the server knows which columns the caller's SQL gives.
  if (!selected.every((name) => typeof name === 'string')) return;
  const read = selected.map((name) => table.find(name));
  for (const column of table.initialized) {
    if (selected.length === 0 ? column.isSelected : read.includes(column)) continue;
    for (const object of objects) if (object instanceof table.entity) Reflect.set(object, column.property, undefined);
  }
}
