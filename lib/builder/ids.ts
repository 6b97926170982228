import { MapperError } from '../errors/mapper-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { didYouMean } from '../support/did-you-mean.js';

/** The full id that a reference means: one with a dot is full already. */
export function qualify(reference: string, namespace: string): string {
  return reference.includes('.') ? reference : `${namespace}.${reference}`;
}

export function lastPartOf(id: string): string {
  return id.slice(id.lastIndexOf('.') + 1);
}

export function namespaceOf(id: string): string {
  return id.slice(0, Math.max(0, id.lastIndexOf('.')));
}

/** Dotted names, which may also be called by their last part where that is unambiguous. */
export class NameIndex {
  readonly #names = new Set<string>();
  readonly #byLastPart = new Map<string, string[]>();

  constructor(names: Iterable<string> = []) {
    for (const name of names) this.add(name);
  }

  add(name: string): void {
    if (this.#names.has(name)) return;
    this.#names.add(name);
    const lastPart = lastPartOf(name);
    const namesakes = this.#byLastPart.get(lastPart);
    if (namesakes === undefined) this.#byLastPart.set(lastPart, [name]);
    else namesakes.push(name);
  }

  has(name: string): boolean {
    return this.#names.has(name);
  }

  /** The full name for a full or a short one. */
  resolve(name: string, location?: SourceLocation): string | undefined {
    if (this.#names.has(name)) return name;
    const found = this.#byLastPart.get(name) ?? [];
    if (found.length <= 1) return found[0];
    const some = found.slice(0, 5).join(', ') + (found.length > 5 ? ` and ${found.length - 5} more` : '');
    throw new MapperError('AMBIGUOUS_ID', `"${name}" could be ${some}. Write the full name.`, { location });
  }

  /** A hint at what an unknown name was meant to be. `namespace` is where a short one was looked for. */
  suggest(name: string, namespace?: string): string {
    const home = name.includes('.') ? namespaceOf(name) : namespace;
    const lastPart = lastPartOf(name);
    if (home === undefined) return didYouMean(name, this.#byLastPart.keys());
    const neighbours = [...this.#names].filter((known) => namespaceOf(known) === home).map(lastPartOf);
    const namesakes = this.#byLastPart.get(lastPart) ?? [];
    return (
      didYouMean(lastPart, neighbours) ||
      (namesakes.length === 1 ? ` Did you mean "${namesakes[0]}"?` : didYouMean(name, namesakes))
    );
  }
}
