// Reads and completes the objects that are passed to a BaseMapper. They may come straight from a request.
import { randomUUID } from 'node:crypto';
import { CrudError } from '../errors/crud-error.js';
import { entryOf } from '../expression/values/members.js';
import { kindOf } from '../expression/values/value-kinds.js';
import type { Runtime } from '../session/runtime.js';
import { fieldsOf } from '../types/decorators.js';
import { skipsNullOnInsert } from './crud-statements.js';
import type { TableColumn, TableInfo } from './table-info.js';

/** These keep a statement below every server's limits: on values, and on the size of a packet. */
const MAX_ROWS = 1000;
const MAX_VALUES = 30_000;
const MAX_CHARACTERS = 1_000_000;

const WHOLE_NUMBER = /^-?\d+$/;

/** Refuses what is no object, and a property that the entity lacks, whose value would be lost without a word. */
export function checkEntity(table: TableInfo, object: unknown): asserts object is object {
  const { entity, properties } = table;
  if (!isObject(object) || object instanceof Promise) {
    throw invalid(`This takes an object with the properties of ${entity.name}. Await a promise first.`);
  }
  // A subclass may add properties for its own use.
  if (object instanceof entity && object.constructor !== entity) return;
  for (const name in object) {
    const isOwn = Object.hasOwn(object, name);
    if (isOwn && properties.has(name)) continue;
    const value = (object as Record<string, unknown>)[name];
    if (value === undefined || typeof value === 'function') continue;
    if (!properties.has(name)) throw table.unknown(name, ' List a property that has "declare" in @TableName.');
    if (!(object instanceof entity)) throw invalid(`The object inherits ${name}, and does not have it itself.`);
  }
}

/** What a statement reads a key from: the value of a single key, or an object with each part of a composite one. */
export function idOf(table: TableInfo, given: unknown): unknown {
  const { keys, entity } = table;
  if (keys.length > 1) {
    checkKey(table, isObject(given) ? given : {});
    return given;
  }
  const { property } = keys[0]!;
  const id = isObject(given) && entryOf(given, property) !== undefined ? entryOf(given, property) : given;
  // Only a class of its own can be the value of a key, through a type handler.
  const isValue = typeof id !== 'object' || (kindOf(id) !== 'record' && !Array.isArray(id) && !(id instanceof entity));
  if (id === null || id === undefined || !isValue)
    throw invalid(`This needs one value for ${entity.name}.${property}.`);
  return checkExact(id, property);
}

/** Refuses an object that lacks a part of its key. */
export function checkKey({ keys, entity }: TableInfo, object: object): void {
  for (const { property } of keys) {
    if (checkExact(entryOf(object, property), property) != null) continue;
    throw invalid(`The object needs a value for ${property}, since that identifies a row of ${entity.name}.`);
  }
}

/** The version that the row has after an update, in the type of the object's own. */
export function nextVersionOf({ property }: TableColumn, object: object): number | bigint | string {
  const version = entryOf(object, property);
  if (Number.isSafeInteger(version)) return (version as number) + 1;
  if (typeof version === 'bigint') return version + 1n;
  if (typeof version === 'string' && WHOLE_NUMBER.test(version)) return String(BigInt(version) + 1n);
  throw invalid(
    `The object needs the ${property} that was read with it, as a whole number. ` +
      'To update a row whatever its version is, call update() with a wrapper.',
  );
}

/** Gives a new object the parts of its key that the package makes. */
export function assignKey({ keys, entity }: TableInfo, object: object, runtime: Runtime): void {
  for (const { property, idType } of keys) {
    if (checkExact(entryOf(object, property), property) != null || idType === 'AUTO') continue;
    if (idType === 'INPUT')
      throw invalid(`A new ${entity.name} needs a value for ${property}, since its type is INPUT.`);
    let id: string | bigint;
    if (idType === 'ASSIGN_UUID') id = randomUUID().replaceAll('-', '');
    else {
      // The id has the type in which a select gives it back.
      const type = fieldsOf(entity).get(property)?.type;
      const isBigInt = type === undefined ? runtime.settings.unsafeIntegers === 'bigint' : isBigIntType(type);
      id = isBigInt ? runtime.snowflake.next() : String(runtime.snowflake.next());
    }
    if (!Reflect.set(object, property, id)) throw invalid(`The object is frozen, so it can't take its ${property}.`);
  }
}

/**
 * Splits new objects, in their order, into the lists that one statement each can insert. Rows that bring their own key
 * are kept apart from those that get one, since MySQL does not tell the keys of such a mix.
 */
export function splitRows(table: TableInfo, objects: readonly object[], hasDefaultInValues: boolean): object[][] {
  const columns = table.columns.filter(({ insertStrategy }) => insertStrategy !== 'NEVER');
  const maxRows = Math.min(MAX_ROWS, Math.floor(MAX_VALUES / columns.length));
  const lists: object[][] = [];
  let [lastShape, total] = ['', 0];
  for (const object of objects) {
    let [shape, size] = ['', 0];
    for (const column of columns) {
      const value = entryOf(object, column.property);
      if (value === undefined || (value === null && skipsNullOnInsert(column))) continue;
      if (!hasDefaultInValues || column.idType === 'AUTO') shape += `${column.property},`;
      size += sizeOf(value);
    }
    const last = lists.at(-1);
    // A row of nothing but defaults has an SQL form of its own.
    const fits = shape === lastShape && (hasDefaultInValues || shape !== '') && total + size <= MAX_CHARACTERS;
    if (last && fits && last.length < maxRows) last.push(object);
    else [lists[lists.length], total] = [[object], 0];
    [lastShape, total] = [shape, total + size];
  }
  return lists;
}

/** Splits ids into the lists that one statement each can take. A repeated id is left out. */
export function splitIds(table: TableInfo, given: unknown): unknown[][] {
  if (!Array.isArray(given) && !(given instanceof Set)) throw invalid('This takes the ids as an array or a Set.');
  const { keys } = table;
  // SQLite nests each OR, up to a depth of 1000.
  const size = keys.length > 1 ? MAX_ROWS / 2 : MAX_VALUES;
  let ids = Array.from(given as Iterable<unknown>, (id) => idOf(table, id));
  if (ids.length <= size) return ids.length === 0 ? [] : [ids];
  ids = [...new Map(ids.map((id) => [identityOf(keys, id), id])).values()];
  return Array.from({ length: Math.ceil(ids.length / size) }, (_, nth) => ids.slice(nth * size, (nth + 1) * size));
}

/** Equal for equal ids, so that no row is read by two statements. 1 and '1' are the same id. */
function identityOf(keys: readonly TableColumn[], id: unknown): unknown {
  const parts = keys.length > 1 ? keys.map(({ property }) => entryOf(id as object, property)) : [id];
  // Only its type handler knows the value of an instance.
  if (parts.some(isObject)) return id;
  return JSON.stringify(parts.map((part) => (typeof part === 'number' || typeof part === 'bigint' ? `${part}` : part)));
}

/** Such a number has been rounded already, and would find another row. */
function checkExact(id: unknown, property: string): unknown {
  if (typeof id !== 'number' || !(Math.abs(id) > Number.MAX_SAFE_INTEGER)) return id;
  throw invalid(`The ${property} is a number beyond 2^53, so it has lost digits. Keep it as a string or a bigint.`);
}

function isBigIntType(type: unknown): boolean {
  return type === BigInt || (typeof type === 'string' && /^(?:java\.math\.)?bigint(?:eger)?$/i.test(type));
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (!Array.isArray(value) && kindOf(value) !== 'record') return 0;
  return Object.entries(value as object).reduce((sum, [name, item]) => sum + name.length + 8 + sizeOf(item), 0);
}

function isObject(value: unknown): value is object {
  const kind = kindOf(value);
  return kind === 'record' || kind === 'instance';
}

function invalid(detail: string): CrudError {
  return new CrudError('INVALID_ENTITY', detail);
}
