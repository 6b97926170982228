import { ResultError } from '../../errors/result-error.js';
import { callGetter, callSetter } from '../../support/accessors.js';

type Properties = Record<string, unknown>;

/** `a.b[0].c` has the steps a, b, 0 and c. */
export function splitPath(path: string): string[] {
  return path.replaceAll(/\[([^[\]]*)\]/g, '.$1').split('.');
}

/** Reads data and a class's getters, and never a method or a member of `Object.prototype`. */
export function readProperty(object: object, name: string): unknown {
  if (object instanceof Map) return object.get(name);
  const got = callGetter(object, name);
  if (got !== undefined) return got;
  if (name in Object.prototype && !Object.hasOwn(object, name)) return undefined;
  const value = (object as Properties)[name];
  return typeof value === 'function' ? undefined : value;
}

/** `__proto__` becomes a property like any other, as it does in `JSON.parse`. */
export function writeProperty(object: object, name: string, value: unknown): void {
  if (object instanceof Map) object.set(name, value);
  else if (name in Object.prototype) defineValue(object, name, value);
  else if (!callSetter(object, name, value)) (object as Properties)[name] = value;
}

/** Defines an ordinary property, without calling a setter. */
export function defineValue(object: object, name: string, value: unknown): void {
  Object.defineProperty(object, name, { value, writable: true, enumerable: true, configurable: true });
}

/** Undefined where the path breaks off. */
export function readPath(root: unknown, names: readonly string[]): unknown {
  let value = root;
  for (const name of names) value = typeof value === 'object' && value !== null ? readProperty(value, name) : undefined;
  return value;
}

/** Like `readPath`, for a row whose labels may have another letter case or underscores, as `ticket_no` has. */
export function readPathLoosely(root: unknown, names: readonly string[]): unknown {
  const fold = (name: string): string => name.replaceAll('_', '').toLowerCase();
  let value = root;
  for (const name of names) {
    if (typeof value !== 'object' || value === null) return undefined;
    const keys = Object.keys(value);
    const sameLetters = keys.find((key) => key.toLowerCase() === name.toLowerCase());
    const key = name in value ? name : (sameLetters ?? keys.find((other) => fold(other) === fold(name)) ?? name);
    value = readProperty(value, key);
  }
  return value;
}

/** A property such as `title` or `author.name`. No path reaches a prototype. */
export class ResultPath {
  readonly last: string;
  /** Set where a plain assignment to this name does all that `set` does. */
  readonly direct: string | undefined;

  /** `constructors` make the objects along the path, one for each name but the last. */
  constructor(
    readonly names: readonly string[],
    private readonly constructors: readonly (() => object)[],
    hasAccessors = false,
  ) {
    // A name that has been a key is interned, which spares each assignment a look-up.
    this.last = Object.keys({ [names.at(-1)!]: true })[0]!;
    this.direct = names.length === 1 && !hasAccessors && !(this.last in Object.prototype) ? this.last : undefined;
  }

  get(object: object): unknown {
    return this.direct === undefined ? readPath(object, this.names) : (object as Properties)[this.direct];
  }

  /** Null creates none of the objects along the path. */
  set(object: object, value: unknown): void {
    if (this.direct !== undefined) {
      (object as Properties)[this.direct] = value;
      return;
    }
    const owner = value === null ? readPath(object, this.names.slice(0, -1)) : this.ownerIn(object);
    if (typeof owner === 'object' && owner !== null) writeProperty(owner, this.last, value);
  }

  /** The object that holds the last property. It is created if need be. */
  ownerIn(object: object): object {
    let owner = object;
    for (const [index, construct] of this.constructors.entries()) {
      const name = this.names[index]!;
      let next = readProperty(owner, name);
      if (next === null || next === undefined) writeProperty(owner, name, (next = construct()));
      if (typeof next !== 'object') {
        const detail = `"${this.toString()}" can't be set, since "${name}" holds a ${typeof next}. Rename one of them.`;
        throw new ResultError('INVALID_RESULT_MAP', detail);
      }
      owner = next!;
    }
    return owner;
  }

  toString(): string {
    return this.names.join('.');
  }
}
