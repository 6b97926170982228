import { LAZY_SOURCE } from '../expression/values/lazy-values.js';
import { isPromiseLike } from '../types/scalar-values.js';
import { lazyPropertiesOf, type LazyProperty } from './lazy-property.js';
import type { LazyLoader } from './nested-selects.js';
import { encode } from './plan/row-identity.js';

/** The most selects that are loaded together. */
const MAX_SELECTS = 1000;

/** The type that `loadAll` returns: each lazy property holds its value, and not a promise. */
export type Loaded<T> = T extends Date | Uint8Array | ((...args: never[]) => unknown)
  ? T
  : T extends Map<infer Key, infer Value>
    ? Map<Key, Loaded<Value>>
    : T extends object
      ? { [Name in keyof T]: Loaded<Awaited<T[Name]>> }
      : T;

/**
 * Loads every lazy property of a result, at any depth, and replaces each promise with its value.
 * @example
 * const authors = await loadAll(await authorMapper.findAll());
 */
export async function loadAll<T>(result: T): Promise<Loaded<T>> {
  await new AllLoader().load(result);
  return result as Loaded<T>;
}

/** Walks a result breadth first, and loads what it finds. */
class AllLoader {
  /**
   * The property that loads each select, for all that have the same. Each select may give new objects, so a cycle of
   * lazy properties ends only where its selects are recognised.
   */
  readonly #bySelect = new Map<string, LazyProperty>();
  readonly #queue: object[] = [];
  readonly #seen = new Set<object>();

  async load(result: unknown): Promise<void> {
    this.#add(result);
    for (const [index, object] of this.#queue.entries()) {
      for (const property of lazyPropertiesOf(object)?.values() ?? []) {
        if (!property.appliesTo(object)) continue;
        const key = keyOf(property);
        if (!this.#bySelect.has(key) && !property.isStarted && property.canLoadTogether) {
          this.#startTogether(property, index);
        }
        const source = this.#bySelect.get(key) ?? property;
        this.#bySelect.set(key, source);
        if (!source.isLoaded) await source.read();
        property.replaceIn(object, source.selected);
      }
      // A spread copy holds the promises of the properties that had loaded.
      for (const [name, value] of Object.entries(object)) {
        if (isPromiseLike(value) && LAZY_SOURCE in value) Reflect.set(object, name, await value);
      }
      const isCollection = object instanceof Map || object instanceof Set;
      for (const value of isCollection ? object.values() : Object.values(object)) this.#add(value);
    }
  }

  #add(value: unknown): void {
    if (!isObject(value) || this.#seen.has(value)) return;
    this.#seen.add(value);
    this.#queue.push(value);
  }

  /** Starts `first` and the properties after it, up to one that must keep its place in the order. */
  #startTogether(first: LazyProperty, index: number): void {
    const group: LazyProperty[] = [];
    for (const property of this.#propertiesFrom(index, first.loader)) {
      const key = keyOf(property);
      if (this.#bySelect.has(key)) continue;
      if (!property.isStarted) {
        if (group.length === MAX_SELECTS || property.loader !== first.loader || !property.canLoadTogether) break;
        group.push(property);
      }
      this.#bySelect.set(key, property);
    }
    const running = first.loader.loadTogether(group.map(({ select }) => select));
    for (const [position, property] of group.entries()) void property.read(running.then((lists) => lists[position]!));
  }

  /** Those of the queued objects, and then of the items of queued lists, which are on the same level of selects. */
  *#propertiesFrom(index: number, loader: LazyLoader): Generator<LazyProperty> {
    const queue = this.#queue;
    for (let at = index; at < queue.length; at++) yield* propertiesOf(queue[at]!);
    // Objects that are still to be loaded may come before these items.
    if (!loader.canLoadInAnyOrder()) return;
    for (let at = index; at < queue.length; at++) {
      const list = queue[at];
      if (Array.isArray(list) || list instanceof Set)
        for (const item of list) if (isObject(item)) yield* propertiesOf(item);
    }
  }
}

function propertiesOf(object: object): LazyProperty[] {
  return [...(lazyPropertiesOf(object)?.values() ?? [])].filter((property) => property.appliesTo(object));
}

function keyOf({ load: { statement, isList, parameter } }: LazyProperty): string {
  return encode([statement, isList, isPlain(parameter) ? Object.entries(parameter) : parameter]);
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
}

function isPlain(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}
