import type { Moment } from '../cache/clock.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import type { NestedLoad } from '../results/nested-selects.js';
import type { Awaitable } from '../support/awaitable.js';
import type { BoundSql } from './bound-sql.js';
import { cacheKeyOf } from './cache-key.js';
import type { SelectResult } from './session-cache.js';

const NO_LOADS: readonly NestedLoad[] = [];

/** The selects that share their objects, by their cache key. */
export type KnownSelections = Map<string | undefined, Selection>;

/** What asks for nested selects: a select, or the rows of a cursor, or a group of lazy properties. */
export class Parent {
  /** What was being mapped when its turn came. */
  parent: Parent | undefined;
  /** The nested selects that it has announced. Those before `nextLoad` have started. */
  loads = NO_LOADS;
  nextLoad = 0;
  /** Without it, each of its nested selects starts a map of its own. */
  known: KnownSelections | undefined;
  /** One of its nested selects, at any depth, is volatile. */
  holdsVolatile = false;
  /** One of its nested selects, at any depth, has referred to a select that was not complete. */
  holdsCircle = false;

  constructor(known: KnownSelections | undefined) {
    this.known = known;
  }

  get isVolatile(): boolean {
    return this.holdsVolatile;
  }
}

/** What the caches have said about a select whose result they may keep. */
export interface Lookup {
  readonly key: string;
  /** The namespace cache that did not have it, if one was asked. */
  readonly namespaceCache: CacheDefinition | undefined;
  readonly isSessionHit: boolean;
  readonly since: Moment;
}

/** One select of a query: the one that was called, or a nested one. */
export class Selection extends Parent {
  /** The select of the caller, or of the lazy property, that has led to it. Undefined until its turn comes. */
  root: Parent | undefined;
  /** The caches or the database were asked before its turn, which has not come yet. */
  isAhead = false;
  lookup: Lookup | undefined;
  /** If its rows were fetched ahead: runs their nested selects, and gives their objects. */
  finish: (() => Awaitable<unknown[]>) | undefined;
  /** Set once its objects are complete, except for circular references. */
  result: SelectResult | undefined;
  /** The circular references that wait for its objects. */
  waiting: ((objects: unknown[]) => void)[] | undefined;
  #key: string | undefined;

  constructor(
    readonly boundSql: BoundSql,
    known?: KnownSelections,
    readonly bounds?: RowBounds,
  ) {
    super(known);
  }

  get key(): string | undefined {
    return (this.#key ??= cacheKeyOf(this.boundSql, this.bounds));
  }

  /** No cache may answer for it or keep its objects. */
  override get isVolatile(): boolean {
    return this.holdsVolatile || this.boundSql.writes || this.boundSql.rendered.analysis.isVolatile;
  }

  /**
   * Whether a select that is complete runs again for the next row that needs it. Selects in a circle are shared even
   * if they are volatile, or each path through the circle would be followed.
   */
  get runsAgain(): boolean {
    return this.isVolatile && !this.holdsCircle;
  }

  /** The select with the same SQL and values that its query has met last. */
  get twin(): Selection | undefined {
    return this.key === undefined ? undefined : this.known!.get(this.key);
  }

  complete(result: SelectResult): SelectResult {
    this.result = result;
    this.loads = NO_LOADS;
    this.finish = undefined;
    if (this.waiting) for (const assign of this.waiting) assign(result.objects);
    return result;
  }
}
