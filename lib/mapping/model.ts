import type { CacheDefinition } from './cache-definition.js';
import type { MappedStatement } from './mapped-statement.js';
import type { ResultMap } from './result-map.js';

/** All that the mapper files and decorators say. It never changes: reloading builds another. */
export interface Model {
  /** By full id. */
  readonly statements: ReadonlyMap<string, MappedStatement>;
  /** By full id, inline ones included. */
  readonly resultMaps: ReadonlyMap<string, ResultMap>;
  readonly caches: readonly CacheDefinition[];
  /** Finds a statement by its full id or by an unambiguous short one, or throws. */
  statement(id: string): MappedStatement;
}
