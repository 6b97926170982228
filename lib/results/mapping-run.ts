import type { Awaitable } from '../support/awaitable.js';
import type { NestedSelects } from './nested-selects.js';
import type { Relations } from './relations.js';

/** What changes while one result set is mapped. Plans are shared between calls, and hold none of it. */
export class MappingRun {
  readonly selects: NestedSelects;
  /** Undefined where no other result set follows. */
  readonly relations: Relations | undefined;
  /** The objects that the current row is in the middle of, by the slot of their result map. */
  readonly ancestors: (object | undefined)[] = [];
  #arguments: Map<object, unknown> | undefined;
  #loads: (() => Awaitable<void>)[] | undefined;
  #doubted: Set<unknown> | undefined;

  constructor(selects: NestedSelects, relations: Relations | undefined) {
    this.selects = selects;
    this.relations = relations;
  }

  /** The values that nested selects gave for the current row's constructor arguments. */
  get arguments(): Map<object, unknown> {
    return (this.#arguments ??= new Map());
  }

  get hasLoads(): boolean {
    return this.#loads !== undefined;
  }

  /** Rows are mapped without waiting, and their nested selects run afterwards. */
  later(load: () => Awaitable<void>): void {
    (this.#loads ??= []).push(load);
  }

  async runLoads(): Promise<void> {
    const loads = this.#loads ?? [];
    this.#loads = undefined;
    for (const load of loads) await load();
  }

  /** Notes an object that is empty unless one of its nested selects finds something. */
  doubt(object: object): void {
    (this.#doubted ??= new Set()).add(object);
  }

  confirm(object: object): void {
    this.#doubted?.delete(object);
  }

  isDoubted(object: unknown): boolean {
    return this.#doubted?.has(object) === true;
  }

  /** Once its loads have run: whether an object stayed empty. It is then forgotten. */
  dismiss(object: unknown): boolean {
    return this.#doubted?.delete(object) === true;
  }

  /** Once the loads have run: finished objects, with null for those that stayed empty. */
  withoutEmpty(objects: unknown[]): unknown[] {
    return this.#doubted === undefined ? objects : objects.map((object) => (this.dismiss(object) ? null : object));
  }
}
