import type { Class } from '../../support/class.js';
import type { ClassShapes } from '../copy/class-shape.js';
import { copying, type Packing } from '../copy/packing.js';
import { ClassCatalog } from './class-catalog.js';
import { readSnapshot } from './read-snapshot.js';
import { writeSnapshot } from './write-snapshot.js';

/** For stores outside the process. `classes` are those that another process's entries may hold. */
export function textPacking(shapes: ClassShapes, classes: Iterable<Class>): Packing<string> {
  const copies = copying(shapes);
  const catalog = new ClassCatalog(shapes, classes);
  return {
    pack: (objects) => writeSnapshot(copies.pack(objects), catalog),
    unpack(text, selects) {
      const snapshot = readSnapshot(text, catalog);
      return snapshot && copies.unpack(snapshot, selects);
    },
  };
}
