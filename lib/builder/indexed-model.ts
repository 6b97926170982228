import { MapperError } from '../errors/mapper-error.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Model } from '../mapping/model.js';
import type { ResultMap } from '../mapping/result-map.js';
import type { Declarations } from './declarations.js';

export class IndexedModel implements Model {
  constructor(
    readonly statements: ReadonlyMap<string, MappedStatement>,
    readonly resultMaps: ReadonlyMap<string, ResultMap>,
    readonly caches: readonly CacheDefinition[],
    readonly catalog: Declarations,
  ) {}

  statement(id: string): MappedStatement {
    return this.statements.get(id) ?? this.#byShortId(id);
  }

  #byShortId(id: unknown): MappedStatement {
    if (typeof id !== 'string') throw new MapperError('UNKNOWN_STATEMENT', "A statement's id must be a string.");
    const declared = this.catalog.statements;
    const statement = this.statements.get(declared.index.resolve(id) ?? id);
    if (statement !== undefined) return statement;
    const hint = this.statements.size === 0 ? ' None is loaded: set mapperLocations or mappers.' : declared.hint(id);
    throw new MapperError('UNKNOWN_STATEMENT', `There is no statement "${id}".${hint}`);
  }
}
