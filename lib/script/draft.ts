import type { Scope } from '../expression/scope.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { Fragment } from './fragment.js';
import type { ParameterMapping } from './script.js';

/** A compiled part of a statement. */
export type Step = (draft: Draft) => void;

export const NOTHING: Step = () => undefined;

/** Stands in for a value that could not be read. It is no fault if its placeholder turns out to be in a comment. */
export class UnreadValue {
  constructor(readonly error: unknown) {}
}

export interface Checkpoint {
  readonly parts: number;
  readonly values: number;
  readonly writes: number;
  readonly separator: Step | undefined;
}

/** One call's SQL while its elements run: fragments that are not yet joined, and a value for each of their marks. */
export class Draft {
  readonly parts: Fragment[] = [];
  readonly values: unknown[] = [];
  readonly parameters: ParameterMapping[] = [];
  emptyLoops: Set<string> | undefined;
  /** What a `<foreach>` wants written before the next text that is not blank. */
  separator: Step | undefined;
  /** How often text that is not blank has been written. */
  writes = 0;
  hasUnreadValue = false;
  mayHoldLineComment = false;

  constructor(
    readonly scope: Scope,
    readonly syntax: SqlSyntax,
  ) {}

  /** Called before text that is not blank. */
  beginWrite(): void {
    this.writes++;
    const { separator } = this;
    if (separator === undefined) return;
    this.separator = undefined;
    separator(this);
  }

  add(fragment: Fragment): void {
    this.parts.push(fragment);
    if (fragment.mayHoldLineComment) this.mayHoldLineComment = true;
  }

  bind(parameter: ParameterMapping, value: unknown): void {
    this.parameters.push(parameter);
    this.values.push(value);
  }

  bindUnread(parameter: ParameterMapping, error: unknown): void {
    this.bind(parameter, new UnreadValue(error));
    this.hasUnreadValue = true;
  }

  checkpoint(): Checkpoint {
    return { parts: this.parts.length, values: this.values.length, writes: this.writes, separator: this.separator };
  }

  /** Takes back what was written in the hope that more would follow. */
  restore({ parts, values, writes, separator }: Checkpoint): void {
    this.parts.length = parts;
    this.values.length = this.parameters.length = values;
    this.writes = writes;
    this.separator = separator;
  }
}

export function sequence(steps: readonly Step[]): Step {
  if (steps.length === 1) return steps[0]!;
  return (draft) => {
    for (let index = 0; index < steps.length; index++) steps[index]!(draft);
  };
}
