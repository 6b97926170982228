import { CrudError } from '../errors/crud-error.js';
import { located } from '../errors/mybatis-error.js';
import { type ArgumentNames, MethodArguments } from '../expression/method-arguments.js';
import { entryOf } from '../expression/values/members.js';
import type { Link } from '../mapper/mapper-method.js';
import { invalidMapper } from '../mapper/metadata.js';
import type { Page, PageRequest, Sortable } from '../paging/page.js';
import type { CallOptions, PageOptions, ReadOptions } from '../session/statement-operations.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { StatementMethods } from '../transaction/statement-methods.js';
import { INSERT_LIST } from './crud-statements.js';
import { assignKey, checkEntity, checkKey, idOf, isMarkedDeleted, nextVersionOf, splitIds } from './entity-values.js';
import { splitRows } from './new-rows.js';
import { unquoted } from './sql-names.js';
import type { TableInfo } from './table-info.js';
import { clearUnread } from './unread-columns.js';
import { assignedTwice, UpdateWrapper } from './update-wrapper.js';
import { missingCondition, Wrapper } from './wrapper.js';

// MyBatis-Plus's names, so that XML that takes the place of a statement can stay as it was in Java.
const ENTITY = namesOf(true, ['et', 'entity']);
const ROWS = namesOf(true, ['list']);
const IDS = namesOf(true, ['coll', 'ids']);
const WRAPPER = namesOf(false, ['ew']);
const ENTITY_AND_WRAPPER = namesOf(false, ['et'], ['ew']);

/** Checks the arguments of a `BaseMapper`'s methods, and runs their statements through one template or session. */
export class CrudCalls {
  readonly #table: TableInfo;
  readonly #session: StatementMethods;
  readonly #link: Link;
  readonly #idNames: ArgumentNames;

  constructor(table: TableInfo, link: Link) {
    this.#table = table;
    this.#link = link;
    this.#session = link.operations as StatementMethods;
    this.#idNames = namesOf(true, ['id', ...table.keys.map(({ property }) => property)]);
  }

  insert(entity: unknown, options?: CallOptions): Promise<number> {
    return this.#run('insert', (id) => {
      const objects: readonly unknown[] = Array.isArray(entity) ? entity : [entity];
      if (entity instanceof Wrapper) throw new CrudError('INVALID_ENTITY', 'This takes objects, and no wrapper.');
      for (const object of objects) checkEntity(this.#table, object);
      for (const object of objects) assignKey(this.#table, object as object, this.#session.runtime);
      const one = (object: unknown): Promise<number> =>
        this.#session.insert(id, new MethodArguments(ENTITY, [object]), options);
      if (objects.length === 1) return one(objects[0]);
      const dialect = this.#dialectIfGenerated(id);
      // A statement that was written by hand takes one object.
      if (dialect === undefined) return this.#writeAll(objects, one);
      const lists = splitRows(this.#table, objects as object[], dialect.hasDefaultInValues);
      const listId = this.#link.generated.get(INSERT_LIST)!;
      return this.#writeAll(lists, (list) =>
        list.length === 1 ? one(list[0]) : this.#session.insert(listId, new MethodArguments(ROWS, [list]), options),
      );
    });
  }

  selectById<T>(key: unknown, options?: ReadOptions): Promise<T | null> {
    return this.#read('selectById', null, asList, (id) => this.#session.selectOne<T>(id, this.#byId(key), options));
  }

  selectByIds<T>(keys: unknown, options?: ReadOptions): Promise<T[]> {
    return this.#read('selectByIds', null, asList, (id) => {
      const lists = splitIds(this.#table, keys);
      const select = (list: unknown): Promise<T[]> =>
        this.#session.selectList<T>(id, new MethodArguments(IDS, [list]), options);
      return lists.length === 1 ? select(lists[0]) : oneByOne(lists, select).then((results) => results.flat());
    });
  }

  selectOne<T>(wrapper: unknown, options?: ReadOptions): Promise<T | null> {
    return this.#read('selectOne', wrapper, asList, (id) =>
      this.#session.selectOne<T>(id, byWrapper(wrapper), options),
    );
  }

  selectList<T>(wrapper: unknown, options?: ReadOptions): Promise<T[]> {
    return this.#read('selectList', wrapper, asList, (id) =>
      this.#session.selectList<T>(id, byWrapper(wrapper), options),
    );
  }

  selectCount(wrapper: unknown, options?: ReadOptions): Promise<number> {
    return this.#run('selectCount', (id) => this.#session.selectOne(id, byWrapper(wrapper), options).then(Number));
  }

  exists(wrapper: unknown, options?: ReadOptions): Promise<boolean> {
    // XML of this id may give a count or a boolean.
    return this.#run('exists', (id) =>
      this.#session.selectList(id, byWrapper(wrapper), options).then(([first]) => Boolean(first)),
    );
  }

  selectPage<T>(page: PageRequest, wrapper: unknown, options?: PageOptions): Promise<Page<T>> {
    return this.#read('selectPage', wrapper, listOfPage, (id) => {
      const sorted = options?.sortable ? { ...options, sortable: this.#withColumns(options.sortable, id) } : options;
      return this.#session.selectPage<T>(id, byWrapper(wrapper), page, sorted);
    });
  }

  updateById(entity: unknown, options?: CallOptions): Promise<number> {
    return this.#run('updateById', (id) => {
      checkEntity(this.#table, entity);
      checkKey(this.#table, entity);
      return this.#update(id, entity, new MethodArguments(ENTITY, [entity]), true, options);
    });
  }

  update(entity: unknown, wrapper: unknown, options?: CallOptions): Promise<number> {
    return this.#run('update', (id) => {
      const { version, updatable } = this.#table;
      if (checkWrapper(wrapper) === null) throw missingCondition();
      const setter = wrapper instanceof UpdateWrapper ? wrapper : undefined;
      const args = new MethodArguments(ENTITY_AND_WRAPPER, [entity ?? null, wrapper]);
      if (entity === null || entity === undefined) {
        if (setter?.hasSetCall) return this.#session.update(id, args, options);
        const detail = 'The update has no values. Pass an object, or call set() on the wrapper.';
        throw new CrudError('INVALID_WRAPPER', detail);
      }
      checkEntity(this.#table, entity);
      const twice = (version ? [...updatable, version] : updatable).find(
        ({ property, name }) => setter?.assigns(property, unquoted(name)) && entryOf(entity, property) !== undefined,
      );
      if (twice) throw assignedTwice(twice.property);
      const hasVersion = version !== undefined && entryOf(entity, version.property) != null;
      return this.#update(id, entity, args, hasVersion, options);
    });
  }

  deleteById(key: unknown, options?: CallOptions): Promise<number> {
    return this.#run('deleteById', (id) => this.#session.delete(id, this.#byId(key), options));
  }

  deleteByIds(keys: unknown, options?: CallOptions): Promise<number> {
    return this.#run('deleteByIds', (id) =>
      this.#writeAll(splitIds(this.#table, keys), (list) =>
        this.#session.delete(id, new MethodArguments(IDS, [list]), options),
      ),
    );
  }

  delete(wrapper: unknown, options?: CallOptions): Promise<number> {
    return this.#run('delete', (id) => {
      if (checkWrapper(wrapper) === null) throw missingCondition();
      return this.#session.delete(id, byWrapper(wrapper), options);
    });
  }

  /** The object gets its next version only if a row has got it too. */
  #update(
    id: string,
    object: object,
    args: MethodArguments,
    isGuarded: boolean,
    options?: CallOptions,
  ): Promise<number> {
    const { version, logic } = this.#table;
    if (logic && isMarkedDeleted(logic, object) && this.#dialectIfGenerated(id)) {
      const detail =
        `An update does not write ${logic.column.property}, since it has @TableLogic, so the row is not deleted. ` +
        'Call deleteById() or delete().';
      this.#session.runtime.traps.report('DELETED_FLAG_IGNORED', detail, { statement: id });
    }
    if (version === undefined || !isGuarded) return this.#session.update(id, args, options);
    const next = nextVersionOf(version, object);
    return this.#session.update(id, args, options).then((count) => {
      if (count !== 0) Reflect.set(object, version.property, next);
      return count;
    });
  }

  /** Gives each property its quoted column, which also sorts a select that leaves the column out. */
  #withColumns(sortable: Sortable, id: string): Sortable {
    const dialect = this.#dialectIfGenerated(id);
    if (dialect === undefined || !Array.isArray(sortable)) return sortable;
    const entries = sortable.map((name: string) => {
      const column = this.#table.find(name);
      if (column === undefined) throw this.#table.unknown(String(name));
      return [name, this.#table.sqlOf(column, dialect)] as const;
    });
    return Object.fromEntries(entries);
  }

  /** It is asked for each call, since a reloaded file may have taken the statement's place. */
  #dialectIfGenerated(id: string): SqlDialect | undefined {
    const options = this.#session.runtime.mappings.model.statement(id).source?.options;
    return options?.entity?.isGenerated ? options.dialect : undefined;
  }

  #byId(key: unknown): MethodArguments {
    return new MethodArguments(this.#idNames, [idOf(this.#table, key)]);
  }

  /** The parts of one call are saved together or not at all. */
  #writeAll<Part>(parts: readonly Part[], write: (part: Part) => Promise<number>): Promise<number> {
    if (parts.length <= 1) return parts.length === 0 ? Promise.resolve(0) : write(parts[0]!);
    return this.#session.inOneTransaction(async () => {
      const counts = await oneByOne(parts, write);
      // A batch gives the same negative number for each write that it has queued.
      return counts.find((count) => count < 0) ?? counts.reduce((sum, count) => sum + count);
    });
  }

  /** Runs a select of entities. */
  #read<Result>(
    method: string,
    wrapper: unknown,
    objectsOf: (result: Result) => readonly unknown[],
    select: (id: string) => Promise<Result>,
  ): Promise<Result> {
    if (this.#table.initialized.length === 0) return this.#run(method, select);
    return this.#run(method, (id) => {
      const selected = checkWrapper(wrapper)?.selected ?? [];
      return select(id).then((result) => {
        if (this.#dialectIfGenerated(id)) clearUnread(this.#table, objectsOf(result), selected);
        return result;
      });
    });
  }

  #run<Result>(method: string, call: (id: string) => Promise<Result>): Promise<Result> {
    const statement = this.#link.generated.get(method);
    try {
      if (statement !== undefined) return call(statement);
      throw invalidMapper(this.#table.entity.name, `${method}() needs a key. Put @TableId() on a property.`);
    } catch (error) {
      return Promise.reject(located(error, { statement }));
    }
  }
}

function asList<Result>(result: Result): readonly unknown[] {
  return Array.isArray(result) ? result : [result];
}

function listOfPage<T>({ list }: Page<T>): readonly T[] {
  return list;
}

function byWrapper(wrapper: unknown): MethodArguments {
  return new MethodArguments(WRAPPER, [checkWrapper(wrapper)]);
}

/** A plain object may come from a request, and must not pose as a wrapper. */
function checkWrapper(wrapper: unknown): Wrapper<unknown> | null {
  if (wrapper === undefined || wrapper === null || wrapper instanceof Wrapper) return wrapper ?? null;
  throw new CrudError(
    'INVALID_WRAPPER',
    'This takes a wrapper. For an object, write new QueryWrapper().allEq(object).',
  );
}

async function oneByOne<Part, Result>(parts: readonly Part[], run: (part: Part) => Promise<Result>): Promise<Result[]> {
  const results: Result[] = [];
  for (const part of parts) results.push(await run(part));
  return results;
}

/** Each argument has a list of names. */
function namesOf(isSole: boolean, ...args: (readonly string[])[]): ArgumentNames {
  const positions = args.flatMap((names, at) => [...names, `param${at + 1}`].map((name) => [name, at] as const));
  return { positions: new Map(positions), declared: args.map(([name]) => name!), isSole };
}
