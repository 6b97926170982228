import type { JoinedMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import { FINISHED, type KnownObjects, remember } from '../known-objects.js';
import type { MappingRun } from '../mapping-run.js';
import type { NestedTarget } from './nested-target.js';
import type { ArgumentLoad, MapNode, ObjectPlan, PlanContext, PlanResolver } from './object-plan.js';

/** An association or a collection whose objects come from other columns of the same rows. */
export class JoinedProperty {
  readonly #resultMap: string;
  /** Undefined where no column has the prefix, which is what ends a result map that joins itself. */
  readonly #resolver: PlanResolver | undefined;
  /** Without a prefix of its own, a result map that is being built further up means that object. */
  readonly #ancestorSlot: number | undefined;
  readonly #notNull: readonly number[];

  constructor(
    context: PlanContext,
    parent: MapNode,
    mapping: JoinedMapping,
    private readonly target: NestedTarget,
  ) {
    const { columns } = context;
    const prefix = parent.prefix + (mapping.columnPrefix ?? '');
    const hasColumns = columns.withPrefix(prefix).length > 0;
    const resultMap = context.model.resultMaps.get(mapping.resultMap)!;
    this.#resultMap = mapping.resultMap;
    this.#resolver = hasColumns
      ? context.resolver({ resultMap, prefix, isJoined: true, expected: target.expected, depth: parent.depth + 1 })
      : undefined;
    this.#ancestorSlot = mapping.columnPrefix ? undefined : context.slotOf(mapping.resultMap);
    this.#notNull = (hasColumns ? mapping.notNullColumns : []).map((column) =>
      columns.require(prefix + column, 'notNullColumn', mapping.location),
    );
  }

  /** Fills the property of a new parent. Says whether the row had an object for the property. */
  begin(parent: object, row: Row, run: MappingRun, siblings: KnownObjects[] | undefined): boolean {
    const ancestor = this.#ancestor(run);
    if (ancestor !== undefined) {
      this.target.link(parent, ancestor);
      return false;
    }
    if (this.target.isList) this.target.listIn(parent);
    const isFound = this.#add(parent, row, run, siblings);
    if (!isFound) this.target.setNullIfUnset(parent);
    return isFound;
  }

  extend(parent: object, row: Row, run: MappingRun, siblings: KnownObjects[]): void {
    if (this.#ancestor(run) === undefined) this.#add(parent, row, run, siblings);
  }

  argumentLoads(row: Row, enclosingIds: readonly string[]): ArgumentLoad[] {
    if (this.#ancestorSlot !== undefined && enclosingIds.includes(this.#resultMap)) return [];
    return this.#resolver && this.#isPresent(row) ? this.#resolver.planFor(row).argumentLoads(row, enclosingIds) : [];
  }

  #ancestor(run: MappingRun): object | undefined {
    return this.#ancestorSlot === undefined ? undefined : run.ancestors[this.#ancestorSlot];
  }

  #isPresent(row: Row): boolean {
    for (const index of this.#notNull) if (row[index] !== null) return true;
    return this.#notNull.length === 0;
  }

  /** A parent with no identity has no `siblings`: no other row will add to it. */
  #add(parent: object, row: Row, run: MappingRun, siblings: KnownObjects[] | undefined): boolean {
    if (this.#resolver === undefined || !this.#isPresent(row)) return false;
    const plan = this.#resolver.planFor(row);
    let child: unknown;
    if (siblings === undefined) {
      child = plan.create(row, run, undefined);
    } else {
      const key = plan.identity.keyOf(row);
      if (extendKnown(plan, key, siblings, row, run)) return false;
      child = createKnown(plan, key, siblings, row, run);
    }
    if (child === null) return false;
    this.target.link(parent, child);
    if (run.isMarkedEmpty(child)) this.#dropIfEmpty(parent, child, run);
    return true;
  }

  /** This runs after the child's own selects, which were deferred first. */
  #dropIfEmpty(parent: object, child: unknown, run: MappingRun): void {
    run.defer(() => {
      if (run.stayedEmpty(child)) this.target.unlink(parent, child);
    });
  }
}

/** Adds a row to the object that has its identity among `siblings`. False if there is none yet. */
export function extendKnown(
  plan: ObjectPlan,
  key: unknown,
  siblings: KnownObjects[],
  row: Row,
  run: MappingRun,
): boolean {
  const known = key === undefined ? undefined : siblings[plan.slot]?.get(key);
  if (known?.children !== undefined) plan.extend(known.object as object, row, run, known.children);
  return known !== undefined;
}

/** Creates a row's object, and keeps it among `siblings` if the row has an identity. */
export function createKnown(
  plan: ObjectPlan,
  key: unknown,
  siblings: KnownObjects[],
  row: Row,
  run: MappingRun,
): unknown {
  const children = plan.hasJoins && key !== undefined ? [] : undefined;
  const object = plan.create(row, run, children);
  if (object !== null && key !== undefined) {
    remember(siblings, plan.slot, key, children === undefined ? FINISHED : { object, children });
  }
  return object;
}
