import type { DeclarationContext, DecoratedMapper, MapperElement, MethodType } from '../builder/decorated-mapper.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import type { StatementCatalog } from '../mapping/model.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Class } from '../support/class.js';
import { checkMethod } from './check-method.js';
import { createElement, hasOwnResultMap, kindOf, resultMapElement, statementElements } from './elements.js';
import { NO_DECORATOR } from './mapped.js';
import { MapperMethod } from './mapper-method.js';
import {
  invalidMapper,
  isMapperClass,
  metadataOf,
  type ClassMetadata,
  type GeneratedStatements,
  type MapperClass,
  type MethodMetadata,
} from './metadata.js';
import { returnsMapped } from './method-source.js';

/** What the decorators of a mapper class and of its ancestors say. */
export class MapperDefinition implements DecoratedMapper {
  readonly mapperClass: MapperClass;
  readonly className: string;
  readonly namespace: string;
  readonly #metadata: ClassMetadata;
  /** The class, then its ancestors. */
  readonly #hierarchy: MapperClass[] = [];
  /** The nearest decorated method of each name. */
  readonly #methods = new Map<string, MethodMetadata>();
  readonly #generated: GeneratedStatements | undefined;
  /** The full id of each generated statement, or of the one that takes its place. `generate` fills it. */
  readonly generatedIds = new Map<string, string>();

  constructor(mapperClass: MapperClass) {
    if (!isMapperClass(mapperClass)) throw notAMapper(mapperClass);
    this.mapperClass = mapperClass;
    this.className = mapperClass.name;
    this.#metadata = metadataOf(mapperClass)!;
    this.namespace = this.#metadata.namespace!;
    for (let type = mapperClass; type.prototype; type = Object.getPrototypeOf(type) as MapperClass) {
      this.#hierarchy.push(type);
    }
    this.#generated = this.#hierarchy.map((type) => metadataOf(type)?.generated).find(Boolean);
    for (const method of this.#allMethods()) {
      if (method.binding && !this.#methods.has(method.name)) this.#methods.set(method.name, method);
    }
  }

  get entity(): Class | undefined {
    return this.#generated?.entity;
  }

  /** Whether the class adds to the model, which it can do only at start-up. */
  get hasDeclarations(): boolean {
    const { cache, cacheRef } = this.#metadata;
    return (
      Boolean(cache ?? cacheRef ?? this.#generated) || [...this.#methods.values()].some(({ sql }) => sql.length > 0)
    );
  }

  declare({ databaseId, diagnostics }: DeclarationContext): MapperElement[] {
    const elements = diagnostics.attempt(() => this.#cacheElements()) ?? [];
    for (const method of this.#methods.values()) {
      const emptied = { ...method, results: [], constructorArgs: undefined, discriminator: undefined };
      elements.push(...statementElements(method, kindOf(method.binding!.operation), databaseId));
      // A faulty result map is declared empty, so that what refers to it is not reported too.
      if (hasOwnResultMap(method)) {
        elements.push(diagnostics.attempt(() => resultMapElement(method)) ?? resultMapElement(emptied));
      }
    }
    return elements;
  }

  generate(dialect: SqlDialect, catalog: StatementCatalog): MapperElement[] {
    return (this.#generated?.elements(dialect, this.className) ?? []).filter(({ isGenerated, attributes }) => {
      if (!isGenerated) return true;
      const id = this.#statementId({ name: attributes.id! }, catalog);
      this.generatedIds.set(attributes.id!, id);
      return catalog.kindOf(id) === undefined;
    });
  }

  resultTypes(catalog: StatementCatalog): MethodType[] {
    const typed = [...this.#methods.values()].filter(({ sql, resultType }) => sql.length === 0 && resultType);
    return typed.map((method) => {
      const id = this.#statementId(method, catalog);
      const isInherited = id !== `${catalog.namespace(this.namespace)}.${method.name}`;
      return { id, type: method.resultType!, place: method.label, isInherited };
    });
  }

  verify(catalog: StatementCatalog, diagnostics: Diagnostics): void {
    if (this.mapperClass.length > 0) {
      const detail = "A mapper's constructor gets no arguments. Inject the mapper into a service that has the rest.";
      diagnostics.fault(invalidMapper(this.className, detail));
    }
    for (const method of this.#allMethods()) diagnostics.attempt(() => checkMethod(method));
    for (const [name, owner] of this.#visibleMethods()) {
      const method = metadataOf(owner)?.methods.get(name);
      const body = Object.getOwnPropertyDescriptor(owner.prototype, name)!.value as unknown;
      if (method?.binding) {
        diagnostics.attempt(() => this.#checkStatement(method, catalog));
      } else if (typeof body === 'function' && returnsMapped(body as () => unknown)) {
        const location = { file: `${owner.name}.${name}` };
        diagnostics.fault(new MapperError('UNBOUND_METHOD', NO_DECORATOR, { location }));
      }
    }
  }

  /** Binds each decorated method. Overridden ones are included, since `super` reaches them. */
  bind(catalog: StatementCatalog): Map<MethodMetadata, MapperMethod> {
    const bound = new Map<MethodMetadata, MapperMethod>();
    for (const method of this.#allMethods()) {
      if (method.binding)
        bound.set(method, new MapperMethod(method, method.binding, this.#statementId(method, catalog)));
    }
    return bound;
  }

  #allMethods(): MethodMetadata[] {
    return this.#hierarchy.flatMap((type) => [...(metadataOf(type)?.methods.values() ?? [])]);
  }

  /** The class that gives an instance each of its members. */
  #visibleMethods(): Map<string, MapperClass> {
    const members = this.#hierarchy
      .toReversed()
      .flatMap((type) => Object.getOwnPropertyNames(type.prototype).map((name) => [name, type] as const));
    return new Map(members.filter(([name]) => name !== 'constructor'));
  }

  /** The statement in the class's own namespace, or else in the nearest ancestor's that has one. */
  #statementId({ name }: Pick<MethodMetadata, 'name'>, catalog: StatementCatalog): string {
    for (const type of this.#hierarchy) {
      const id = `${catalog.namespace(namespaceOf(type))}.${name}`;
      if (catalog.kindOf(id) !== undefined) return id;
    }
    return `${catalog.namespace(this.namespace)}.${name}`;
  }

  #checkStatement(method: MethodMetadata, catalog: StatementCatalog): void {
    const { operation } = method.binding!;
    if (operation === 'Flush') return;
    const id = this.#statementId(method, catalog);
    const kind = catalog.kindOf(id);
    const place = `${this.className}.${method.name}`;
    const isOptional = method.options.some(({ optional }) => optional);
    const reason = kind === undefined && !isOptional ? catalog.explainMissing(id) : undefined;
    if (reason !== undefined) {
      const detail = `The method has no SQL to run. ${reason}`;
      throw new MapperError('UNKNOWN_STATEMENT', detail, { location: { file: place } });
    }
    // The other way round works: real files hold writes and calls in a <select>.
    if (kind !== undefined && kind !== 'select' && kindOf(operation) === 'select') {
      const detail =
        `@${operation} needs a <select>, but "${id}" is declared as <${kind}>, which gives only a count. ` +
        'A write that returns rows is a <select affectData="true">.';
      throw invalidMapper(place, detail);
    }
  }

  #cacheElements(): MapperElement[] {
    const { cache, cacheRef } = this.#metadata;
    const place = this.className;
    const elements: MapperElement[] = [];
    if (cache !== undefined) {
      const { implementation, readWrite = true, properties = {}, ...attributes } = cache;
      const children = Object.entries(properties).map(([name, value]) =>
        createElement('property', place, { name, value }),
      );
      elements.push(
        createElement('cache', place, { ...attributes, type: implementation, readOnly: !readWrite }, children),
      );
    }
    if (cacheRef !== undefined) {
      const namespace = typeof cacheRef === 'string' ? cacheRef : namespaceOf(cacheRef);
      elements.push(createElement('cache-ref', place, { namespace }));
    }
    return elements;
  }
}

function namespaceOf(type: MapperClass): string {
  return metadataOf(type)?.namespace ?? type.name;
}

/** The error for an entry of `mappers` that is not a `@Mapper` class. */
export function notAMapper(value: unknown): MapperError {
  if (typeof value === 'function') return invalidMapper(value.name, 'The class is not a mapper. Add @Mapper() to it.');
  const hint = value === undefined ? ' Is its import circular?' : '';
  return new MapperError('INVALID_MAPPER', `Expected a @Mapper class, but got ${typeof value}.${hint}`);
}
