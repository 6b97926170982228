import type { ColumnMapping, ResultMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import type { Declared } from '../../types/type-registry.js';
import type { KnownObjects } from '../known-objects.js';
import type { MappingRun } from '../mapping-run.js';
import { Shape } from '../objects/shapes.js';
import { addParent, relationKey, type ResultSetProperty } from '../relations.js';
import { autoMap, isAutoMapped } from './auto-mapping.js';
import { type ColumnProperty, type Fill, fillOf, layoutOf } from './column-properties.js';
import type { ColumnValue } from './columns.js';
import { type Construction, planConstruction } from './construction.js';
import { JoinedProperty } from './joined-property.js';
import { NestedTarget } from './nested-target.js';
import type { ArgumentLoad, MapNode, ObjectPlan, PlanContext } from './object-plan.js';
import { identityMappingsOf, RowIdentity } from './row-identity.js';
import { SelectedProperty } from './selected-property.js';

/** A map's values are Java's `Object`, so a `jdbcType` alone converts none of them. */
const MAP_VALUE: Declared = { type: { kind: 'scalar', scalar: 'any' } };

/** A result that is an object with properties. */
export class PropertiesPlan implements ObjectPlan {
  readonly identity: RowIdentity;
  readonly slot: number;
  readonly hasJoins: boolean;
  /** Never read: it only has to stay referenced. See `layoutOf`. */
  readonly layout: object;
  readonly #id: string;
  readonly #ancestorSlot: number;
  /** False for a constructor's argument, which can't be removed later if it turns out to be empty. */
  readonly #canBeDropped: boolean;
  readonly #fill: Fill;
  /** Its objects have nothing but columns, so `#fill` alone makes them. */
  readonly #isFlat: boolean;
  readonly #keepsEmpty: boolean;
  readonly #construction: Construction;
  readonly #columns: ColumnProperty[] = [];
  readonly #joins: JoinedProperty[] = [];
  readonly #selects: SelectedProperty[] = [];
  readonly #resultSets: ResultSetProperty[] = [];

  constructor(context: PlanContext, node: MapNode, shape: Shape) {
    const { resultMap, prefix } = node;
    this.slot = context.slotOf(`${resultMap.id} ${prefix.toLowerCase()}`);
    this.#id = resultMap.id;
    this.#ancestorSlot = context.slotOf(resultMap.id);
    this.#canBeDropped = node.depth === 0 || node.isJoined;
    this.#keepsEmpty = context.settings.returnInstanceForEmptyRow;
    this.#construction = planConstruction(context, node, shape);
    for (const mapping of resultMap.properties) this.#plan(context, node, shape, mapping);
    if (isAutoMapped(context, node)) {
      this.#columns.push(...autoMap(context, node, shape, this.#construction.takenColumns));
    }
    this.#fill = fillOf(this.#columns, context.settings.callSettersOnNulls, this.#construction.construct);
    this.layout = layoutOf(this.#columns, context.shapes.isPlain(shape) ? this.#construction.construct() : {});
    this.hasJoins = this.#joins.length > 0;
    const extras = [this.#construction.arguments, this.#joins, this.#selects, this.#resultSets];
    this.#isFlat = !this.#keepsEmpty && extras.every((list) => list.length === 0);
    this.identity = identityOf(context, node, shape);
  }

  create(row: Row, run: MappingRun, children: KnownObjects[] | undefined): unknown {
    return this.#isFlat ? this.#fill(row) : this.#assemble(row, run, children);
  }

  extend(object: object, row: Row, run: MappingRun, children: KnownObjects[]): void {
    run.ancestors[this.#ancestorSlot] = object;
    for (const join of this.#joins) join.extend(object, row, run, children);
    run.ancestors[this.#ancestorSlot] = undefined;
  }

  argumentLoads(row: Row, enclosingIds: readonly string[]): ArgumentLoad[] {
    return [
      ...this.#construction.arguments.flatMap((argument) => argument.loads?.(row) ?? []),
      ...this.#joins.flatMap((join) => join.argumentLoads(row, [...enclosingIds, this.#id])),
    ];
  }

  #assemble(row: Row, run: MappingRun, children: KnownObjects[] | undefined): unknown {
    const hasArguments = this.#construction.arguments.length > 0;
    const object = hasArguments ? this.#constructFrom(row, run) : this.#construction.construct();
    if (object === null) return null;
    let isFound = this.#fill(row, object) !== null || hasArguments || this.#keepsEmpty;
    let isLoading = false;
    for (const select of this.#selects) {
      if (!select.begin(object, row, run)) continue;
      if (select.isLazy) isFound = true;
      else isLoading = true;
    }
    for (const property of this.#resultSets) {
      property.target.setNullIfUnset(object);
      if (run.relations !== undefined) addParent(run.relations, property, row, object);
      isFound = true;
    }
    if (this.hasJoins) {
      run.ancestors[this.#ancestorSlot] = object;
      for (const join of this.#joins) isFound = join.begin(object, row, run, children) || isFound;
      run.ancestors[this.#ancestorSlot] = undefined;
    }
    if (!isFound && isLoading && this.#canBeDropped && !this.hasJoins) run.markEmpty(object);
    return isFound || isLoading ? object : null;
  }

  /** Null for a row that has none of the arguments. */
  #constructFrom(row: Row, run: MappingRun): object | null {
    const values = this.#construction.arguments.map((argument) => argument.read(row, run));
    const isFound = this.#construction.takesEmptyRow || values.some((value) => value !== null && value !== undefined);
    return isFound ? this.#construction.construct(values) : null;
  }

  /** A mapping whose column was not selected does nothing, so that one result map serves many selects. */
  #plan(context: PlanContext, node: MapNode, shape: Shape, mapping: ResultMapping): void {
    const { columns } = context;
    const { prefix } = node;
    const { property } = mapping;
    if (property === undefined) return;
    if (mapping.kind === 'column') {
      this.#columns.push(...mappedColumn(context, node, shape, mapping));
      return;
    }
    const target = new NestedTarget(context, shape, mapping, property);
    if (mapping.kind === 'resultSet') {
      // MyBatis reads these columns without the prefix, so mapper files have it written out.
      const labels = mapping.columns.map((label) => (columns.find(label) === undefined ? prefix + label : label));
      this.#resultSets.push({ mapping, target, keyOf: relationKey(columns, labels, mapping) });
    } else if (mapping.kind === 'joined') {
      if (node.isJoined) this.#joins.push(new JoinedProperty(context, node, mapping, target));
    } else if (typeof mapping.key !== 'string' || columns.find(prefix + mapping.key) !== undefined) {
      this.#selects.push(new SelectedProperty(context, prefix, mapping, target));
    }
  }
}

/** The property that an `<id>` or a `<result>` fills; none if its column was not selected. */
export function mappedColumn(
  context: PlanContext,
  node: MapNode,
  shape: Shape,
  mapping: ColumnMapping,
): ColumnProperty[] {
  const { columns, shapes, types } = context;
  const { property, location } = mapping;
  const index = columns.find(node.prefix + mapping.column);
  if (index === undefined || property === undefined) return [];
  const { path, declared } = shapes.property(shape, property, location);
  const field = shape === Shape.MAP ? MAP_VALUE : declared;
  return [{ path, value: columns.value(index, types.declared(mapping, field), location) }];
}

function identityOf(context: PlanContext, { resultMap, prefix }: MapNode, shape: Shape): RowIdentity {
  const { columns, shapes, types, settings } = context;
  const mappings = identityMappingsOf(resultMap);
  if (mappings !== undefined) {
    const valueOf = (mapping: ColumnMapping): ColumnValue[] => {
      const index = columns.find(prefix + mapping.column);
      const declared = types.declared(mapping, shape.declared(mapping.property));
      return index === undefined ? [] : [columns.value(index, declared, mapping.location)];
    };
    return new RowIdentity(mappings.flatMap(valueOf), settings.returnInstanceForEmptyRow);
  }
  // A map is identified by the whole row, even under a prefix.
  const values = columns
    .withPrefix(shape === Shape.MAP ? '' : prefix)
    .filter(({ name }) => shapes.match(shape, name, settings.mapUnderscoreToCamelCase) !== undefined)
    .map(({ index }) => columns.value(index, {}, resultMap.location));
  return new RowIdentity(values, false);
}
