import type { Draft } from './draft.js';
import type { Fragment } from './fragment.js';

const MAX_RUN_LENGTH = 4096;

/** Writes one fragment many times over as a few long ones, which are cheap to join and to find in the layout cache. */
export class Repetition {
  /** The fragment once, twice, four times and so on. */
  readonly #runs: Fragment[];

  constructor(fragment: Fragment) {
    this.#runs = [fragment];
  }

  write(draft: Draft, times: number): void {
    for (let left = times, power = 0; left > 0; left >>>= 1, power++) {
      const run = this.#runs[power]!;
      if (run.text.length > MAX_RUN_LENGTH) {
        while (left-- > 0) draft.add(run);
        return;
      }
      if (left & 1) draft.add(run);
      if (left > 1) this.#runs[power + 1] ??= run.followedBy(run);
    }
  }
}
