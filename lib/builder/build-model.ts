import type { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Model } from '../mapping/model.js';
import type { ResultMap } from '../mapping/result-map.js';
import type { XmlNode } from '../xml/xml-node.js';
import { elementsOf, flagOf, integerOf, invalid, textOf, typeOf } from './attributes.js';
import type { Declaration, DeclarationTable } from './declaration-table.js';
import { Declarations } from './declarations.js';
import { deferFaults } from './defer-faults.js';
import type { ModelInput } from './model-input.js';
import { ResultMapBuilder } from './result-map-builder.js';
import { StatementBuilder } from './statement-builder.js';

/** A provider's SQL is not known before its call, so it may read any name. */
const ANY_NAME = '*';

/** Builds the model from mapper files and classes. If `input.diagnostics` holds a fault afterwards, it is unusable. */
export function buildModel(given: ModelInput): Model {
  const input = given.deferral ? { ...given, diagnostics: given.deferral.found } : given;
  const { diagnostics, settings } = input;
  const declarations = new Declarations(input);
  const declaredCaches = buildCaches(declarations, diagnostics);
  const caches = settings.cacheEnabled ? declaredCaches : new Map<string, never>();
  const resultMaps = new ResultMapBuilder(declarations);
  const { statements } = new StatementBuilder(declarations, resultMaps, caches);

  let names: ReadonlySet<string> | undefined;
  const model: Model = {
    statements,
    resultMaps: resultMaps.resultMaps,
    caches: [...new Set(caches.values())],
    catalog: declarations,
    statement: (id) => statements.get(id) ?? findByShortId(id, statements, declarations.statements),
    readsProperty: (name) => (names ??= namesReadBy(statements)).has(name.toLowerCase()) || names.has(ANY_NAME),
  };
  checkReferences(model, declarations, diagnostics);
  for (const mapper of declarations.mappers) mapper.verify(declarations, diagnostics);
  if (given.deferral) deferFaults({ statements, resultMaps: resultMaps.resultMaps }, declarations, given.diagnostics);
  return model;
}

/** The words in all expressions and placeholders, in lower case. `getTitle` also counts as `title`. */
function namesReadBy(statements: Model['statements']): Set<string> {
  const names = new Set<string>();
  const visit = (node: XmlNode): void => {
    const expressions = node.kind === 'text' ? (node.text.match(/[#$]\{[^}]*/g) ?? []) : Object.values(node.attributes);
    for (const word of expressions
      .join(' ')
      .toLowerCase()
      .split(/[^\p{L}\p{N}_]+/u)) {
      names.add(word).add(word.replace(/^(?:get|is)/, ''));
    }
    if (node.kind === 'element') node.children.forEach(visit);
  };
  for (const { source } of statements.values()) {
    if (source === undefined) names.add(ANY_NAME);
    else source.body.forEach(visit);
  }
  return names;
}

function findByShortId(id: unknown, statements: Model['statements'], declared: DeclarationTable): MappedStatement {
  if (typeof id !== 'string') throw new MapperError('UNKNOWN_STATEMENT', "A statement's id must be a string.");
  const statement = statements.get(declared.index.resolve(id) ?? id);
  if (statement !== undefined) return statement;
  const hint = statements.size === 0 ? ' None is loaded: set mapperLocations or mappers.' : declared.hint(id);
  throw new MapperError('UNKNOWN_STATEMENT', `There is no statement "${id}".${hint}`);
}

/** The cache of each namespace that has one: its own, or else the one that it refers to. */
function buildCaches(declarations: Declarations, diagnostics: Diagnostics): Map<string, CacheDefinition> {
  const own = new Map<string, CacheDefinition>();
  for (const declaration of declarations.caches.values()) {
    if (!declaration.isValid) continue;
    diagnostics.attempt(() => {
      const cache = readCache(declaration);
      declarations.input.deferral?.checkCache(cache);
      own.set(declaration.namespace, cache);
    });
  }
  const shared = new Map<string, CacheDefinition>();
  for (const { namespace, element, isValid } of declarations.cacheRefs) {
    if (!isValid) continue;
    diagnostics.attempt(() => {
      const name = element.attributes.namespace!;
      const owner = declarations.caches.index.resolve(name, element.location);
      if (owner === undefined && !declarations.mayBeIncomplete(name)) {
        const detail = `The namespace "${name}" declares no cache to share.${declarations.caches.hint(name)}`;
        throw new MapperError('UNKNOWN_CACHE', detail, { location: element.location });
      }
      const cache = own.get(owner ?? name);
      if (cache === undefined) return;
      const earlier = shared.get(namespace) ?? cache;
      if (earlier !== cache) throw invalid(element, `"${namespace}" already shares the cache of "${earlier.id}".`);
      shared.set(namespace, cache);
    });
  }
  return new Map([...shared, ...own]);
}

function readCache({ namespace, element }: Declaration): CacheDefinition {
  return {
    id: namespace,
    type: typeOf(element, 'type'),
    eviction: textOf(element, 'eviction'),
    size: integerOf(element, 'size'),
    flushInterval: integerOf(element, 'flushInterval'),
    readOnly: flagOf(element, 'readOnly') ?? false,
    blocking: flagOf(element, 'blocking') ?? false,
    properties: Object.fromEntries(elementsOf(element).map(({ attributes }) => [attributes.name!, attributes.value!])),
    location: element.location,
  };
}

/**
 * Follows the references inside result maps. MyBatis does so only when a row needs them, and real files contain broken
 * ones. So start-up is stopped only by a missing result map that a statement leads to; the rest are warnings.
 */
function checkReferences(model: Model, declarations: Declarations, diagnostics: Diagnostics): void {
  const used = new Set([...model.statements.values()].flatMap(({ resultMaps }) => resultMaps));
  for (const resultMap of used) {
    for (const [id] of nestedMapsOf(resultMap)) {
      const nested = model.resultMaps.get(id);
      if (nested !== undefined) used.add(nested);
    }
  }

  for (const resultMap of model.resultMaps.values()) {
    for (const [id, location] of nestedMapsOf(resultMap)) {
      const fault = model.resultMaps.has(id) ? undefined : declarations.unknownResultMap(id, location);
      if (fault !== undefined) diagnostics[used.has(resultMap) ? 'fault' : 'warn'](fault);
    }
    for (const mapping of [...resultMap.constructorArguments, ...resultMap.properties]) {
      if (mapping.kind !== 'select' || declarations.kindOf(mapping.statement) !== undefined) continue;
      const reason = declarations.explainMissing(mapping.statement);
      if (reason === undefined) continue;
      const detail = `The nested select "${mapping.statement}" can't run. ${reason}`;
      diagnostics.warn(new MapperError('UNKNOWN_STATEMENT', detail, { location: mapping.location }));
    }
  }
}

function nestedMapsOf({ constructorArguments, properties, discriminator }: ResultMap): [string, SourceLocation][] {
  const found: [string, SourceLocation][] = [];
  for (const mapping of [...constructorArguments, ...properties]) {
    if ('resultMap' in mapping) found.push([mapping.resultMap, mapping.location]);
  }
  discriminator?.cases.forEach((id) => found.push([id, discriminator.location]));
  return found;
}
