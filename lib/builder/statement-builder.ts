import { MapperError } from '../errors/mapper-error.js';
import { located } from '../errors/mybatis-error.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { MappedStatement, StatementKind } from '../mapping/mapped-statement.js';
import type { ResultMap } from '../mapping/result-map.js';
import { parameterMappingOf } from '../script/parameter-mapping.js';
import type { ParameterMapping } from '../script/script.js';
import type { TypeName } from '../types/type-name.js';
import { choiceOf, elementsOf, expandAttributes, flagOf, integerOf, listOf, textOf, typeOf } from './attributes.js';
import { type Declaration, DeclarationTable } from './declaration-table.js';
import type { Declarations } from './declarations.js';
import { namespaceOf, qualify } from './ids.js';
import type { ModelInput } from './model-input.js';
import type { ResultMapBuilder } from './result-map-builder.js';
import { compileBody } from './statement-body.js';

/** Builds each declared statement. One that has a fault is reported and left out. */
export class StatementBuilder {
  readonly statements = new Map<string, MappedStatement>();
  readonly #parameterMaps: ReadonlyMap<string, ParameterMapping[]>;
  readonly #methodTypes: ReadonlyMap<string, TypeName>;
  readonly #input: ModelInput;

  constructor(
    private readonly declarations: Declarations,
    private readonly resultMaps: ResultMapBuilder,
    private readonly caches: ReadonlyMap<string, CacheDefinition>,
  ) {
    this.#parameterMaps = readParameterMaps(declarations);
    this.#input = declarations.input;
    this.#methodTypes = readMethodTypes(declarations);
    for (const declaration of declarations.statements.values()) {
      if (declaration.isValid) this.#build(declaration, declaration.element.name as StatementKind);
    }
  }

  #build(declaration: Declaration, kind: StatementKind): MappedStatement | undefined {
    const { id, namespace, element } = declaration;
    // The parts are tried one by one, so that a fault in one doesn't hide those in the others.
    const attempt = <T>(step: () => T): T | undefined =>
      this.#input.diagnostics.attempt(() => {
        try {
          return step();
        } catch (error) {
          throw located(error, { location: element.location, statement: id });
        }
      });
    const resultMaps = attempt(() => this.#resultMapsOf(declaration));
    const options = attempt(() => this.#optionsOf(declaration, kind));
    const keys = kind === 'insert' || kind === 'update' ? attempt(() => this.#keysOf(declaration)) : undefined;
    const parameterMap = attempt(() => this.#parameterMapOf(declaration));
    if (parameterMap === undefined && textOf(element, 'parameterMap') !== undefined) return undefined;
    const compiled = attempt(() => compileBody(declaration, parameterMap, this.declarations));
    if (!resultMaps || !options || !compiled) return undefined;

    const statement = { id, namespace, kind, ...compiled, ...options, resultMaps, keys, location: element.location };
    this.statements.set(id, statement);
    return statement;
  }

  #optionsOf({ namespace, element }: Declaration, kind: StatementKind): StatementOptions {
    const { settings } = this.#input;
    const isSelect = kind === 'select';
    const timeout = integerOf(element, 'timeout') ?? settings.defaultStatementTimeout;
    const fetchSize = integerOf(element, 'fetchSize', -Infinity) ?? settings.defaultFetchSize;
    return {
      statementType: choiceOf(element, 'statementType', ['STATEMENT', 'PREPARED', 'CALLABLE']) ?? 'PREPARED',
      resultSets: listOf(element, 'resultSets'),
      resultOrdered: flagOf(element, 'resultOrdered') ?? false,
      // To JDBC, a timeout of 0 is none, and a fetch size below 1 is only a hint to stream.
      timeoutMs: timeout ? timeout * 1000 : undefined,
      fetchSize: fetchSize !== undefined && fetchSize > 0 ? fetchSize : undefined,
      cache: this.caches.get(namespace),
      useCache: flagOf(element, 'useCache') ?? element.name === 'select',
      flushCache: flagOf(element, 'flushCache') ?? !isSelect,
      affectsData: !isSelect || (flagOf(element, 'affectData') ?? false),
    };
  }

  #resultMapsOf({ id, namespace, element }: Declaration): ResultMap[] {
    const { location } = element;
    const references = listOf(element, 'resultMap');
    const type = typeOf(element, 'resultType') ?? this.#methodTypes.get(id);
    if (references.length === 0) {
      const needsNoType = element.name === 'selectKey' || (element.name === 'select' && element.sql !== undefined);
      return type !== undefined || needsNoType ? [this.resultMaps.forType(id, type, location)] : [];
    }
    const declared = this.declarations.resultMaps;
    return references.flatMap((reference) => {
      const own = qualify(reference, namespace);
      // In a list, MyBatis also finds the maps of other namespaces by their short ids.
      const fullId = references.length > 1 && !declared.get(own) ? (declared.index.resolve(reference) ?? own) : own;
      const resultMap = this.resultMaps.resultMaps.get(fullId);
      const fault = resultMap ? undefined : this.declarations.unknownResultMap(fullId, location);
      if (fault !== undefined) this.#input.diagnostics.fault(fault.addContext({ statement: id }));
      return resultMap ?? [];
    });
  }

  /** Undefined if the statement names no parameter map, or one whose fault has been reported. */
  #parameterMapOf({ namespace, element }: Declaration): ParameterMapping[] | undefined {
    const reference = textOf(element, 'parameterMap');
    if (reference === undefined) return undefined;
    const id = qualify(reference, namespace);
    const declared = this.declarations.parameterMaps;
    if (declared.get(id) || this.declarations.mayBeIncomplete(namespaceOf(id))) return this.#parameterMaps.get(id);
    const hint = declared.hint(id) || ' To name the type of the parameter, write parameterType.';
    throw new MapperError('UNKNOWN_PARAMETER_MAP', `There is no parameter map "${id}".${hint}`);
  }

  /** A `<selectKey>` wins over `useGeneratedKeys`. Without a `keyProperty`, neither does anything. */
  #keysOf(owner: Declaration): MappedStatement['keys'] {
    const selectKey = this.#selectKeyOf(owner);
    const { element } = selectKey ?? owner;
    const targets = { properties: listOf(element, 'keyProperty'), columns: listOf(element, 'keyColumn') };
    const hasTargets = targets.properties.length > 0;
    if (selectKey === undefined) {
      const byDefault = this.#input.settings.useGeneratedKeys && element.name === 'insert';
      const isWanted = flagOf(element, 'useGeneratedKeys') ?? byDefault;
      return isWanted && hasTargets ? { kind: 'generated', ...targets } : undefined;
    }
    const order = choiceOf(element, 'order', ['BEFORE', 'AFTER']) ?? 'AFTER';
    const statement = this.#build(selectKey, 'select');
    return statement && hasTargets ? { kind: 'selectKey', ...targets, order, statement } : undefined;
  }

  #selectKeyOf(owner: Declaration): Declaration | undefined {
    const elements = elementsOf(owner.element).filter(({ name }) => name === 'selectKey');
    if (elements.length === 0) return undefined;
    const { databaseId, properties, diagnostics } = this.#input;
    const id = `${owner.id}!selectKey`;
    const candidates = new DeclarationTable('<selectKey>', databaseId);
    for (const element of elements) candidates.add({ ...owner, id, element: expandAttributes(element, properties) });
    candidates.duplicates().forEach((fault) => diagnostics.fault(fault));
    return candidates.get(id);
  }
}

/** Each valid `<parameterMap>` by id: what the `?` marks of a statement stand for, in order. */
function readParameterMaps({ parameterMaps, input }: Declarations): Map<string, ParameterMapping[]> {
  const { types, diagnostics } = input;
  const byId = new Map<string, ParameterMapping[]>();
  for (const { id, element, isValid } of parameterMaps.values()) {
    if (!isValid) continue;
    const parameters = elementsOf(element).map((child) => diagnostics.attempt(() => parameterMappingOf(child, types)));
    if (parameters.every((parameter) => parameter !== undefined)) byId.set(id, parameters);
  }
  return byId;
}

type StatementOptions = Omit<
  MappedStatement,
  'id' | 'namespace' | 'kind' | 'script' | 'source' | 'resultMaps' | 'keys' | 'location'
>;

/** As in MyBatis, a select that names no type takes that of its method. */
function readMethodTypes(declarations: Declarations): Map<string, TypeName> {
  const types = new Map<string, TypeName>();
  for (const { id, type, place, isInherited } of declarations.mappers.flatMap((mapper) =>
    mapper.resultTypes(declarations),
  )) {
    const element = declarations.statements.get(id)?.element;
    if (element?.name === 'select' && (textOf(element, 'resultType') ?? textOf(element, 'resultMap')) !== undefined) {
      const detail =
        '@ResultType has no effect, since the statement in the XML file names its type. Remove one of them.';
      declarations.input.diagnostics.fault(new MapperError('INVALID_MAPPER', detail, { location: { file: place } }));
    }
    // A subclass may have another method for the same statement, and the statement's own mapper decides.
    if (!types.has(id) || !isInherited) types.set(id, type);
  }
  return types;
}
