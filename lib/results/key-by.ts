import { isDate } from 'node:util/types';

import { ResultError } from '../errors/result-error.js';
import { didYouMean } from '../support/did-you-mean.js';
import { readPath, splitPath } from './objects/property-path.js';
import type { Shapes } from './objects/shapes.js';
import { encode } from './plan/row-identity.js';

/** The objects by one of their properties. The last one with a key wins, and those without it share the key null. */
export function keyBy(objects: readonly unknown[], mapKey: string, shapes: Shapes): Map<unknown, unknown> {
  const names = splitPath(mapKey);
  const byKey = new Map<unknown, unknown>();
  // A Map tells dates and buffers apart by identity, so equal ones are replaced with the first.
  const firstOfEqual = new Map<string, unknown>();
  for (const object of objects) {
    let key = readPath(object, names);
    if (key === undefined && object !== null) checkProperty(object, names[0]!, shapes);
    if (isDate(key) || key instanceof Uint8Array) {
      const text = encode(key);
      key = firstOfEqual.get(text) ?? firstOfEqual.set(text, key).get(text);
    }
    byKey.set(key ?? null, object);
  }
  return byKey;
}

function checkProperty(object: unknown, name: string, shapes: Shapes): void {
  const shape = typeof object === 'object' ? shapes.ofObject(object!) : undefined;
  if (shape !== undefined && (shape.canSet(name) || name in (object as object))) return;
  const help = didYouMean(name, shape?.names ?? []);
  const detail = `The map key "${name}" is not a property of ${shape?.type?.name ?? `a ${typeof object}`}.${help}`;
  throw new ResultError('UNKNOWN_PROPERTY', detail);
}
