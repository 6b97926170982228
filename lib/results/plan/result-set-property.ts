import type { ResultSetMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import type { MappingRun } from '../mapping-run.js';
import type { Columns } from './columns.js';
import type { NestedTarget } from './nested-target.js';
import type { PlanContext } from './placement.js';
import { encode } from './row-identity.js';

/** An association or a collection whose objects come from a later result set of the same call. */
export class ResultSetProperty {
  readonly mapping: ResultSetMapping;
  readonly target: NestedTarget;
  readonly #keyOf: (row: Row) => string;

  constructor({ columns }: PlanContext, prefix: string, mapping: ResultSetMapping, target: NestedTarget) {
    // MyBatis reads these columns without the prefix, so files have it written out.
    const labels = mapping.columns.map((label) => (columns.find(label) === undefined ? prefix + label : label));
    this.mapping = mapping;
    this.target = target;
    this.#keyOf = relationKey(columns, labels, mapping);
  }

  begin(object: object, row: Row, run: MappingRun): void {
    this.target.markAbsent(object);
    run.relations?.expect(this, this.#keyOf(row), object);
  }
}

/** The two sides are compared as text, since their columns may differ in type. */
export function relationKey(
  columns: Columns,
  labels: readonly string[],
  mapping: ResultSetMapping,
): (row: Row) => string {
  const { resultSet, location } = mapping;
  const indexes = labels.map((label) => columns.require(label, `The link to the result set "${resultSet}"`, location));
  const asText = (cell: unknown): unknown =>
    typeof cell === 'number' || typeof cell === 'bigint' ? String(cell) : cell;
  return (row) => encode(indexes.map((index) => asText(row[index])));
}
