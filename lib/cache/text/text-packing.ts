import type { Packing } from '../copy/packing.js';
import type { Snapshot } from '../copy/snapshot.js';
import type { ClassCatalog } from './class-catalog.js';
import { readSnapshot } from './read-snapshot.js';
import { writeSnapshot } from './write-snapshot.js';

/** For stores outside the process. An entry can name no classes and no selects but those given here. */
export function textPacking(
  copies: Packing<Snapshot>,
  catalog: ClassCatalog,
  lazySelects: ReadonlySet<string>,
): Packing<string> {
  return {
    pack: (objects) => writeSnapshot(copies.pack(objects), catalog),
    unpack(text, selects) {
      const snapshot = readSnapshot(text, catalog, lazySelects);
      return snapshot && copies.unpack(snapshot, selects);
    },
  };
}
