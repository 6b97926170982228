import type { Diagnostics } from '../errors/diagnostics.js';
import { FileError } from '../errors/file-error.js';
import { MapperError } from '../errors/mapper-error.js';
import { formatLocation, type SourceLocation } from '../errors/source-location.js';
import { XmlError } from '../errors/xml-error.js';
import type { StatementKind } from '../mapping/mapped-statement.js';
import type { StatementCatalog } from '../mapping/model.js';
import type { Class } from '../support/class.js';
import { MAPPER_GRAMMAR } from '../xml/mapper-grammar.js';
import { validateXml } from '../xml/validate-xml.js';
import type { XmlElement } from '../xml/xml-node.js';
import { elementsOf, expandAllAttributes, expandAttributes, invalid, textOf } from './attributes.js';
import { expandCustomElements } from './custom-elements.js';
import { type Declaration, DeclarationTable } from './declaration-table.js';
import type { DecoratedMapper, MapperElement } from './decorated-mapper.js';
import { lastPartOf, NameIndex, namespaceOf } from './ids.js';
import type { ModelInput } from './model-input.js';

/** All that the files and classes declare, by id. References are followed only after this, so order doesn't matter. */
export class Declarations implements StatementCatalog {
  readonly namespaces = new NameIndex();
  readonly statements: DeclarationTable;
  readonly fragments: DeclarationTable;
  readonly resultMaps: DeclarationTable;
  readonly parameterMaps: DeclarationTable;
  /** A cache's id is its namespace. */
  readonly caches: DeclarationTable;
  readonly cacheRefs: Declaration[] = [];
  /** The classes whose namespace is known. */
  readonly mappers: DecoratedMapper[] = [];
  /** The entity of each namespace that has a `BaseMapper`. */
  readonly entities = new Map<string, Class>();

  /** The files of each namespace, and whether they were all read without loss. */
  readonly #files = new Map<string, { readonly paths: string[]; areComplete: boolean }>();
  #hasUnreadFiles: boolean;

  constructor(readonly input: ModelInput) {
    const { databaseId, diagnostics } = input;
    this.#hasUnreadFiles = diagnostics.faults.some((fault) => fault instanceof XmlError || fault instanceof FileError);
    this.statements = new DeclarationTable('statement', databaseId);
    this.fragments = new DeclarationTable('<sql> fragment', databaseId);
    this.resultMaps = new DeclarationTable('result map', databaseId);
    this.parameterMaps = new DeclarationTable('parameter map', databaseId);
    this.caches = new DeclarationTable('cache', databaseId);

    for (const document of input.documents) diagnostics.attempt(() => this.#addDocument(document));
    // A class takes the namespace of a file, and never that of another class.
    const namespaces = input.mappers.map(({ namespace, className }) =>
      diagnostics.attempt(() => this.namespaces.resolve(namespace, { file: className }) ?? namespace),
    );
    input.mappers.forEach((mapper, i) => this.#addMapper(mapper, namespaces[i]));
    this.#addGenerated(namespaces);
    for (const table of [this.statements, this.fragments, this.resultMaps, this.parameterMaps, this.caches]) {
      table.duplicates().forEach((fault) => diagnostics.fault(fault));
    }
  }

  /** Whether a file that could not be read in full may hold what is missing from this namespace. */
  mayBeIncomplete(namespace: string): boolean {
    return !(this.#files.get(namespace)?.areComplete ?? !this.#hasUnreadFiles);
  }

  namespace(name: string): string {
    return this.namespaces.resolve(name) ?? name;
  }

  kindOf(id: string): StatementKind | undefined {
    return this.statements.get(id)?.element.name as StatementKind | undefined;
  }

  explainMissing(id: string): string | undefined {
    const namespace = namespaceOf(id);
    if (this.mayBeIncomplete(namespace)) return undefined;
    const files = this.#files.get(namespace)?.paths.map((file) => formatLocation({ file }));
    if (files) {
      const place = `The namespace "${namespace}" (${files.join(', ')})`;
      return `${place} has no statement "${lastPartOf(id)}".${this.statements.hint(id)}`;
    }
    const hint = new NameIndex(this.#files.keys()).suggest(namespace) || ' Is its file in mapperLocations?';
    return `No mapper file has the namespace "${namespace}".${hint}`;
  }

  /** The fault of a reference to a result map that is not declared, unless an earlier fault may explain it. */
  unknownResultMap(id: string, location: SourceLocation): MapperError | undefined {
    if (this.mayBeIncomplete(namespaceOf(id))) return undefined;
    const detail = `There is no result map "${id}".${this.resultMaps.hint(id)}`;
    return new MapperError('UNKNOWN_RESULT_MAP', detail, { location });
  }

  #addDocument(document: XmlElement): void {
    const { properties, diagnostics } = this.input;
    const written = expandAttributes(document, properties);
    const namespace = textOf(written, 'namespace');
    const { element: root, isWhole } = expandCustomElements(written, namespace ?? '', this.input);
    const isValid = validateXml(root, MAPPER_GRAMMAR, diagnostics);
    if (namespace === undefined || root.name !== MAPPER_GRAMMAR.root) {
      this.#hasUnreadFiles = true;
      if (isValid) throw invalid(root, '<mapper> needs a namespace that is not empty.');
      return;
    }
    this.namespaces.add(namespace);
    const files = this.#files.get(namespace) ?? { paths: [], areComplete: true };
    this.#files.set(namespace, files);
    files.paths.push(root.location.file);
    files.areComplete &&= isWhole;
    for (const element of withoutExtraCaches(elementsOf(root), diagnostics)) {
      // Where the file has faults, each element is checked again alone, so that the valid ones are still built.
      const isElementValid = isValid || validateXml({ ...root, children: [element] }, MAPPER_GRAMMAR, diagnostics);
      if (!diagnostics.attempt(() => this.#add(element, namespace, isElementValid))) files.areComplete = false;
    }
  }

  #addMapper(mapper: DecoratedMapper, namespace: string | undefined): void {
    if (namespace === undefined) return;
    const { databaseId, diagnostics } = this.input;
    this.namespaces.add(namespace);
    this.mappers.push(mapper);
    for (const element of mapper.declare({ databaseId, diagnostics })) {
      diagnostics.attempt(() => this.#add(element, namespace, true));
    }
  }

  /** What was written by hand wins, so the classes generate their statements last, and before any is added. */
  #addGenerated(namespaces: readonly (string | undefined)[]): void {
    const { mappers, dialect, diagnostics } = this.input;
    const generated = mappers.flatMap((mapper, i) => {
      const namespace = namespaces[i];
      if (namespace === undefined || mapper.entity === undefined) return [];
      const elements = diagnostics.attempt(() => mapper.generate(dialect, this));
      if (elements !== undefined) this.entities.set(namespace, mapper.entity);
      return (elements ?? []).map((element) => ({ element, namespace }));
    });
    for (const { element, namespace } of generated) this.#add(element, namespace, true);
  }

  /** Returns false for an element that is unknown or has no id. */
  #add(written: MapperElement, namespace: string, isValid: boolean): boolean {
    const { properties } = this.input;
    const table = this.#tableFor(written.name);
    // A body gets its properties later, together with those of its includes.
    const hasBody = table === this.statements || table === this.fragments;
    const element = hasBody ? expandAttributes(written, properties) : expandAllAttributes(written, properties);
    if (element.name === 'cache-ref') this.cacheRefs.push({ id: namespace, namespace, element, isValid });
    else if (element.name === 'cache') this.caches.add({ id: namespace, namespace, element, isValid });
    else if (table === undefined || element.attributes.id === undefined) return false;
    else table.add({ id: fullIdOf(element, namespace), namespace, element, isValid });
    return true;
  }

  #tableFor(name: string): DeclarationTable | undefined {
    if (['select', 'insert', 'update', 'delete'].includes(name)) return this.statements;
    if (name === 'sql') return this.fragments;
    if (name === 'resultMap') return this.resultMaps;
    return name === 'parameterMap' ? this.parameterMaps : undefined;
  }
}

/** The DTD allows a file several of each, and MyBatis reads only the first. */
function withoutExtraCaches(elements: MapperElement[], diagnostics: Diagnostics): MapperElement[] {
  const extra = new Set(['cache', 'cache-ref'].flatMap((tag) => elements.filter(({ name }) => name === tag).slice(1)));
  for (const element of extra) diagnostics.warn(invalid(element, `Only a file's first <${element.name}> counts.`));
  return elements.filter((element) => !extra.has(element));
}

function fullIdOf(element: XmlElement, namespace: string): string {
  const id = element.attributes.id!;
  if (!id.includes('.')) return `${namespace}.${id}`;
  if (id.startsWith(`${namespace}.`)) return id;
  throw invalid(element, `The id "${id}" has a dot, which may only separate a namespace from an id. Remove it.`);
}
