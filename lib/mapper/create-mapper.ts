import { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import type { Model } from '../mapping/model.js';
import type { StatementOperations } from '../session/statement-operations.js';
import { LINK, type Link } from './dispatcher.js';
import { MapperDefinition } from './mapper-definition.js';
import type { MapperClass } from './metadata.js';

/** Which statement each method of each mapper class runs, in one model. A class is bound when it is first used. */
export class MapperBindings {
  readonly #model: Model;
  readonly #listed: ReadonlyMap<MapperClass, MapperDefinition>;
  readonly #calls = new WeakMap<MapperClass, Link['calls']>();

  /** `listed` are the definitions that the model was built from. */
  constructor(model: Model, listed: readonly MapperDefinition[]) {
    this.#model = model;
    this.#listed = new Map(listed.map((definition) => [definition.mapperClass, definition]));
  }

  callsOf(mapperClass: MapperClass): Link['calls'] {
    let calls = this.#calls.get(mapperClass);
    if (calls === undefined) {
      calls = (this.#listed.get(mapperClass) ?? this.#admit(mapperClass)).bind(this.#model.catalog);
      this.#calls.set(mapperClass, calls);
    }
    return calls;
  }

  /** A class that was not listed can still use the statements of its files. */
  #admit(mapperClass: MapperClass): MapperDefinition {
    const definition = new MapperDefinition(mapperClass);
    const { className } = definition;
    if (definition.hasDeclarations) {
      const detail =
        'The decorators of this class hold SQL or a cache, which are read at start-up. ' +
        `Add it to the options:\n  mappers: [${className}]`;
      throw new MapperError('UNLISTED_MAPPER', detail, { location: { file: className } });
    }
    const diagnostics = new Diagnostics();
    definition.verify(this.#model.catalog, diagnostics);
    diagnostics.throwFaults();
    return definition;
  }
}

/** An instance of the class whose decorated methods run their statements through `operations`. */
export function createMapper<Mapper extends object>(
  mapperClass: MapperClass<Mapper>,
  operations: StatementOperations,
  bindings: MapperBindings,
): Mapper {
  const link: Link = { operations, calls: bindings.callsOf(mapperClass) };
  return Object.defineProperty(Reflect.construct(mapperClass, []) as Mapper, LINK, { value: link });
}
