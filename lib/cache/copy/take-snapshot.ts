import { types } from 'node:util';
import { type LazyLoad, lazyPropertiesOf } from '../../results/lazy-property.js';
import type { Class } from '../../support/class.js';
import { type ClassShapes, constructorOf, notCacheable } from './class-shape.js';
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
    if (prototype === Object.prototype || prototype === null) return this.#objectPart(value, prototype);
    const type = constructorOf(prototype);
    const special = type && (this.#builtInPart(value, type.name) ?? this.#constantPart(value, type));
    return special ?? this.#objectPart(value, prototype);
  }

  #constantPart(value: object, type: Class): Part | undefined {
    const name = this.#shapes.constantsOf(type).get(value);
    return name === undefined ? undefined : { kind: 'constant', type, name, value };
  }

  /** Goes by name, since under Jest a driver's values come from another realm. A subclass is not matched. */
  #builtInPart(value: object, name: string): Part | undefined {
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
    const lazy = lazyPropertiesOf(object);
    for (const key of Reflect.ownKeys(object)) {
      const descriptor = Object.getOwnPropertyDescriptor(object, key)!;
      const isBookkeeping = lazy !== undefined && descriptor.value === lazy;
      if (isBookkeeping || shape.boundFunctions.has(key)) continue;
      const mode = descriptor.enumerable ? 'plain' : 'hidden';
      if ('value' in descriptor) properties.push({ key, mode, slot: this.#slotOf(descriptor.value) });
      else properties.push(this.#lazyProperty(String(key), lazy?.get(String(key))?.load));
    }
    return { kind: 'object', shape, properties };
  }

  #lazyProperty(key: string, load: LazyLoad | undefined): Property {
    if (load === undefined) throw notCacheable(`The property ${key} is an object's own getter.`);
    const { parameter, statement, isList, isAggressive } = load;
    return { key, mode: 'lazy', slot: this.#slotOf(parameter), select: { statement, isList, isAggressive } };
  }
}
