import { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import type { Model } from '../mapping/model.js';
import type { Plugin } from '../session/plugins/plugin.js';
import type { StatementOperations } from '../session/statement-operations.js';
import type { Traps } from '../support/traps.js';
import { MapperDefinition } from './mapper-definition.js';
import { LINK, type Link } from './mapper-method.js';
import { findIgnoredBodies, findUnknownArguments, type FoundTrap } from './mapper-traps.js';
import type { MapperClass, MethodMetadata } from './metadata.js';

/** What the search for traps needs of the configuration. */
interface TrapOptions {
  readonly traps: Traps;
  readonly plugins: readonly Plugin[];
}

/** Makes the mappers of one model. A class that was not listed is bound to its statements when it is first used. */
export class MapperRegistry {
  readonly #model: Model;
  readonly #options: TrapOptions;
  readonly #methods = new WeakMap<MapperClass, Link['methods']>();
  readonly #generated: ReadonlyMap<MapperClass, Link['generated']>;
  /** The methods of the listed classes, by the id of their statement. */
  readonly #callers = new Map<string, MethodMetadata[]>();

  /** `listed` are the definitions that the model was built from. Their traps go to `diagnostics`. */
  constructor(model: Model, listed: readonly MapperDefinition[], options: TrapOptions, diagnostics: Diagnostics) {
    this.#model = model;
    this.#options = options;
    this.#generated = new Map(listed.map(({ mapperClass, generatedIds }) => [mapperClass, generatedIds]));
    // A class that can't be bound has been reported.
    const bound = listed.flatMap((definition) => {
      const methods = new Diagnostics().attempt(() => definition.bind(model.catalog));
      if (methods) this.#methods.set(definition.mapperClass, methods);
      return methods ?? [];
    });
    for (const [method, { statementId }] of bound.flatMap((methods) => [...methods])) {
      this.#callers.set(statementId, [...(this.#callers.get(statementId) ?? []), method]);
    }
    for (const trap of bound.flatMap((methods) => this.#findTraps(methods))) {
      options.traps.reportAtStartUp(...trap, diagnostics);
    }
  }

  /** An instance of the class, whose decorated methods run their statements through `operations`. */
  createMapper<Mapper extends object>(mapperClass: MapperClass<Mapper>, operations: StatementOperations): Mapper {
    let methods = this.#methods.get(mapperClass);
    if (methods === undefined) {
      methods = this.#defineUnlisted(mapperClass).bind(this.#model.catalog);
      for (const trap of this.#findTraps(methods)) this.#options.traps.report(...trap);
      this.#methods.set(mapperClass, methods);
    }
    const link: Link = { operations, methods, generated: this.#generated.get(mapperClass) ?? new Map() };
    return Object.defineProperty(Reflect.construct(mapperClass, []) as Mapper, LINK, { value: link });
  }

  #findTraps(methods: Link['methods']): FoundTrap[] {
    const mayGainNames = this.#options.plugins.some((plugin) => 'query' in plugin || 'update' in plugin);
    return [...findIgnoredBodies(methods), ...findUnknownArguments(methods, this.#callers, this.#model, mayGainNames)];
  }

  /** A class that was not listed can still use the statements of its files. */
  #defineUnlisted(mapperClass: MapperClass): MapperDefinition {
    const definition = new MapperDefinition(mapperClass);
    const { className } = definition;
    if (definition.hasDeclarations) {
      const detail =
        (definition.entity
          ? 'The statements of a BaseMapper are made at start-up. '
          : 'The decorators of this class hold SQL or a cache, which are read at start-up. ') +
        `Add it to the options:\n  mappers: [${className}]`;
      throw new MapperError('UNLISTED_MAPPER', detail, { location: { file: className } });
    }
    const diagnostics = new Diagnostics();
    definition.verify(this.#model.catalog, diagnostics);
    diagnostics.throwFaults();
    return definition;
  }
}
