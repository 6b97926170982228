import { ResultError } from '../errors/result-error.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import type { Awaitable } from '../support/awaitable.js';
import type { Row } from '../types/result-set.js';
import { FINISHED, type KnownObjects, remember } from './known-objects.js';
import type { MappingRun } from './mapping-run.js';
import { ParentOrder } from './parent-order.js';
import { createKnown, extendKnown } from './plan/joined-property.js';
import type { ArgumentLoad } from './plan/object-plan.js';
import type { RootPlan } from './plan/plan-cache.js';

/** Which objects a stream returns, and when it takes them as complete. */
export interface StreamOptions {
  readonly rowBounds?: RowBounds | undefined;
  /** The rows of one object follow each other, so that it is complete when the next begins. */
  readonly isOrdered?: boolean;
  /** Throws if the rows of an object turn out not to follow each other. */
  readonly checksOrder?: boolean;
  /** Called with each object and its first row. */
  readonly onObject?: (object: unknown, row: Row) => void;
}

/** Turns the rows of one result set into its top-level objects. It keeps none that it has handed out. */
export class ObjectStream {
  /** The positions of the first object that is wanted, and of the first one after those. */
  readonly #start: number;
  readonly #end: number;
  readonly #order: ParentOrder | undefined;
  #position = 0;
  #objects: unknown[] = [];
  #known: KnownObjects[] = [];
  /** Further rows may add to the last of the objects. */
  #isLastOpen = false;

  constructor(
    private readonly plan: RootPlan,
    private readonly run: MappingRun,
    private readonly options: StreamOptions,
  ) {
    const { rowBounds } = options;
    this.#order = options.checksOrder && plan.isJoined ? new ParentOrder(plan.resolver) : undefined;
    this.#start = countOf(rowBounds?.offset ?? 0, 'offset');
    this.#end = this.#start + countOf(rowBounds?.limit ?? Infinity, 'limit');
  }

  /** The limit is reached, and no further row can change an object. */
  get isFull(): boolean {
    return this.#position >= this.#end && !this.#isLastOpen;
  }

  /** Returns the objects that are complete with these rows. */
  push(rows: readonly Row[]): Awaitable<unknown[]> {
    return this.#read(rows, false);
  }

  /** Returns all the objects that are left, once these last rows are in. */
  end(rows: readonly Row[] = []): Awaitable<unknown[]> {
    return this.#read(rows, true);
  }

  /** Does the part of `end` that needs no waiting, and announces the nested selects. The function does the rest. */
  startEnd(rows: readonly Row[]): () => Awaitable<unknown[]> {
    if (this.plan.hasSelectedArguments) {
      return this.#readWithArguments.bind(this, rows, this.#announceArguments(rows), true);
    }
    this.#addAll(rows);
    this.run.announceLoads();
    return this.#finish.bind(this, true);
  }

  #read(rows: readonly Row[], isLast: boolean): Awaitable<unknown[]> {
    // First, and past the limit too, so that no object of these rows is handed out in part.
    this.#order?.check(rows);
    if (this.plan.hasSelectedArguments) return this.#readWithArguments(rows, this.#announceArguments(rows), isLast);
    this.#addAll(rows);
    return this.#finish(isLast);
  }

  #addAll(rows: readonly Row[]): void {
    for (let index = 0; index < rows.length && !this.isFull; index++) this.#add(rows[index]!);
  }

  #finish(isLast: boolean): Awaitable<unknown[]> {
    return this.run.hasLoads ? this.run.runLoads().then(() => this.#take(isLast)) : this.#take(isLast);
  }

  /** The selects of each row's constructors, up to the first row that depends on the objects before it. */
  #announceArguments(rows: readonly Row[]): ArgumentLoad[][] {
    const { isJoined, resolver } = this.plan;
    const byRow: ArgumentLoad[][] = [];
    for (const row of rows) {
      const position = this.#position + byRow.length;
      const isCertain = isJoined
        ? this.#start === 0 && this.#end === Infinity && resolver.planFor(row).hasJoins
        : position < this.#end;
      if (!isCertain) break;
      byRow.push(position < this.#start ? [] : this.#argumentsOf(row));
    }
    this.run.selects.expect(byRow.flat());
    return byRow;
  }

  #argumentsOf(row: Row): ArgumentLoad[] {
    return this.plan.resolver.planFor(row).argumentLoads(row, []);
  }

  async #readWithArguments(rows: readonly Row[], announced: ArgumentLoad[][], isLast: boolean): Promise<unknown[]> {
    for (let index = 0; index < rows.length && !this.isFull; index++) {
      const row = rows[index]!;
      this.run.arguments.clear();
      for (const load of announced[index] ?? (this.#isWanted(row) ? this.#argumentsOf(row) : [])) {
        await load.run(this.run);
      }
      this.#add(row);
    }
    return this.#finish(isLast);
  }

  #take(isLast: boolean): unknown[] {
    const objects = this.#objects;
    if (isLast || !this.#isLastOpen) this.#objects = [];
    else this.#objects = objects.splice(this.options.isOrdered ? -1 : 0);
    return this.run.withoutEmpty(objects);
  }

  get #isInBounds(): boolean {
    return this.#position >= this.#start && this.#position < this.#end;
  }

  #isWanted(row: Row): boolean {
    if (!this.plan.isJoined) return this.#isInBounds;
    const { slot, identity } = this.plan.resolver.planFor(row);
    const known = this.#known[slot]?.get(identity.keyOf(row));
    return known === undefined ? this.#isInBounds : known !== FINISHED;
  }

  #add(row: Row): void {
    if (this.plan.isJoined) return this.#merge(row);
    if (this.#position++ >= this.#start)
      this.#keep(this.plan.resolver.planFor(row).create(row, this.run, undefined), row);
  }

  #merge(row: Row): void {
    const { isOrdered } = this.options;
    const plan = this.plan.resolver.planFor(row);
    const key = plan.identity.keyOf(row);
    if (extendKnown(plan, key, this.#known, row, this.run)) return;
    if (isOrdered) {
      this.#known = [];
      this.#isLastOpen = false;
    }
    if (this.#isInBounds) {
      const object = createKnown(plan, key, this.#known, row, this.run);
      // MyBatis leaves the empty rows out of an ordered join.
      if (object === null && isOrdered) return;
      this.#keep(object, row);
      this.#isLastOpen = true;
    } else if (key !== undefined && this.#position < this.#start) {
      remember(this.#known, plan.slot, key, FINISHED);
    }
    this.#position++;
  }

  #keep(object: unknown, row: Row): void {
    this.#objects.push(object);
    this.options.onObject?.(object, row);
  }
}

function countOf(value: number, name: string): number {
  if ((Number.isInteger(value) && value >= 0) || value === Infinity) return value;
  throw new ResultError('INVALID_ROW_BOUNDS', `The ${name} of the row bounds must be a whole number, 0 or more.`);
}
