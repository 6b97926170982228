import { ResultError } from '../../errors/result-error.js';
import { MethodArguments } from '../../expression/method-arguments.js';
import { readProperty } from '../objects/property-path.js';
import { classOf } from '../objects/shapes.js';
import type { Slots } from './parameter-slot.js';

/** The objects that take generated keys, one for each inserted row, and the path to the key in each. */
export interface KeyOwners {
  readonly owners: readonly unknown[];
  readonly names: readonly string[];
}

/** What mapper files call a list that is the whole parameter. */
export const LIST_NAMES: readonly string[] = ['list', 'collection', 'array'];

export function isList(value: unknown): value is Iterable<unknown> {
  return Array.isArray(value) || value instanceof Set;
}

function each(value: unknown, names: readonly string[]): KeyOwners {
  return { owners: isList(value) ? [...value] : [value], names };
}

/** `names` is a `keyProperty`. It may start with the name of an argument or of a list. */
export function keyOwnersOf(parameter: unknown, names: readonly string[], slots: Slots): KeyOwners {
  const [first, ...rest] = names as [string, ...string[]];
  if (parameter instanceof MethodArguments) {
    const { positions, declared, isSole } = parameter.names;
    const [only] = parameter.values;
    const position = rest.length > 0 ? positions.get(first) : undefined;
    const isShadowed = isSole && typeof only === 'object' && only !== null && !isList(only) && first in only;
    if (position !== undefined && !isShadowed) return each(parameter.values[position], rest);
    if (isSole) return keyOwnersOf(only, names, slots);
    if (declared.length <= 1) return each(only, names);
    const choices = declared.map((name) => `"${name}.${names.at(-1)}"`).join(' or ');
    throw new ResultError('NO_KEY_TARGET', `keyProperty must say which argument takes the key: write ${choices}.`);
  }
  if (isList(parameter)) return each(parameter, rest.length > 0 && LIST_NAMES.includes(first) ? rest : names);
  if (typeof parameter !== 'object' || parameter === null) return each(parameter, names);

  const named = readProperty(parameter, first);
  if (rest.length > 0 && isList(named) && !/^\d+$/.test(rest[0]!)) return each(named, rest);
  return each(named === undefined ? (soleArgumentIn(parameter, first, slots) ?? parameter) : parameter, names);
}

/** `{ books: [...] }` and `{ book: new Book() }` are how a call by statement id spells one named argument. */
function soleArgumentIn(parameter: object, property: string, slots: Slots): unknown {
  if (classOf(parameter) !== undefined) return undefined;
  const values: unknown[] = parameter instanceof Map ? [...parameter.values()] : Object.values(parameter);
  const [only] = values;
  if (values.length !== 1) return undefined;
  const isRows = isList(only) && [...only].every((item) => typeof item === 'object' && item !== null);
  return isRows || slots.isDeclaredIn(only, property) ? only : undefined;
}
