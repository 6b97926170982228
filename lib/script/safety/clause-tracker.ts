import type { Cue } from './cues.js';

/** What a `${}` may put at a place in a statement. */
export type Expectation = 'nothing' | 'names' | 'number' | 'numbers';

/** The statement itself, or what is inside one pair of brackets or one CASE. */
interface Level {
  readonly isCase: boolean;
  /** What is expected after a comma or a connective. */
  base: Expectation;
  expected: Expectation;
  /** The next such word belongs to the comparison, as in BETWEEN ... AND and IS DISTINCT FROM. */
  awaited: Cue | undefined;
}

const levelOf = (base: Expectation, isCase = false): Level => ({ isCase, base, expected: base, awaited: undefined });

/** Follows a statement just closely enough to tell the right side of a comparison from a place for names. */
export class ClauseTracker {
  #level = levelOf('nothing');
  #outer: Level[] = [];
  #last: Cue | undefined;
  #isRoutine = false;

  get expected(): Expectation {
    return this.#level.expected;
  }

  get isRoutine(): boolean {
    return this.#isRoutine;
  }

  /** A sign here would be an operator. */
  get isAfterValue(): boolean {
    return this.#last === 'value' || this.#last === 'close';
  }

  follow(cues: readonly Cue[]): void {
    for (const cue of cues) {
      if (this.#level.expected === 'nothing') {
        this.#level = levelOf('names');
        this.#isRoutine = cue === 'routine';
      }
      if (cue === this.#level.awaited) this.#level.awaited = undefined;
      else this.#apply(cue, this.#level);
      this.#last = cue;
    }
  }

  #apply(cue: Cue, level: Level): void {
    if (cue === 'open' || cue === 'case') {
      this.#outer.push(level);
      this.#level = levelOf(level.expected === 'names' ? 'names' : 'numbers', cue === 'case');
    } else if (cue === 'close' || (cue === 'end' && level.isCase)) {
      this.#level = this.#outer.pop() ?? level;
    } else if (cue === 'semicolon') {
      this.#outer = [];
      this.#level = levelOf('nothing');
    } else if (cue === 'comparison' || cue === 'between') {
      level.expected = 'number';
      if (cue === 'between') level.awaited = 'and';
    } else if (cue === 'distinct') {
      if (level.expected === 'number') level.awaited = 'from';
    } else if (cue === 'comma' || cue === 'and' || cue === 'connective') {
      level.expected = level.base;
    } else if (cue === 'limit' || cue === 'clause' || cue === 'from') {
      level.expected = level.base = cue === 'limit' ? 'numbers' : 'names';
    }
  }
}
