import type { Model } from '../../mapping/model.js';
import type { NestedSelects } from '../../results/nested-selects.js';
import type { ClassShapes } from './class-shape.js';
import { restoreSnapshot } from './restore-snapshot.js';
import type { Snapshot } from './snapshot.js';
import { takeSnapshot } from './take-snapshot.js';

/** Turns a result into what a store keeps, and back. */
export interface Packing<Value> {
  pack(objects: readonly unknown[]): Value;
  /** Undefined for a value that this process can't open, which counts as a miss. */
  unpack(value: Value, selects: NestedSelects): unknown[] | undefined;
}

/** For `readOnly`: callers share the objects, but each has its own list to sort or trim. */
export const SHARING: Packing<readonly unknown[]> = {
  pack: (objects) => objects.slice(),
  unpack: (objects) => objects.slice(),
};

export function copying(shapes: ClassShapes, model: Model): Packing<Snapshot> {
  return {
    pack: (objects) => takeSnapshot(objects, shapes),
    unpack: (snapshot, selects) =>
      restoreSnapshot(snapshot, (id, parameter) => selects.loadLazily(model.statement(id), parameter)),
  };
}
