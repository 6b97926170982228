import { settlesWithin } from './settles-within.js';

interface Claim {
  readonly owner: object;
  readonly released: Promise<void>;
  readonly release: () => void;
}

/** For a `blocking` cache: the keys that some transaction has missed and is expected to publish. */
export class KeyClaims {
  readonly #claims = new Map<string, Claim>();

  /** Claims a key, unless another owner has. */
  take(key: string, owner: object): boolean {
    const claim = this.#claims.get(key);
    if (claim !== undefined) return claim.owner === owner;
    let release!: () => void;
    const released = new Promise<void>((resolve) => (release = resolve));
    this.#claims.set(key, { owner, released, release });
    return true;
  }

  release(key: string, owner: object): void {
    const claim = this.#claims.get(key);
    if (claim?.owner !== owner) return;
    this.#claims.delete(key);
    claim.release();
  }

  /** Waits until the key is free. A claim that outlasts the wait is broken, so a forgotten session delays others once. */
  async wait(key: string, limitMs: number): Promise<void> {
    const claim = this.#claims.get(key);
    if (claim !== undefined && !(await settlesWithin(claim.released, limitMs))) this.release(key, claim.owner);
  }
}
