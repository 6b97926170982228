import { ResultError } from '../errors/result-error.js';
import type { ResultSetProperty } from './plan/result-set-property.js';

interface Waiting {
  readonly property: ResultSetProperty;
  readonly parent: object;
}

/** The parents that wait for the objects of one result set. */
export interface Relation {
  /** The first of their properties, which says how that result set is mapped. */
  readonly property: ResultSetProperty;
  readonly parents: Map<string, Waiting[]>;
}

/** The links between the result sets of one call. */
export class Relations {
  readonly #byResultSet = new Map<string, Relation>();

  of(resultSet: string): Relation | undefined {
    return this.#byResultSet.get(resultSet);
  }

  expect(property: ResultSetProperty, key: string, parent: object): void {
    const { resultSet, location } = property.mapping;
    let relation = this.#byResultSet.get(resultSet);
    if (relation === undefined) this.#byResultSet.set(resultSet, (relation = { property, parents: new Map() }));
    const first = relation.property.mapping.property;
    if (first !== property.mapping.property) {
      const detail = `"${first}" and "${property.mapping.property}" both take the result set "${resultSet}". Give each its own.`;
      throw new ResultError('INVALID_RESULT_MAP', detail, { location });
    }
    const waiting = relation.parents.get(key);
    if (waiting === undefined) relation.parents.set(key, [{ property, parent }]);
    else waiting.push({ property, parent });
  }
}
