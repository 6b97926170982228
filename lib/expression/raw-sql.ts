import { ScriptError } from '../errors/script-error.js';

/** SQL that the application vouches for. Only `raw()` makes one, so no parsed request can hold one. */
export class RawSql {
  readonly #text: string;

  /** @internal */
  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }

  /** Once serialised it is ordinary text, and no longer trusted. */
  toJSON(): string {
    return this.#text;
  }
}

/** Marks SQL as trusted: `${}` pastes it unchecked, and binds any `#{}` in it. Never pass it text from a request. */
export function raw(text: string): RawSql {
  if (typeof text !== 'string') throw new ScriptError('UNSAFE_SUBSTITUTION', 'raw() takes a string of SQL.');
  return new RawSql(text);
}
