// Reads and completes the objects that are passed to a BaseMapper. They may come straight from a request.
import { randomUUID } from 'node:crypto';
import { CrudError } from '../errors/crud-error.js';
import { entryOf } from '../expression/values/members.js';
import { kindOf } from '../expression/values/value-kinds.js';
import type { Runtime } from '../session/runtime.js';
import type { Class } from '../support/class.js';
import { fieldsOf } from '../types/decorators.js';
import type { LogicColumn, TableColumn, TableInfo } from './table-info.js';

/** PostgreSQL and SQLite limit the values of a statement, and SQLite the ORs that a composite key needs. */
const MAX_IDS = 30_000;
const MAX_COMPOSITE_IDS = 500;

const WHOLE_NUMBER = /^-?\d+$/;
const DECLARE_ADVICE = ' If it is written with "declare", add it to the "properties" of @TableName.';

/** Refuses what is no object, and a property that the entity lacks, whose value would be lost without a word. */
export function checkEntity(table: TableInfo, object: unknown): asserts object is object {
  const { entity, properties } = table;
  if (!isObject(object) || object instanceof Promise) {
    throw invalid(`This takes an object with the properties of ${entity.name}. Await a promise first.`);
  }
  // A subclass may add properties for its own use.
  if (object instanceof entity && Reflect.getPrototypeOf(object) !== entity.prototype) return;
  for (const name in object) {
    const isOwn = Object.hasOwn(object, name);
    if (isOwn && properties.has(name)) continue;
    const value = (object as Record<string, unknown>)[name];
    if (value === undefined || typeof value === 'function') continue;
    if (!properties.has(name)) throw table.unknown(name, DECLARE_ADVICE);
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
  const id = isObject(given) && (property in given || given instanceof entity) ? entryOf(given, property) : given;
  if (!isKeyValue(id)) throw invalid(`This needs one value for ${entity.name}.${property}.`);
  return checkId(id, keys[0]!);
}

/** An instance can be the value of a key, through a type handler. */
function isKeyValue(id: unknown): boolean {
  if (typeof id !== 'object') return id !== undefined && typeof id !== 'boolean';
  return id !== null && kindOf(id) !== 'record' && !Array.isArray(id);
}

/** Refuses an object that lacks a part of its key. */
export function checkKey({ keys, entity }: TableInfo, object: object): void {
  for (const key of keys) {
    if (checkId(entryOf(object, key.property), key) != null) continue;
    throw invalid(`The object needs a value for ${key.property}, since that identifies a row of ${entity.name}.`);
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
  for (const key of keys) {
    const { property, idType } = key;
    if (checkId(entryOf(object, property), key) != null || idType === 'AUTO') continue;
    if (idType === 'INPUT') {
      throw invalid(`A new ${entity.name} needs a value for ${property}, since its type is INPUT.`);
    }
    const id = idType === 'ASSIGN_UUID' ? randomUUID().replaceAll('-', '') : snowflakeId(entity, property, runtime);
    if (!Reflect.set(object, property, id)) throw invalid(`The object is frozen, so it can't take its ${property}.`);
  }
}

/** The id has the type in which a select gives it back. */
function snowflakeId(entity: Class, property: string, { settings, snowflake }: Runtime): string | bigint {
  const type = fieldsOf(entity).get(property)?.type;
  const isBigInt = type === undefined ? settings.unsafeIntegers === 'bigint' : isBigIntType(type);
  return isBigInt ? snowflake.next() : String(snowflake.next());
}

/** Whether an object has the value that `@TableLogic` gives a deleted row. */
export function isMarkedDeleted({ column, present, deleted }: LogicColumn, object: object): boolean {
  const value = entryOf(object, column.property);
  if (value === null || value === undefined) return false;
  // A flag may be a number in the decorator, and a boolean or a text in the object.
  return present === null || value === deleted || Number(value) === Number(deleted ?? Number.NaN);
}

/** Splits ids into the lists that one statement each can take. A repeated id is left out. */
export function splitIds(table: TableInfo, given: unknown): unknown[][] {
  if (!Array.isArray(given) && !(given instanceof Set)) throw invalid('This takes the ids as an array or a Set.');
  const { keys } = table;
  const size = keys.length > 1 ? MAX_COMPOSITE_IDS : MAX_IDS;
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

/** Refuses an id that would find other rows. MySQL compares a text column with 0 as a number, and most rows match. */
export function checkId(id: unknown, { property, idType }: TableColumn): unknown {
  if (idType === 'ASSIGN_UUID' && (typeof id === 'number' || typeof id === 'boolean')) {
    throw invalid(`The ${property} is a UUID, so it must be a string.`);
  }
  if (typeof id !== 'number' || !(Math.abs(id) > Number.MAX_SAFE_INTEGER)) return id;
  throw invalid(`The ${property} is a number beyond 2^53, so it has lost digits. Keep it as a string or a bigint.`);
}

function isBigIntType(type: unknown): boolean {
  return type === BigInt || (typeof type === 'string' && /^(?:java\.math\.)?bigint(?:eger)?$/i.test(type));
}

function isObject(value: unknown): value is object {
  const kind = kindOf(value);
  return kind === 'record' || kind === 'instance';
}

function invalid(detail: string): CrudError {
  return new CrudError('INVALID_ENTITY', detail);
}
