import { randomInt } from 'node:crypto';

/** The epoch and the widths are those of MyBatis-Plus, so that its ids and ours sort together. */
const EPOCH_MS = 1_288_834_974_657;
const WORKER_BITS = 10;
const SEQUENCE_BITS = 12;

/** The highest number that a process can have in its snowflake ids. */
export const MAX_WORKER_ID = 2 ** WORKER_BITS - 1;

/** Makes rising 64-bit ids of the time, the number of the process and a counter. */
export class Snowflake {
  readonly #workerId: number;
  #time = 0;
  #sequence = 0;

  constructor(workerId: number = randomInt(MAX_WORKER_ID + 1)) {
    this.#workerId = workerId;
  }

  next(): bigint {
    const now = Date.now() - EPOCH_MS;
    // While the clock is behind, the ids go on from the last time that was used.
    if (now > this.#time || ++this.#sequence === 2 ** SEQUENCE_BITS) {
      this.#time = Math.max(now, this.#time + 1);
      // Two processes with the same number then seldom meet, even in the same millisecond.
      this.#sequence = randomInt(2 ** (SEQUENCE_BITS - 1));
    }
    const low = (this.#workerId << SEQUENCE_BITS) | this.#sequence;
    return (BigInt(this.#time) << BigInt(WORKER_BITS + SEQUENCE_BITS)) | BigInt(low);
  }
}
