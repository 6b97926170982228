/** An object that later rows may add to. */
export interface KnownObject {
  readonly object: unknown;
  /** Its joined objects, by the slot of their plan. */
  readonly children: KnownObjects[] | undefined;
}

/** Stands for an object that later rows have nothing to add to. */
export const FINISHED: KnownObject = { object: undefined, children: undefined };

/** The objects of one result map under one parent, by identity. Most parents have one, which needs no Map. */
export class KnownObjects {
  #lastKey: unknown;
  #last: KnownObject | undefined;
  #earlier: Map<unknown, KnownObject> | undefined;

  get(key: unknown): KnownObject | undefined {
    return key === this.#lastKey ? this.#last : this.#earlier?.get(key);
  }

  add(key: unknown, known: KnownObject): void {
    if (this.#last !== undefined) (this.#earlier ??= new Map()).set(this.#lastKey, this.#last);
    this.#lastKey = key;
    this.#last = known;
  }
}
