import { CrudError } from '../errors/crud-error.js';
import { RawSql } from '../expression/raw-sql.js';
import { GeneratedSql, type SqlTarget } from '../script/text/generated-sql.js';
import type { Class } from '../support/class.js';
import { argumentsOf, type Conditional, ConditionsWrapper, nameOf, type Property } from './conditions-wrapper.js';
import { type RawPart, rawPartOf, resultOf, WrapperSql } from './wrapper-sql.js';

type Columns<T> = (Property<T> | RawSql | readonly Property<T>[])[];
type Step<Name> = Conditional<[property: Name, by: number | bigint], [property: Name, by: number | bigint | undefined]>;

interface Assignment {
  readonly kind: 'value' | '+' | '-';
  readonly name: string;
  readonly value: unknown;
}

/** What `QueryWrapper` and `UpdateWrapper` share: conditions, an order, and the properties that XML reads. */
export abstract class Wrapper<T> extends ConditionsWrapper<T> {
  readonly #entity: Class | undefined;
  readonly #order: (readonly [column: string | RawPart, direction: string])[] = [];
  #last: RawPart | undefined;

  /** The entity is needed only in a statement of a mapper that has none, or has another one. */
  constructor(entity?: Class<T>) {
    super();
    if (entity !== undefined && typeof entity !== 'function') {
      throw new CrudError('INVALID_WRAPPER', 'A wrapper takes an entity class, or nothing. For values, use allEq().');
    }
    this.#entity = entity as Class | undefined;
  }

  /** Adds properties to the order, from low to high. */
  orderByAsc(...args: Conditional<Columns<T>>): this {
    return this.#orderBy('orderByAsc', 'asc', argumentsOf('orderByAsc', args));
  }

  /** Adds properties to the order, from high to low. */
  orderByDesc(...args: Conditional<Columns<T>>): this {
    return this.#orderBy('orderByDesc', 'desc', argumentsOf('orderByDesc', args));
  }

  /** Adds properties to the order if `condition` is true. */
  orderBy(condition: boolean, isAsc: boolean, ...properties: Columns<T>): this {
    if (typeof condition !== 'boolean' || typeof isAsc !== 'boolean') {
      throw new CrudError('INVALID_WRAPPER', "orderBy() takes two booleans first: orderBy(true, isAsc, 'title').");
    }
    return this.#orderBy('orderBy', isAsc ? 'asc' : 'desc', condition ? properties : undefined);
  }

  /** Ends the statement with this SQL, such as `raw('limit 1')` or `raw('for update')`. The last call wins. */
  last(...args: Conditional<[sql: RawSql, ...values: unknown[]]>): this {
    const taken = argumentsOf('last', args);
    if (taken) this.#last = rawPartOf('last', taken[0], taken.slice(1));
    return this;
  }

  /** For `${ew.customSqlSegment}`: `where` and the conditions, if there are any, and then the order. */
  get customSqlSegment(): RawSql {
    return this.#segment('where ');
  }

  /** For `${ew.sqlSegment}`: the conditions in parentheses, and then the order. */
  get sqlSegment(): RawSql {
    return this.#segment('');
  }

  /** Whether the wrapper has no condition. */
  get emptyOfWhere(): boolean {
    return this.alternatives.length === 0;
  }

  /** Whether the wrapper has a condition. */
  get nonEmptyOfWhere(): boolean {
    return !this.emptyOfWhere;
  }

  /** The same as `emptyOfWhere`. */
  get emptyOfNormal(): boolean {
    return this.emptyOfWhere;
  }

  /** The same as `nonEmptyOfWhere`. */
  get nonEmptyOfNormal(): boolean {
    return !this.emptyOfWhere;
  }

  /**
   * As `sqlSegment`, but it always starts with a condition.
   * @internal
   */
  get sqlForList(): RawSql {
    return this.generate((writer) => this.#conditionsSql(writer) + this.#endSql(writer));
  }

  /**
   * The key ends the order, or rows that tie could be on two pages. SQL of the caller's may group the rows, or sort them.
   * @internal
   */
  get sqlForPage(): RawSql {
    if (this.#last || this.selected.some((column) => typeof column !== 'string')) return this.sqlForList;
    return this.generate((writer) => this.#conditionsSql(writer) + this.#endSql(writer, writer.keys));
  }

  /**
   * PostgreSQL refuses an order beside `count(*)`, and a limit or a lock is meant for the rows.
   * @internal
   */
  get sqlForCount(): RawSql {
    return this.generate((writer) => this.#conditionsSql(writer));
  }

  /**
   * The arguments of `select`. With none, the usual columns are read.
   * @internal
   */
  get selected(): readonly (string | RawPart)[] {
    return [];
  }

  /** @internal */
  protected generate(write: (sql: WrapperSql) => string): RawSql {
    return new GeneratedSql((target) => write(new WrapperSql(target, this.#entity)));
  }

  #segment(prefix: string): RawSql {
    const { alternatives, emptyOfWhere } = this;
    const write = (target: SqlTarget): string => {
      if (target.options.changesRows && (emptyOfWhere || resultOf(alternatives) === true)) throw missingCondition();
      const writer = new WrapperSql(target, this.#entity);
      return (emptyOfWhere ? '' : prefix + writer.conditions(alternatives)) + this.#endSql(writer);
    };
    return new GeneratedSql(write, emptyOfWhere && this.#order.length === 0 && !this.#last);
  }

  #conditionsSql(writer: WrapperSql): string {
    return this.emptyOfWhere ? '1 = 1' : writer.conditions(this.alternatives);
  }

  /** The order and `last`. The keys take the direction of the column before them, so that its index can serve. */
  #endSql(writer: WrapperSql, keys: readonly string[] = []): string {
    const columns = this.#order.map(([column]) => columnSql(writer, column));
    for (const key of keys) if (!columns.includes(key)) columns.push(key);
    let sql = '';
    let direction = 'asc';
    for (const [index, column] of columns.entries()) {
      direction = this.#order[index]?.[1] ?? direction;
      sql += `${index === 0 ? ' order by' : ','} ${column} ${direction}`;
    }
    return this.#last ? `${sql} ${writer.raw(this.#last)}` : sql;
  }

  #orderBy(method: string, direction: string, columns: readonly unknown[] | undefined): this {
    for (const column of columnsOf(method, columns)) this.#order.push([column, direction]);
    return this;
  }
}

/**
 * The conditions, the order and the columns of a select.
 * @example
 * await books.selectList(new QueryWrapper<Book>().like('title', 'mm').ge('priceCents', 500).orderByDesc('id'));
 */
export class QueryWrapper<T = Record<string, unknown>> extends Wrapper<T> {
  #columns: readonly (string | RawPart)[] = [];

  /** Reads only these properties. The last call wins. */
  select(...args: Conditional<Columns<T>>): this {
    const taken = argumentsOf('select', args);
    if (taken?.length) this.#columns = columnsOf('select', taken);
    return this;
  }

  /** @internal */
  override get selected(): readonly (string | RawPart)[] {
    return this.#columns;
  }

  /** For `${ew.sqlSelect}`: the columns of `select`, or null without any. */
  get sqlSelect(): RawSql | null {
    const columns = this.#columns;
    if (columns.length === 0) return null;
    return this.generate((writer) => [...new Set(columns.map((column) => columnSql(writer, column)))].join(', '));
  }
}

/**
 * The conditions and the new values of an update.
 * @example
 * await books.update(new UpdateWrapper<Book>().set('note', null).setIncrBy('priceCents', 100).eq('title', 'Emma'));
 */
export class UpdateWrapper<T = Record<string, unknown>> extends Wrapper<T> {
  readonly #assignments: (Assignment | RawPart)[] = [];
  #hasSetCall = false;

  /** Gives a property a new value. Null is written, and undefined leaves the column alone. */
  set<Name extends Property<T>>(...args: Conditional<[property: Name, value: T[Name] | undefined]>): this {
    return this.#assign('set', 'value', args);
  }

  /** Adds to a column on the server, so that concurrent updates lose nothing. */
  setIncrBy(...args: Step<Property<T>>): this {
    return this.#assign('setIncrBy', '+', args);
  }

  /** Subtracts from a column on the server. */
  setDecrBy(...args: Step<Property<T>>): this {
    return this.#assign('setDecrBy', '-', args);
  }

  /** Adds an assignment in SQL, and binds the values: `setSql(raw('title = upper({0})'), title)`. */
  setSql(...args: Conditional<[sql: RawSql, ...values: unknown[]]>): this {
    const taken = argumentsOf('setSql', args);
    if (taken) this.#assignments.push(rawPartOf('setSql', taken[0], taken.slice(1)));
    this.#hasSetCall = true;
    return this;
  }

  /** For `${ew.sqlSet}`: the assignments, or null without any. */
  get sqlSet(): RawSql | null {
    if (this.#assignments.length === 0) return null;
    return this.generate((writer) => {
      const assigned = new Set<string>();
      const parts = this.#assignments.map((assignment) => {
        if (assignment.kind === 'raw') return writer.raw(assignment);
        const name = writer.resolve(assignment.name);
        if (assigned.has(name.sql)) throw assignedTwice(name.property);
        assigned.add(name.sql);
        const operation = assignment.kind === 'value' ? '' : `${name.sql} ${assignment.kind} `;
        return `${name.sql} = ${operation}${writer.bind(assignment.value, name)}`;
      });
      return parts.join(', ');
    });
  }

  /**
   * Whether a `set` method was called, even if that call was skipped.
   * @internal
   */
  get hasSetCall(): boolean {
    return this.#hasSetCall;
  }

  /**
   * Whether the wrapper sets the column that has this property or this name.
   * @internal
   */
  assigns(property: string, column: string): boolean {
    return this.#assignments.some((each) => each.kind !== 'raw' && (each.name === property || each.name === column));
  }

  #assign(method: string, kind: Assignment['kind'], args: readonly unknown[]): this {
    this.#hasSetCall = true;
    const taken = argumentsOf(method, args, 2);
    if (taken === undefined) return this;
    const name = nameOf(method, taken[0]);
    const value = taken[1];
    if (kind !== 'value' && !Number.isFinite(value) && typeof value !== 'bigint') {
      throw new CrudError('INVALID_WRAPPER', `${method}() takes a number.`);
    }
    if (value !== undefined) this.#assignments.push({ kind, name, value });
    return this;
  }
}

/** The error for a write that would change every row. */
export function missingCondition(): CrudError {
  const detail =
    'The wrapper has no condition that leaves a row out, so this would change every row. ' +
    'If that is meant, call matchAll().';
  return new CrudError('MISSING_CONDITION', detail);
}

/** The error for two values of one column, which the databases treat differently. */
export function assignedTwice(property: string): CrudError {
  return new CrudError('INVALID_WRAPPER', `The update sets ${property} twice. Keep one of the values.`);
}

function columnsOf(method: string, args: readonly unknown[] = []): (string | RawPart)[] {
  return (args.some(Array.isArray) ? args.flat() : args).map((each) =>
    each instanceof RawSql ? rawPartOf(method, each, []) : nameOf(method, each),
  );
}

function columnSql(writer: WrapperSql, column: string | RawPart): string {
  return typeof column === 'string' ? writer.resolve(column).sql : writer.raw(column);
}
