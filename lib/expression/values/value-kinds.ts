import { isDate, isMap, isSet, isUint8Array } from 'node:util/types';
import { ScriptError } from '../../errors/script-error.js';
import { settled } from './lazy-values.js';

/** Each kind of value, and what messages call it. */
const DESCRIPTIONS = {
  null: 'null',
  string: 'a string',
  number: 'a number',
  boolean: 'a boolean',
  date: 'a Date',
  bytes: 'a Buffer',
  array: 'an array',
  set: 'a Set',
  map: 'a Map',
  record: 'an object',
  instance: 'an object',
  other: 'a function or a symbol',
};

/** A `record` is a plain object, which stands for a Java map or bean alike. An `instance` is of a user's class. */
export type ValueKind = keyof typeof DESCRIPTIONS;

/** An object that is read by name. */
export type Fields = Record<string, unknown>;

/** Java's `Map.Entry`. */
export class MapEntry {
  constructor(
    readonly key: unknown,
    readonly value: unknown,
  ) {}
}

/** Classifies a value. A bigint is a `number`, and undefined is `null`. */
export function kindOf(value: unknown): ValueKind {
  const type = typeof value;
  if (type === 'string' || type === 'number' || type === 'boolean') return type;
  if (type === 'bigint') return 'number';
  if (value === null || value === undefined) return 'null';
  if (typeof value !== 'object') return 'other';
  if (Array.isArray(value)) return 'array';
  if (isRecord(value)) return 'record';
  // The four checks below are calls into Node, and what they find has one of these members.
  if (!(Symbol.toStringTag in value) && !('getTime' in value)) return 'instance';
  // Under Jest, values come from more than one realm, where `instanceof` fails.
  if (isDate(value)) return 'date';
  if (isSet(value)) return 'set';
  if (isMap(value)) return 'map';
  return isUint8Array(value) ? 'bytes' : 'instance';
}

/** Whether this is a plain object, of any realm. */
export function isRecord(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Messages say what kind of value was met, and never the value. */
export function describe(value: unknown): string {
  return DESCRIPTIONS[kindOf(value)];
}

/** The error for an expression that fails on the values of a call. */
export function failure(problem: string): ScriptError {
  return new ScriptError('EXPRESSION_FAILED', problem);
}

/** Whether this is an iterable object. A string is not. */
export function isIterable(value: unknown): value is Iterable<unknown> {
  return typeof value === 'object' && value !== null && Symbol.iterator in value;
}

/** The entries of a Map or an object. */
export function entriesOf(map: object): [unknown, unknown][] {
  const entries: [unknown, unknown][] = isMap(map) ? [...map] : Object.entries(map);
  for (const entry of entries) entry[1] = settled(entry[1]);
  return entries;
}

/** What `in` and a projection run over: a collection's items, a map's values, or else the value alone. */
export function itemsOf(value: unknown): readonly unknown[] {
  const kind = kindOf(value);
  if (kind === 'array') return value as unknown[];
  if (kind === 'null') return [];
  if (kind === 'map' || kind === 'record') return entriesOf(value as object).map(([, item]) => item);
  return isIterable(value) ? [...value] : [value];
}
