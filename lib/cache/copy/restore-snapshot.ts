import { defineLazyProperty } from '../../results/lazy-property.js';
import { isReference, type Part, type Property, type Slot, type Snapshot } from './snapshot.js';

/** Runs the select of a lazy property. */
type LazyLoader = (statement: string, parameter: unknown) => Promise<unknown[]>;

/** Makes a copy of the result that shares no object with any other copy. */
export function restoreSnapshot(snapshot: Snapshot, load: LazyLoader): unknown[] {
  const values = snapshot.map(blankOf);
  // Later parts are mostly the children of earlier ones, and a setter may look into what it is given.
  for (let position = snapshot.length - 1; position >= 0; position--)
    fill(values[position], snapshot[position]!, values, load);
  return values[0] as unknown[];
}

function blankOf(part: Part): unknown {
  switch (part.kind) {
    case 'object':
      return part.shape.create();
    case 'array':
      return [];
    case 'set':
      return new Set();
    case 'map':
      return new Map();
    case 'date':
      return new Date(part.time);
    case 'buffer':
      return Buffer.from(part.bytes);
    case 'bytes':
      return new Uint8Array(part.bytes);
    case 'constant':
    case 'shared':
      return part.value;
  }
}

function fill(target: unknown, part: Part, values: readonly unknown[], load: LazyLoader): void {
  switch (part.kind) {
    case 'object':
      for (const property of part.properties) {
        assign(target as Record<string | symbol, unknown>, property, valueOf(property.slot, values), load);
      }
      return;
    case 'array':
      for (const item of part.items) (target as unknown[]).push(valueOf(item, values));
      return;
    case 'set':
      for (const item of part.items) (target as Set<unknown>).add(valueOf(item, values));
      return;
    case 'map':
      for (let i = 0; i < part.items.length; i += 2) {
        (target as Map<unknown, unknown>).set(valueOf(part.items[i], values), valueOf(part.items[i + 1], values));
      }
  }
}

function assign(target: Record<string | symbol, unknown>, property: Property, value: unknown, load: LazyLoader): void {
  const { key, mode } = property;
  if (mode === 'lazy') {
    const { select } = property;
    defineLazyProperty(target, key, { ...select, parameter: value }, () => load(select.statement, value));
  } else if (mode === 'accessor' || (mode === 'plain' && !(key in target))) {
    target[key] = value;
  } else {
    // Assigning to an inherited name, such as `__proto__`, would run its setter.
    Object.defineProperty(target, key, { value, enumerable: mode === 'plain', writable: true, configurable: true });
  }
}

function valueOf(slot: Slot, values: readonly unknown[]): unknown {
  return isReference(slot) ? values[slot[0]] : slot;
}
