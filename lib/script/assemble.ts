import { ScriptError } from '../errors/script-error.js';
import { IN_CODE } from '../sql/lexical-state.js';
import { type Draft, UnreadValue } from './draft.js';
import { trimEnd, trimStart } from './edges.js';
import type { MarkPlace } from './reading.js';
import { SubstitutionGuard } from './safety/substitution-guard.js';
import type { ParameterMapping, RenderedSql } from './script.js';

const NO_LOOPS: readonly string[] = [];

export interface AssembledSql extends RenderedSql {
  /** The start and the end of each value that was written inside quotes. */
  readonly quotedValues: readonly (readonly [number, number])[] | undefined;
}

/**
 * Joins a draft's fragments. Only here is their order final, so only here can it be known what is a string or a
 * comment. `bindsAnywhere` takes every `#{}` for a parameter, as MyBatis does; such SQL is only to be shown.
 */
export function assemble(draft: Draft, bindsAnywhere: boolean): AssembledSql {
  const { parts, syntax } = draft;
  if (trimEnd(parts, 0)) trimStart(parts, 0);
  const guard = draft.hasUntrustedText ? new SubstitutionGuard(parts, syntax) : undefined;
  const marks: number[] = [];
  let oddPlaces: Map<number, MarkPlace> | undefined;
  let sql = '';
  let state = IN_CODE;
  for (let index = 0; index < parts.length; index++) {
    const part = guard === undefined ? parts[index]! : guard.admit(index, state, sql.length);
    if (part.text === '') continue;
    const { places, exit } = part.read(syntax, state);
    if (places !== undefined && !bindsAnywhere) oddPlaces = noteOddPlaces(places, marks.length, oddPlaces);
    if (parts.length > 1) for (const mark of part.marks) marks.push(sql.length + mark);
    sql += part.text;
    state = exit;
  }
  const assembled: AssembledSql = {
    sql,
    marks: parts.length === 1 ? parts[0]!.marks : marks,
    values: draft.values,
    parameters: draft.parameters,
    syntax,
    emptyLoops: draft.emptyLoops === undefined ? NO_LOOPS : [...draft.emptyLoops],
    quotedValues: guard?.quotedValues,
  };
  return oddPlaces === undefined && !draft.hasUnreadValue ? assembled : withLiveMarks(assembled, oddPlaces);
}

function noteOddPlaces(places: readonly MarkPlace[], first: number, odd = new Map<number, MarkPlace>()): typeof odd {
  places.forEach((place, index) => odd.set(first + index, place));
  return odd;
}

/** Drops the marks in comments, and refuses those that can't be bound. */
function withLiveMarks(assembled: AssembledSql, places: ReadonlyMap<number, MarkPlace> | undefined): AssembledSql {
  const isLive = (_: unknown, index: number): boolean => places?.get(index) !== 'comment';
  assembled.values.forEach((value, index) => {
    const place = places?.get(index) ?? 'code';
    const parameter = assembled.parameters[index]!;
    if (place === 'string' || place === 'quoted-name') throw quotedPlaceholder(parameter, place);
    if (place !== 'comment' && value instanceof UnreadValue) throw value.error;
  });
  return {
    ...assembled,
    marks: assembled.marks.filter(isLive),
    values: assembled.values.filter(isLive),
    parameters: assembled.parameters
      .map((parameter, index) => (places?.get(index) === 'conditional' ? withinComment(parameter) : parameter))
      .filter(isLive),
  };
}

export function quotedPlaceholder({ property, location }: ParameterMapping, place: MarkPlace): ScriptError {
  const advice =
    place === 'string'
      ? `Write #{${property}} without the quotes. For a pattern, write LIKE CONCAT('%', #{${property}}, '%'), ` +
        `or $like{#{${property}}} on any database.`
      : `For a value, leave the quotes out. For a name, write \${${property}}.`;
  const detail = `#{${property}} is inside quotes, where nothing can be bound. ${advice}`;
  return new ScriptError('MISPLACED_PLACEHOLDER', detail, { location });
}

/** A server that skips a conditional comment knows no strings in it, so a value could end the comment. */
function withinComment(parameter: ParameterMapping): ParameterMapping {
  const { property, location } = parameter;
  return {
    ...parameter,
    toDatabase: (value) => {
      const converted = parameter.toDatabase(value);
      if (typeof converted !== 'string' || !/\*\/|\/\*/.test(converted)) return converted;
      const detail = `#{${property}} is inside /*! */, and its value holds a comment's delimiter. Move it outside.`;
      throw new ScriptError('MISPLACED_PLACEHOLDER', detail, { location });
    },
  };
}
