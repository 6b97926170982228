import type { Row } from '../../types/result-set.js';
import type { PropertyPath } from '../objects/property-path.js';
import type { ColumnValue } from './columns.js';

export interface ColumnProperty {
  readonly path: PropertyPath;
  readonly value: ColumnValue;
}

/** Copies a row's columns to an object's properties, and says whether any had a value. Most of the time goes here. */
export function fillColumns(
  object: object,
  properties: readonly ColumnProperty[],
  row: Row,
  setsNulls: boolean,
): boolean {
  let isFound = false;
  for (const { path, value } of properties) {
    const read = value.read(row);
    if (read !== null) isFound = true;
    if (read !== null || setsNulls) path.set(object, read);
  }
  return isFound;
}
