import { inspect } from 'node:util';
import { LAZY_PROPERTIES, LAZY_SOURCE, type LazyValue } from '../expression/values/lazy-values.js';
import { isRecord } from '../expression/values/value-kinds.js';
import type { Model } from '../mapping/model.js';
import { type LazyLoader, type NestedLoad, type NestedSelect, nestedValue } from './nested-selects.js';
import { defineValue } from './objects/result-path.js';

/** What a lazy property loads. It is plain data, so that a cache can store it and define the property on a copy. */
export interface LazyLoad extends NestedSelect {
  /** Null where the row had no key: the property is then null, and nothing is sent. */
  readonly parameter: unknown;
  /** Reading the property starts the object's other lazy properties too. */
  readonly isAggressive: boolean;
}

/** Copies of an object share this Map, so an owner replaces its own and never changes it. */
class LazyProperties extends Map<string, LazyProperty> {
  [inspect.custom](): string {
    return [...this.keys()].join(', ');
  }
}

/** The properties of an object that are still promises, loaded or not. They are accessors; to read one starts it. */
export function lazyPropertiesOf(object: object): ReadonlyMap<string, LazyProperty> | undefined {
  return (object as { [LAZY_PROPERTIES]?: LazyProperties })[LAZY_PROPERTIES];
}

/**
 * Makes `name` a promise that runs its select at its first read. Until it has loaded it is not enumerable, so logging,
 * spreading and serialising the object start nothing. Assigning to it makes it an ordinary property.
 */
export function defineLazyProperty(
  owner: object,
  name: string,
  load: LazyLoad,
  model: Model,
  loader: LazyLoader,
): void {
  const property = new LazyProperty(owner, name, load, model, loader);
  Object.defineProperty(owner, name, {
    configurable: true,
    enumerable: load.parameter === null,
    get: () => {
      const read = property.read();
      if (load.isAggressive) for (const sibling of lazyPropertiesOf(owner)?.values() ?? []) void sibling.read();
      return read;
    },
    set: (value: unknown) => {
      property.assign(value);
    },
  });
  setLazyProperties(owner, new LazyProperties(lazyPropertiesOf(owner)).set(name, property));
}

/** Spreading copies an enumerable symbol. It is enumerable only while a copy needs it, as `toEqual` sees it too. */
function setLazyProperties(owner: object, properties: ReadonlyMap<string, LazyProperty>): void {
  const enumerable = [...properties.values()].some(({ followsCopies, isLoaded }) => followsCopies && !isLoaded);
  Reflect.defineProperty(owner, LAZY_PROPERTIES, { value: properties, enumerable, writable: true, configurable: true });
}

function removeLazyProperty(object: object, name: string): void {
  const others = new LazyProperties(lazyPropertiesOf(object));
  others.delete(name);
  setLazyProperties(object, others);
}

/** One lazy property of one object. Where the class has a setter and a getter for it, the value passes through them. */
export class LazyProperty implements LazyValue {
  readonly name: string;
  readonly load: LazyLoad;
  readonly loader: LazyLoader;
  /** A spread copy that lacks the property still knows of it, so that a statement can load it. */
  readonly followsCopies: boolean;
  /** What the select gave, before any setter. Undefined until it has loaded. */
  selected: unknown;
  readonly #owner: object;
  readonly #model: Model;
  readonly #accessor: PropertyDescriptor | undefined;
  #value: unknown;
  #promise: Promise<unknown> | undefined;
  #isAssigned = false;

  constructor(owner: object, name: string, load: LazyLoad, model: Model, loader: LazyLoader) {
    this.name = name;
    this.load = load;
    this.loader = loader;
    this.followsCopies = model.readsProperty(name);
    this.selected = load.parameter === null ? null : undefined;
    this.#owner = owner;
    this.#model = model;
    this.#accessor = accessorOf(owner, name);
  }

  get isLoaded(): boolean {
    return this.selected !== undefined;
  }

  /** Its select is running or done. */
  get isStarted(): boolean {
    return this.#promise !== undefined || this.isLoaded;
  }

  get select(): NestedLoad {
    return { statement: this.#model.statement(this.load.statement), parameter: this.load.parameter };
  }

  get canLoadTogether(): boolean {
    const statement = this.#model.statements.get(this.load.statement);
    return statement !== undefined && this.loader.canLoadTogether(statement);
  }

  get value(): unknown {
    if (this.#value !== undefined) return this.#value;
    const hasGetter = this.#accessor?.get !== undefined && !this.#isAssigned;
    return (this.#value = hasGetter ? ((this.#accessor.get!.call(this.#owner) as unknown) ?? null) : this.selected);
  }

  appliesTo(object: object): boolean {
    const own = Object.getOwnPropertyDescriptor(object, this.name);
    if (object === this.#owner) return own?.get !== undefined;
    // In a new instance that the owner was copied to, a field with no initial value is undefined.
    return own === undefined || ('value' in own && own.value === undefined && !isRecord(object));
  }

  /** Starts the select, unless it is running or done. After a failure it starts again. `running` stands in for it. */
  read(running?: Promise<unknown[]>): Promise<unknown> {
    if (this.#promise !== undefined) return this.#promise;
    const promise = this.isLoaded ? Promise.resolve(this.value) : this.fetch(running);
    // This also marks the rejection as handled, which matters where nobody awaits the promise.
    promise.catch(() => (this.#promise = undefined));
    return (this.#promise = Object.defineProperties(promise, {
      [LAZY_SOURCE]: { value: this },
      toJSON: { get: () => (this.isLoaded ? () => toJson(this.value) : undefined) },
    }));
  }

  fetch(running = this.loader.load(this.select)): Promise<unknown> {
    return running.then((objects) => {
      if (!this.isLoaded) this.#receive(nestedValue(this.load, objects));
      return this.value;
    });
  }

  assign(value: unknown): void {
    this.#remove();
    if (this.#accessor === undefined) defineValue(this.#owner, this.name, value);
    else this.#accessor.set!.call(this.#owner, value);
  }

  /** Puts what a select gave in the place of the promise, in the owner or in a copy of it. */
  replaceIn(object: object, selected: unknown): void {
    const hasSetterRun = this.#accessor !== undefined && selected === this.selected;
    if (object === this.#owner && hasSetterRun) this.#remove();
    else Reflect.set(object, this.name, hasSetterRun && isRecord(object) ? this.value : selected);
    if (object !== this.#owner) removeLazyProperty(object, this.name);
  }

  #receive(selected: unknown): void {
    const owner = this.#owner;
    if (!this.#isAssigned) this.#accessor?.set!.call(owner, selected);
    this.selected = selected;
    if (this.#isAssigned || !this.appliesTo(owner)) return;
    Reflect.defineProperty(owner, this.name, { enumerable: true });
    setLazyProperties(owner, lazyPropertiesOf(owner)!);
  }

  #remove(): void {
    const owner = this.#owner;
    removeLazyProperty(owner, this.name);
    this.#isAssigned = true;
    if (this.#accessor !== undefined) Reflect.deleteProperty(owner, this.name);
  }
}

/** The getter and setter that an object's class, or one that it extends, has for a name. */
function accessorOf(object: object, name: string): PropertyDescriptor | undefined {
  const prototype = Reflect.getPrototypeOf(object);
  if (prototype === null || Reflect.getPrototypeOf(prototype) === null) return undefined;
  const member = Object.getOwnPropertyDescriptor(prototype, name);
  if (member === undefined) return accessorOf(prototype, name);
  return member.set === undefined ? undefined : member;
}

/** JSON calls `toJSON` once for each property, so the value's own has to be called here. */
function toJson(value: unknown): unknown {
  const own = (value as { toJSON?: unknown } | null)?.toJSON;
  return typeof own === 'function' ? own.call(value) : value;
}
