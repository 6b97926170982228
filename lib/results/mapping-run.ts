import type { Awaitable } from '../support/awaitable.js';
import type { NestedLoad, NestedSelects } from './nested-selects.js';
import type { Relations } from './relations.js';

/** What changes while one result set is mapped. Plans are shared between calls, and hold none of it. */
export class MappingRun {
  /** The objects that are being filled from the current row, by the slot of their result map. */
  readonly ancestors: (object | undefined)[] = [];
  #arguments: Map<object, unknown> | undefined;
  #loads: (() => Awaitable<void>)[] | undefined;
  #unannounced: NestedLoad[] | undefined;
  #emptySoFar: Set<unknown> | undefined;

  /** `relations` is given only where the call has several result sets. */
  constructor(
    readonly selects: NestedSelects,
    readonly relations?: Relations,
  ) {}

  /** The values that nested selects gave for the current row's constructor arguments. */
  get arguments(): Map<object, unknown> {
    return (this.#arguments ??= new Map());
  }

  get hasLoads(): boolean {
    return this.#loads !== undefined;
  }

  /** Rows are mapped without waiting, and their nested selects run afterwards. `load` is the select that `step` runs. */
  defer(step: () => Awaitable<void>, load?: NestedLoad): void {
    (this.#loads ??= []).push(step);
    if (load) (this.#unannounced ??= []).push(load);
  }

  /** Tells the session which selects `runLoads` will run. */
  announceLoads(): void {
    if (this.#unannounced) this.selects.expect(this.#unannounced);
    this.#unannounced = undefined;
  }

  async runLoads(): Promise<void> {
    this.announceLoads();
    const loads = this.#loads ?? [];
    this.#loads = undefined;
    for (const load of loads) await load();
  }

  /** Marks an object that is empty unless one of its nested selects finds something. */
  markEmpty(object: object): void {
    (this.#emptySoFar ??= new Set()).add(object);
  }

  markFilled(object: object): void {
    this.#emptySoFar?.delete(object);
  }

  isMarkedEmpty(object: unknown): boolean {
    return this.#emptySoFar?.has(object) === true;
  }

  /** Says whether an object is still marked as empty, and removes the mark. Call it after the loads have run. */
  stayedEmpty(object: unknown): boolean {
    return this.#emptySoFar?.delete(object) === true;
  }

  /** Replaces the objects that stayed empty with null. Call it after the loads have run. */
  withoutEmpty(objects: unknown[]): unknown[] {
    if (this.#emptySoFar === undefined) return objects;
    return objects.map((object) => (this.stayedEmpty(object) ? null : object));
  }
}
