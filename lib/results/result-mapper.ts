import { isDate } from 'node:util/types';
import type { Diagnostics } from '../errors/diagnostics.js';
import { ResultError } from '../errors/result-error.js';
import { TrapError } from '../errors/trap-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import type { ParameterMapping } from '../script/script.js';
import type { SqlAnalysis } from '../sql/sql-analysis.js';
import type { Awaitable } from '../support/awaitable.js';
import { didYouMean } from '../support/did-you-mean.js';
import type { Column, ResultSet, Row } from '../types/result-set.js';
import type { ResultEnvironment } from './environment.js';
import { GeneratedKeys } from './keys/generated-keys.js';
import { ParameterWrites } from './keys/parameter-writes.js';
import { MappingRun } from './mapping-run.js';
import type { NestedSelects } from './nested-selects.js';
import type { ObjectFactory } from './object-factory.js';
import { ObjectStream, type StreamOptions } from './object-stream.js';
import { readPath, splitPath } from './objects/result-path.js';
import { Shapes } from './objects/shapes.js';
import { PlanCache, type RootPlan } from './plan/plan-cache.js';
import { isJoined } from './plan/result-map-graph.js';
import { encode } from './plan/row-identity.js';
import { type Relation, relationKey, type Relations } from './relations.js';
import { ClassCheck } from './traps/class-check.js';
import { checkColumns } from './traps/column-check.js';
import { returnedColumns } from './traps/returned-columns.js';
import { firstResultMap } from './untyped-results.js';

interface ResultMapperOptions extends Omit<ResultEnvironment, 'shapes'> {
  readonly objectFactory?: ObjectFactory;
}

/** A statement, and the SQL that it has rendered. */
interface Select {
  readonly statement: MappedStatement;
  readonly rendered: { readonly analysis: SqlAnalysis };
}

/** Turns result sets into objects, and writes keys and OUT values back to parameters. */
export class ResultMapper {
  readonly #environment: ResultEnvironment;
  readonly #plans: PlanCache;
  readonly #writes: ParameterWrites;
  readonly #generatedKeys = new WeakMap<MappedStatement, GeneratedKeys>();
  /** Under `strict`, the columns of each write that returns rows: as its text shows them, or as it last gave them. */
  readonly #returned = new WeakMap<SqlAnalysis, readonly Column[] | undefined>();

  constructor({ model, types, settings, logger, traps, objectFactory }: ResultMapperOptions) {
    this.#environment = { model, types, settings, logger, traps, shapes: new Shapes(types, objectFactory) };
    this.#plans = new PlanCache(this.#environment);
    this.#writes = new ParameterWrites(this.#environment, this.#plans);
  }

  /** Reports the traps that the result maps show without a select. */
  checkClasses(diagnostics: Diagnostics): void {
    new ClassCheck(this.#environment, diagnostics).run();
  }

  /** Under `strict`, throws the traps of the rows that a write will return, so that it is not sent. */
  checkBeforeSending(select: Select): void {
    if (!this.#environment.traps.isStrict) return;
    const { analysis } = select.rendered;
    if (!analysis.writes) return;
    if (!this.#returned.has(analysis)) this.#returned.set(analysis, returnedColumns(analysis));
    const columns = this.#returned.get(analysis);
    if (columns === undefined) return;
    checkColumns(this.#plans.get(firstResultMap(select.statement, columns), columns), select.statement, analysis);
  }

  /** The objects of a select; a list of lists if it has several result maps. Only nested selects make it a promise. */
  map(
    select: Select,
    resultSets: readonly ResultSet[],
    rowBounds: RowBounds | undefined,
    selects: NestedSelects,
  ): Awaitable<unknown[]> {
    const [first] = resultSets;
    if (first === undefined) return [];
    if (resultSets.length > 1) return this.#mapSeveral(select, resultSets, rowBounds, selects);
    const options = { rowBounds, isOrdered: select.statement.resultOrdered };
    return this.#open(this.#firstPlan(select, first.columns), new MappingRun(selects), options).end(first.rows);
  }

  /** `map` in two steps. This one needs no waiting, and announces the nested selects. The function does the rest. */
  startMap(select: Select, resultSets: readonly ResultSet[], selects: NestedSelects): () => Awaitable<unknown[]> {
    if (resultSets.length !== 1) return this.map.bind(this, select, resultSets, undefined, selects);
    const { columns, rows } = resultSets[0]!;
    const options = { isOrdered: select.statement.resultOrdered };
    return this.#open(this.#firstPlan(select, columns), new MappingRun(selects), options).startEnd(rows);
  }

  /** Whether objects are complete before the last row is read. A cursor takes joined rows as ordered; a handler does not. */
  canStream({ resultMaps, resultSets, resultOrdered }: MappedStatement, isForHandler: boolean): boolean {
    // `stream` refuses a cursor over several result maps.
    if (resultMaps.length > 1) return !isForHandler;
    if (resultSets.length > 1) return false;
    return !isForHandler || resultOrdered || !resultMaps.some((map) => isJoined(map, this.#environment.model));
  }

  /** For cursors and result handlers. Joined rows are taken as ordered, and checked unless the statement says so. */
  stream(
    select: Select,
    columns: readonly Column[],
    rowBounds: RowBounds | undefined,
    selects: NestedSelects,
  ): ObjectStream {
    const { statement } = select;
    if (statement.resultMaps.length > 1) {
      const detail =
        'A cursor reads one result set, and the statement has several result maps. Use selectList or a result handler.';
      throw new ResultError('INVALID_RESULT_MAP', detail, { location: statement.location });
    }
    const options = { rowBounds, isOrdered: true, checksOrder: !statement.resultOrdered };
    return this.#open(this.#firstPlan(select, columns), new MappingRun(selects), options);
  }

  /** The positions of the columns that tell the top-level objects of a join apart, as far as this row shows. */
  identityColumns(statement: MappedStatement, columns: readonly Column[], row: Row): number[] {
    const { identity } = this.#plans.get(firstResultMap(statement, columns), columns).resolver.planFor(row);
    return identity.values.map(({ index }) => index);
  }

  /** The objects by one of their properties. The last one with a key wins, and those without one share the key null. */
  keyBy(objects: readonly unknown[], mapKey: string): Map<unknown, unknown> {
    const names = splitPath(mapKey);
    const byKey = new Map<unknown, unknown>();
    // A Map tells dates and buffers apart by identity, so equal ones are replaced with the first.
    const firstOfEqual = new Map<string, unknown>();
    for (const object of objects) {
      let key = readPath(object, names);
      if (key === undefined && object !== null) this.#checkMapKey(object, names[0]!);
      if (isDate(key) || key instanceof Uint8Array) {
        const text = encode(key);
        key = firstOfEqual.get(text) ?? firstOfEqual.set(text, key).get(text);
      }
      byKey.set(key ?? null, object);
    }
    return byKey;
  }

  /** Throws where the statement's keys would have nowhere to go, so that it can be refused before it is sent. */
  checkKeyTargets(statement: MappedStatement, parameter: unknown): void {
    if (statement.keys?.kind === 'generated') this.#generatedKeysOf(statement).check(parameter);
    if (statement.keys?.kind === 'selectKey') this.#writes.checkSelectedKey(statement, parameter);
  }

  assignGeneratedKeys(statement: MappedStatement, parameter: unknown, keys: ResultSet): void {
    this.#generatedKeysOf(statement).assign(parameter, keys);
  }

  /** Returns the parameter to render with: a key that no argument takes becomes one more argument. */
  assignSelectedKey(statement: MappedStatement, parameter: unknown, objects: readonly unknown[]): unknown {
    return this.#writes.assignSelectedKey(statement, parameter, objects);
  }

  assignOutputs(
    statement: MappedStatement,
    outputs: readonly ParameterMapping[],
    parameter: unknown,
    row: ResultSet,
  ): void {
    this.#writes.assignOutputs(statement, outputs, parameter, row);
  }

  #checkMapKey(object: unknown, name: string): void {
    const shape = typeof object === 'object' ? this.#environment.shapes.ofObject(object!) : undefined;
    if (shape !== undefined && (shape.canSet(name) || name in (object as object))) return;
    const help = didYouMean(name, shape?.names ?? []);
    const detail = `The map key "${name}" is not a property of ${shape?.type?.name ?? `a ${typeof object}`}.${help}`;
    throw new ResultError('UNKNOWN_PROPERTY', detail);
  }

  #generatedKeysOf(statement: MappedStatement): GeneratedKeys {
    let keys = this.#generatedKeys.get(statement);
    if (!keys) this.#generatedKeys.set(statement, (keys = new GeneratedKeys(this.#environment, statement)));
    return keys;
  }

  #firstPlan({ statement, rendered: { analysis } }: Select, columns: readonly Column[]): RootPlan {
    const plan = this.#plans.get(firstResultMap(statement, columns), columns);
    try {
      checkColumns(plan, statement, analysis);
    } catch (error) {
      if (!(error instanceof TrapError) || !analysis.writes) throw error;
      this.#returned.set(analysis, columns);
      throw error.addContext({}, 'The write itself has run, since its text does not show its columns.');
    }
    return plan;
  }

  /** The session's check of row bounds misses those from a plugin, and a join behind a discriminator. */
  #open(plan: RootPlan, run: MappingRun, options: StreamOptions): ObjectStream {
    const { rowBounds } = options;
    const isBounded = rowBounds !== undefined && (!!rowBounds.offset || (rowBounds.limit ?? Infinity) < Infinity);
    if (isBounded && plan.isJoined && this.#environment.settings.safeRowBoundsEnabled) {
      const detail = 'safeRowBoundsEnabled forbids row bounds on a joined result map. Use selectPage, or turn it off.';
      throw new ResultError('INVALID_ROW_BOUNDS', detail, { location: plan.root.resultMap.location });
    }
    return new ObjectStream(plan, run, options);
  }

  async #mapSeveral(
    select: Select,
    resultSets: readonly ResultSet[],
    rowBounds: RowBounds | undefined,
    selects: NestedSelects,
  ): Promise<unknown[]> {
    const { statement, rendered } = select;
    const relations: Relations = new Map();
    const lists: unknown[][] = [];
    const options = { rowBounds, isOrdered: statement.resultOrdered };
    for (const [index, set] of resultSets.entries()) {
      const run = new MappingRun(selects, relations);
      const resultMap = index === 0 ? firstResultMap(statement, set.columns) : statement.resultMaps[index];
      const relation = relations.get(statement.resultSets[index] ?? '');
      if (resultMap !== undefined) {
        const plan = this.#plans.get(resultMap, set.columns);
        checkColumns(plan, statement, rendered.analysis);
        lists.push(await this.#open(plan, run, options).end(set.rows));
      } else if (relation !== undefined) {
        await this.#link(select, relation, set, run);
      }
    }
    return lists.length === 1 ? lists[0]! : lists;
  }

  /** Maps a result set whose objects belong to those of an earlier one. */
  #link(
    select: Select,
    { property, parents }: Relation,
    { columns, rows }: ResultSet,
    run: MappingRun,
  ): Awaitable<unknown[]> {
    const { mapping, target } = property;
    const plan = this.#plans.get(this.#environment.model.resultMaps.get(mapping.resultMap)!, columns, target.expected);
    checkColumns(plan, select.statement, select.rendered.analysis);
    const keyOf = relationKey(plan.context.columns, mapping.foreignColumns, mapping);
    const onObject = (child: unknown, row: Row): void => {
      if (child === null) return;
      for (const waiting of parents.get(keyOf(row)) ?? []) waiting.target.link(waiting.parent, child);
    };
    return new ObjectStream(plan, run, { onObject }).end(rows);
  }
}
