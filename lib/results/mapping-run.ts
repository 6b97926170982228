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
  #loads: (() => Promise<void>)[] | undefined;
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
  later(load: () => Promise<void>): void {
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

  /** Once the loads have run: finished objects, with null for those that stayed empty. */
  withoutEmpty(objects: unknown[]): unknown[] {
    const doubted = this.#doubted;
    return doubted === undefined ? objects : objects.map((object) => (doubted.delete(object) ? null : object));
  }
}
