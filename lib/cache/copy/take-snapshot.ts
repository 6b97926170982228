import { types } from 'node:util';
import { type ClassShapes, notCacheable } from './class-shape.js';
import type { ObjectPart, Part, Property, Reference, Slot, Snapshot } from './snapshot.js';

/** Records a result as it is now. Throws `NOT_CACHEABLE` for what a copy would not be true to. */
export function takeSnapshot(objects: readonly unknown[], shapes: ClassShapes): Snapshot {
  return new SnapshotTaker(shapes).take(objects);
}

class SnapshotTaker {
  readonly #references = new Map<unknown, Reference>();
  readonly #shapes: ClassShapes;

  constructor(shapes: ClassShapes) {
    this.#shapes = shapes;
  }

  take(objects: readonly unknown[]): Snapshot {
    const parts: Part[] = [];
    this.#slotOf(objects);
    // The loop also visits what each part adds to the map.
    for (const value of this.#references.keys()) parts.push(this.#partOf(value));
    return parts;
  }

  #slotOf(value: unknown): Slot {
    const type = typeof value;
    if (value === null || (type !== 'object' && type !== 'function' && type !== 'symbol')) return value as Slot;
    const reference = this.#references.get(value) ?? [this.#references.size];
    this.#references.set(value, reference);
    return reference;
  }

  #slotsOf(items: Iterable<unknown>): Slot[] {
    return Array.from(items, (item) => this.#slotOf(item));
  }

  #partOf(value: unknown): Part {
    if (typeof value !== 'object' || value === null) return { kind: 'shared', value };
    const prototype = Reflect.getPrototypeOf(value);
    return (prototype !== Object.prototype && this.#builtInPart(value)) || this.#objectPart(value, prototype);
  }

  /** Goes by name, since under Jest a driver's values come from another realm. A subclass is not matched. */
  #builtInPart(value: object): Part | undefined {
    const name = Reflect.getPrototypeOf(value)?.constructor?.name;
    if (name === 'Array' && Array.isArray(value)) return { kind: 'array', items: this.#slotsOf(value) };
    if (name === 'Date' && types.isDate(value)) return { kind: 'date', time: value.getTime() };
    if (name === 'Set' && types.isSet(value)) return { kind: 'set', items: this.#slotsOf(value) };
    if (name === 'Map' && types.isMap(value)) return { kind: 'map', items: this.#slotsOf([...value].flat()) };
    if (Buffer.isBuffer(value)) return { kind: 'buffer', bytes: new Uint8Array(value) };
    if (name === 'Uint8Array' && types.isUint8Array(value)) return { kind: 'bytes', bytes: value.slice() };
    return undefined;
  }

  #objectPart(object: object, prototype: object | null): ObjectPart {
    const shape = this.#shapes.of(prototype);
    const properties: Property[] = [];
    for (const key of shape.accessors) {
      properties.push({ key, mode: 'accessor', slot: this.#slotOf(Reflect.get(object, key)) });
    }
    for (const key of Reflect.ownKeys(object)) {
      if (!shape.boundFunctions.has(key)) properties.push(this.#propertyOf(object, key));
    }
    return { kind: 'object', shape, properties };
  }

  #propertyOf(object: object, key: string | symbol): Property {
    const descriptor = Object.getOwnPropertyDescriptor(object, key)!;
    if (!('value' in descriptor)) throw notCacheable(`The property ${String(key)} is an object's own getter.`);
    return { key, mode: descriptor.enumerable ? 'plain' : 'hidden', slot: this.#slotOf(descriptor.value) };
  }
}
