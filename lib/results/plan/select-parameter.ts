import type { SelectMapping } from '../../mapping/result-map.js';
import { isInteger } from '../../types/scalar-values.js';
import type { Row } from '../../types/result-set.js';
import { PropertyPath, splitPath } from '../objects/property-path.js';
import type { ColumnValue } from './columns.js';
import type { PlanContext } from './placement.js';

/** Gives the parameter of a nested select, or null where the row has no key. */
export type ParameterReader = (row: Row) => unknown;

export function parameterReader({ columns }: PlanContext, prefix: string, mapping: SelectMapping): ParameterReader {
  const { key, location } = mapping;
  const valueOf = (column: string): ColumnValue =>
    columns.value(columns.require(prefix + column, `The nested select ${mapping.statement}`, location), {}, location);
  if (typeof key === 'string') {
    const value = valueOf(key);
    return (row) => readKey(value, row);
  }
  const parts = [...key].map(([property, column]) => {
    const names = splitPath(property);
    return {
      path: new PropertyPath(
        names,
        names.slice(1).map(() => () => ({})),
      ),
      value: valueOf(column),
    };
  });
  return (row) => {
    let parameter: object | null = null;
    for (const { path, value } of parts) {
      const part = readKey(value, row);
      if (part !== null) path.set((parameter ??= {}), part);
    }
    return parameter;
  };
}

/** The key goes back to the database, so a large integer stays a number, as does a TINYINT(1) beyond 1. */
function readKey(value: ColumnValue, row: Row): unknown {
  const cell = row[value.index];
  if (value.column.kind === 'integer' && typeof cell === 'string' && isInteger(cell)) return BigInt(cell);
  const isNumber = typeof cell === 'bigint' || (value.column.kind === 'boolean' && cell !== 0 && cell !== 1);
  return isNumber ? cell : value.read(row);
}
