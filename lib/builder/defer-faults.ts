import type { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import type { MybatisError } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { TrapError } from '../errors/trap-error.js';
import type { MappedStatement, StatementKind } from '../mapping/mapped-statement.js';
import type { ResultMap } from '../mapping/result-map.js';
import { descendantsOf, type XmlElement } from '../xml/xml-node.js';
import { listOf, textOf } from './attributes.js';
import type { Declaration } from './declaration-table.js';
import type { Declarations } from './declarations.js';
import { qualify } from './ids.js';

/** What has been built, with the parts that have faults. */
interface Built {
  readonly statements: Map<string, MappedStatement>;
  readonly resultMaps: Map<string, ResultMap>;
}

/** Why a declaration can't be used, as a sentence; undefined if it can. */
type Reason = string | undefined;

/** These leave a statement missing, so that its call fails by itself, or they leave the first of two in use. */
const HARMLESS_CODES = ['UNKNOWN_STATEMENT', 'DUPLICATE_ID'];
const INCOMPLETE = 'It needs a part of a file that could not be loaded. See the warnings of start-up.';

/**
 * For the option `deferFaults`. Each statement that a fault touches is replaced with one whose call fails, and each such
 * result map is removed. The faults become warnings in `diagnostics`, except those that can't be tied to a statement.
 */
export function deferFaults(built: Built, declarations: Declarations, diagnostics: Diagnostics): void {
  const { diagnostics: found, documents } = declarations.input;
  for (const warning of found.warnings) diagnostics.warn(warning);
  if (found.faults.length === 0) return;
  const finder = new FaultFinder(found.faults, built, declarations);
  const failing = [...declarations.statements.values()].map((each) => [each, finder.ofStatement(each)] as const);
  const brokenMaps = [...built.resultMaps.keys()].filter((id) => finder.ofResultMap(id) !== undefined);
  for (const id of brokenMaps) built.resultMaps.delete(id);
  for (const [declaration, reason] of failing.filter(([, reason]) => reason !== undefined)) {
    built.statements.delete(`${declaration.id}!selectKey`);
    built.statements.set(declaration.id, failingStatement(declaration, reason!));
  }
  const files = new Set(documents.map(({ location }) => location.file));
  for (const fault of found.faults) {
    const isTied =
      finder.tied.has(fault) || HARMLESS_CODES.includes(fault.code) || files.has(fault.location?.file ?? '');
    const isUnreadFile = /^(?:Xml|File)Error$/.test(fault.name);
    diagnostics[(isTied || isUnreadFile) && !found.isFull && !(fault instanceof TrapError) ? 'warn' : 'fault'](fault);
  }
}

/** Finds the fault that a declaration holds, or that something which it uses does. */
class FaultFinder {
  /** The faults that were found to belong to a declaration. */
  readonly tied = new Set<MybatisError>();
  readonly #ofElement = new Map<XmlElement, Reason>();
  readonly #ofCaches = new Map<string, Reason>();

  constructor(
    private readonly faults: readonly MybatisError[],
    private readonly built: Built,
    private readonly declarations: Declarations,
  ) {
    for (const { namespace, element } of [...declarations.caches.values(), ...declarations.cacheRefs]) {
      this.#ofCaches.set(namespace, this.#ofCaches.get(namespace) ?? this.#inside(element));
    }
  }

  ofStatement({ id, namespace, element }: Declaration): Reason {
    const statement = this.built.statements.get(id);
    const sources = [statement, this.built.statements.get(`${id}!selectKey`)].flatMap((each) => each?.source ?? []);
    const cacheRef = this.declarations.cacheRefs.find((each) => each.namespace === namespace)?.element;
    const named = listOf(element, 'resultMap').map((reference) => qualify(reference, namespace));
    const mapIds =
      statement && statement.resultMaps.length >= named.length ? statement.resultMaps.map((map) => map.id) : named;
    const reasons = [
      this.#reasonOf(this.faults.filter((fault) => fault.statement?.replace('!selectKey', '') === id)),
      this.#inside(element),
      ...sources.flatMap(({ includes }) => includes.map(({ fragment }) => this.#inside(fragment))),
      ...mapIds.filter((mapId) => mapId !== `${id}-Inline`).map((mapId) => this.ofResultMap(mapId)),
      ...[namespace, cacheRef?.attributes.namespace ?? ''].map((owner) => this.#ofCaches.get(owner)),
      statement === undefined || sources.some(({ isWhole }) => !isWhole) ? INCOMPLETE : undefined,
    ];
    return reasons.find((reason) => reason !== undefined);
  }

  ofResultMap(first: string): Reason {
    const reached = new Set([first]);
    for (const id of reached) {
      const resultMap = this.built.resultMaps.get(id);
      if (resultMap === undefined) return INCOMPLETE;
      // The id of an inline map starts with that of the map that holds it.
      const declaration = this.declarations.resultMaps.get(id) ?? this.declarations.resultMaps.get(id.split('/')[0]!);
      const reason = declaration && this.#inside(declaration.element);
      if (reason !== undefined) return reason;
      const parent = declaration && textOf(declaration.element, 'extends');
      if (parent !== undefined) reached.add(qualify(parent, declaration!.namespace));
      for (const mapping of [...resultMap.constructorArguments, ...resultMap.properties]) {
        if ('resultMap' in mapping) reached.add(mapping.resultMap);
      }
      resultMap.discriminator?.cases.forEach((each) => reached.add(each));
    }
    return undefined;
  }

  #inside(element: XmlElement): Reason {
    if (!this.#ofElement.has(element)) {
      const inFile = this.faults.filter(({ location }) => location?.file === element.location.file);
      const inside = inFile.filter(
        ({ code, location, statement }) => (code !== 'DUPLICATE_ID' || statement) && holds(element, location!),
      );
      this.#ofElement.set(element, this.#reasonOf(inside));
    }
    return this.#ofElement.get(element);
  }

  #reasonOf(faults: readonly MybatisError[]): Reason {
    for (const fault of faults) this.tied.add(fault);
    return faults[0]?.message;
  }
}

/** Whether a place in the element's file is on one of its lines. The elements of a decorator have no lines. */
function holds(element: XmlElement, { line }: SourceLocation): boolean {
  const first = element.location.line;
  if (first === undefined || line === undefined) return first === undefined;
  const last = descendantsOf([element]).at(-1)!;
  const breaks = last.kind === 'text' ? last.text.split('\n').length - 1 : 0;
  return line >= first && line <= last.location.line! + breaks;
}

function failingStatement({ id, namespace, element }: Declaration, reason: string): MappedStatement {
  const kind = element.name as StatementKind;
  const { location } = element;
  const fail = (): never => {
    throw new MapperError('FAULTY_STATEMENT', `The statement can't run. ${reason}`, { location, statement: id });
  };
  return {
    id,
    namespace,
    kind,
    location,
    script: { render: fail, preview: fail },
    source: undefined,
    statementType: 'PREPARED',
    resultMaps: [],
    resultSets: [],
    resultOrdered: false,
    timeoutMs: undefined,
    fetchSize: undefined,
    cache: undefined,
    useCache: false,
    flushCache: false,
    affectsData: kind !== 'select',
    keys: undefined,
  };
}
