/** A name that expressions and placeholders refer to. It has a slot if anything in the statement sets it. */
export interface Variable {
  readonly name: string;
  slot: number | undefined;
}

/** The names of one statement. A name may be read before the `<bind>` or loop that sets it has been compiled. */
export class Variables {
  readonly #byName = new Map<string, Variable>();
  #dotted: Variable[] | undefined;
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
    const variable = this.reference(name);
    if (variable.slot === undefined && name.includes('.')) (this.#dotted ??= []).push(variable);
    return (variable.slot ??= this.#slotCount++);
  }

  /** The name with dots, such as that of `<bind name="book.title">`, that is declared and begins this path. */
  dottedHeadOf(path: string): Variable | undefined {
    return this.#dotted?.find(({ name }) => path.startsWith(name) && /^(?:[.[]|$)/.test(path.slice(name.length)));
  }

  /** Ends compilation. The names that raw SQL brings at run time are then not kept. */
  seal(): void {
    this.#isSealed = true;
  }
}
