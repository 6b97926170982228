import type { ResultMap } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import type { ValueType } from '../../types/value-type.js';
import type { ResultEnvironment } from '../environment.js';
import type { KnownObjects } from '../known-objects.js';
import type { MappingRun } from '../mapping-run.js';
import type { NestedLoad } from '../nested-selects.js';
import type { Columns } from './columns.js';
import type { RowIdentity } from './row-identity.js';

/** What all plans for one set of columns share. */
export interface PlanContext extends ResultEnvironment {
  readonly columns: Columns;
  /** A small number for each name, the same every time, so that rows are mapped with arrays and not with maps. */
  slotOf(name: string): number;
  /** Plans a nested result map. Plans are made as rows need them, since result maps may form cycles. */
  resolver(node: MapNode): PlanResolver;
}

/** A result map at one place in a tree of objects. */
export interface MapNode {
  readonly resultMap: ResultMap;
  readonly prefix: string;
  /** The rows are those of a join, so that they are merged by identity and auto-mapped only on request. */
  readonly isJoined: boolean;
  /** The declared type of the property that is filled, for a result map that names none. */
  readonly expected: ValueType | undefined;
  readonly depth: number;
}

/** Picks the plan for a row, by following the discriminators. */
export interface PlanResolver {
  planFor(row: Row): ObjectPlan;
}

/** A nested select that must have run before a row's object can be constructed. */
export interface ArgumentLoad extends NestedLoad {
  /** Runs it, and leaves its value in `run.arguments`. */
  run(run: MappingRun): Promise<void>;
}

/** How one result map makes objects from the columns of one result set. */
export interface ObjectPlan {
  readonly identity: RowIdentity;
  /** Objects with the same slot and identity under one parent are the same object. */
  readonly slot: number;
  readonly hasJoins: boolean;
  /** Null for a row with no value for the object. `children` keeps its joined objects for the rows to come. */
  create(row: Row, run: MappingRun, children: KnownObjects[] | undefined): unknown;
  /** Adds the joined objects of another row to an object that an earlier row began. */
  extend(object: object, row: Row, run: MappingRun, children: KnownObjects[]): void;
  /** The nested selects that this row's constructors need. `enclosingIds` are of the outer result maps. */
  argumentLoads(row: Row, enclosingIds: readonly string[]): ArgumentLoad[];
}
