import { ResultError } from '../../errors/result-error.js';
import type { Declared, TypeRegistry } from '../../types/type-registry.js';
import { readProperty, writeProperty } from '../objects/property-path.js';
import { classOf, type Shapes, unknownProperty } from '../objects/shapes.js';

/** A property of a parameter, which takes a key or an OUT value. */
export interface Slot {
  readonly declared: Declared;
  set(value: unknown): void;
}

/** Finds the places in a caller's objects that values are written back to. */
export class Slots {
  readonly #shapes: Shapes;
  readonly #types: TypeRegistry;

  constructor(shapes: Shapes, types: TypeRegistry) {
    this.#shapes = shapes;
    this.#types = types;
  }

  /** It changes nothing, and throws if the value could not be set later. */
  find(root: unknown, names: readonly string[], purpose: string): Slot {
    const refuse = (what: string): never => {
      const detail = `${purpose} "${names.join('.')}" has nowhere to go: ${what}.`;
      throw new ResultError('NO_KEY_TARGET', detail);
    };
    if (this.#types.isScalar(root) || Array.isArray(root)) return refuse('pass an object that can take it');
    const owner = root as object;
    const [name, ...rest] = names as [string, ...string[]];
    const next = rest.length > 0 ? readProperty(owner, name) : undefined;
    if (next !== null && next !== undefined) {
      return Array.isArray(next)
        ? this.find(next[Number(rest[0])], rest.slice(1), purpose)
        : this.find(next, rest, purpose);
    }

    const shape = this.#shapes.ofObject(owner);
    const isOwn = Object.hasOwn(owner, name);
    if (!isOwn && !shape.canSet(name)) throw unknownProperty(shape, name);
    if (isOwn ? Object.isFrozen(owner) : !Object.isExtensible(owner)) refuse('the object is frozen or sealed');
    if (rest.length === 0) return { declared: shape.declared(name), set: (value) => writeProperty(owner, name, value) };
    const { path, declared } = this.#shapes.property(shape, names.join('.'));
    return { declared, set: (value) => path.set(owner, value) };
  }

  /** Whether this is an instance of a class that has the property. */
  isDeclaredIn(value: unknown, name: string): boolean {
    if (this.#types.isScalar(value) || classOf(value as object) === undefined) return false;
    return name in (value as object) || this.#shapes.ofObject(value as object).names.includes(name);
  }
}
