/** A name that expressions and placeholders refer to. It has a slot if anything in the statement sets it. */
export interface Variable {
  readonly name: string;
  slot: number | undefined;
}

/** The names of one statement. A name may be read before the `<bind>` or loop that sets it has been compiled. */
export class Variables {
  readonly #byName = new Map<string, Variable>();
  #slotCount = 0;
  #isSealed = false;

  get slotCount(): number {
    return this.#slotCount;
  }

  reference(name: string): Variable {
    let variable = this.#byName.get(name);
    if (variable === undefined) {
      variable = { name, slot: undefined };
      if (!this.#isSealed) this.#byName.set(name, variable);
    }
    return variable;
  }

  /** The slot of a name that is set. */
  declare(name: string): number {
    return (this.reference(name).slot ??= this.#slotCount++);
  }

  /** Ends compilation. The names that raw SQL brings at run time are then not kept. */
  seal(): void {
    this.#isSealed = true;
  }
}
