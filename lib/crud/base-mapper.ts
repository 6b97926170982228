import { LINK, type Link, unlinked } from '../mapper/mapper-method.js';
import { editClass, invalidMapper } from '../mapper/metadata.js';
import type { Page, PageRequest } from '../paging/page.js';
import type { CallOptions, ReadOptions } from '../session/statement-operations.js';
import type { Class } from '../support/class.js';
import type { Property } from './conditions-wrapper.js';
import { CrudCalls } from './crud-calls.js';
import { CrudStatements } from './crud-statements.js';
import { TableInfo } from './table-info.js';
import type { UpdateWrapper } from './update-wrapper.js';
import { Wrapper } from './wrapper.js';

/** The value of a key, or an object with the key's properties. A composite key needs the object. */
type Id<T> = NonNullable<T['id' & keyof T]> | OtherKey<T> | Values<T>;
/** The compiler can't see decorators. In a class that has no `id`, any property may be the key. */
type OtherKey<T> = 'id' extends keyof T ? never : NonNullable<T[Property<T>]>;
type Ids<T> = readonly Id<T>[] | ReadonlySet<Id<T>>;
type Values<T> = { [Name in keyof T]?: T[Name] | undefined };

interface SortOptions<T> extends ReadOptions {
  /** The properties that the request's `orderBy` may name, or the SQL for each name. Without it, `orderBy` is ignored. */
  readonly sortable?: readonly Property<T>[] | Readonly<Record<string, string>>;
}

/** The methods that a mapper inherits from `BaseMapper(Entity)`. Each runs the statement of its own name. */
export abstract class CrudMapper<T> {
  readonly #entity: Class;
  #calls: CrudCalls | undefined;

  /** @internal */
  constructor(entity: Class) {
    this.#entity = entity;
  }

  /** Inserts one object or many, sets their keys, and returns the row count. An undefined property gets its default. */
  insert(entity: Values<T> | readonly Values<T>[], options?: CallOptions): Promise<number> {
    return this.#call('insert', (calls) => calls.insert(entity, options));
  }

  /** Returns the object with this key, or null. */
  selectById(id: Id<T>, options?: ReadOptions): Promise<T | null> {
    return this.#call('selectById', (calls) => calls.selectById(id, options));
  }

  /** Returns the objects with these keys, in no particular order. */
  selectByIds(ids: Ids<T>, options?: ReadOptions): Promise<T[]> {
    return this.#call('selectByIds', (calls) => calls.selectByIds(ids, options));
  }

  /** Returns the only object that matches, or null. More than one is the error `TOO_MANY_RESULTS`. */
  selectOne(wrapper?: Wrapper<T> | null, options?: ReadOptions): Promise<T | null> {
    return this.#call('selectOne', (calls) => calls.selectOne(wrapper, options));
  }

  /** Returns the objects that match, or all of them without a wrapper. */
  selectList(wrapper?: Wrapper<T> | null, options?: ReadOptions): Promise<T[]> {
    return this.#call('selectList', (calls) => calls.selectList(wrapper, options));
  }

  /** Counts the rows that match. */
  selectCount(wrapper?: Wrapper<T> | null, options?: ReadOptions): Promise<number> {
    return this.#call('selectCount', (calls) => calls.selectCount(wrapper, options));
  }

  /** Whether any row matches. */
  exists(wrapper?: Wrapper<T> | null, options?: ReadOptions): Promise<boolean> {
    return this.#call('exists', (calls) => calls.exists(wrapper, options));
  }

  /** Returns one page of the objects that match, with the total count. */
  selectPage(page: PageRequest, wrapper?: Wrapper<T> | null, options?: SortOptions<T>): Promise<Page<T>> {
    return this.#call('selectPage', (calls) => calls.selectPage(page, wrapper, options));
  }

  /** Updates the row with the object's key, and returns the row count. Null is written, and undefined left alone. */
  updateById(entity: Values<T>, options?: CallOptions): Promise<number> {
    return this.#call('updateById', (calls) => calls.updateById(entity, options));
  }

  /** Updates the rows that match with the wrapper's `set` values, and returns the row count. */
  update(wrapper: UpdateWrapper<T>, options?: CallOptions): Promise<number>;
  /** Updates the rows that match with the object's values, and returns the row count. */
  update(entity: Values<T> | null, wrapper: Wrapper<T>, options?: CallOptions): Promise<number>;
  update(first: unknown, second?: unknown, options?: CallOptions): Promise<number> {
    return this.#call('update', (calls) =>
      first instanceof Wrapper
        ? calls.update(null, first, second as CallOptions)
        : calls.update(first, second, options),
    );
  }

  /** Deletes the row with this key, and returns the row count. */
  deleteById(id: Id<T>, options?: CallOptions): Promise<number> {
    return this.#call('deleteById', (calls) => calls.deleteById(id, options));
  }

  /** Deletes the rows with these keys, and returns the row count. */
  deleteByIds(ids: Ids<T>, options?: CallOptions): Promise<number> {
    return this.#call('deleteByIds', (calls) => calls.deleteByIds(ids, options));
  }

  /** Deletes the rows that match, and returns the row count. A wrapper without a condition is refused. */
  delete(wrapper: Wrapper<T>, options?: CallOptions): Promise<number> {
    return this.#call('delete', (calls) => calls.delete(wrapper, options));
  }

  #call<Result>(name: string, call: (calls: CrudCalls) => Promise<Result>): Promise<Result> {
    if (this.#calls !== undefined) return call(this.#calls);
    const link = (this as { [LINK]?: Link })[LINK];
    if (link === undefined) return Promise.reject(unlinked({ name, label: `${this.constructor.name}.${name}` }, {}));
    return call((this.#calls = new CrudCalls(TableInfo.of(this.#entity), link)));
  }
}

/**
 * The base class of a mapper that reads and writes one table without SQL.
 *
 * @example
 * ```ts
 * @Mapper()
 * class BookMapper extends BaseMapper(Book) {}
 * ```
 */
export function BaseMapper<T extends object>(entity: Class<T>): abstract new () => BaseMapper<T> {
  if (typeof entity !== 'function') throw invalidMapper('BaseMapper', 'It got no class. Is its import circular?');
  abstract class EntityMapper extends CrudMapper<T> {
    constructor() {
      super(entity);
    }
  }
  editClass(EntityMapper, 'BaseMapper').generated = {
    entity,
    elements: (dialect, place) => new CrudStatements(TableInfo.of(entity), dialect, place).elements,
  };
  return EntityMapper;
}

/** A mapper of this entity. */
export interface BaseMapper<T> extends CrudMapper<T> {}
