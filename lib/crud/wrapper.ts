import { CrudError } from '../errors/crud-error.js';
import { RawSql } from '../expression/raw-sql.js';
import { GeneratedSql, type SqlTarget } from '../script/text/generated-sql.js';
import type { Class } from '../support/class.js';
import { declareNoFields } from '../types/class-properties.js';
import { argumentsOf, type Conditional, ConditionsWrapper, nameOf, type Property } from './conditions-wrapper.js';
import { type ColumnPart, type RawPart, rawPartOf, resultOf, WrapperSql } from './wrapper-sql.js';

/** Properties, lists of them, or SQL. */
export type Columns<T> = (Property<T> | RawSql | readonly Property<T>[])[];

/** What `QueryWrapper` and `UpdateWrapper` share: conditions, an order, and the properties that XML reads. */
export abstract class Wrapper<T> extends ConditionsWrapper<T> {
  readonly #entity: Class | undefined;
  readonly #order: { readonly column: ColumnPart; readonly direction: string }[] = [];
  #last: RawPart | undefined;

  static {
    declareNoFields(this);
  }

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

  /** For `${ew.sqlSelect}`: only a `QueryWrapper` has columns. */
  get sqlSelect(): RawSql | null {
    return null;
  }

  /** For `${ew.sqlSet}`: only an `UpdateWrapper` has assignments. */
  get sqlSet(): RawSql | null {
    return null;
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
   * A wrapper that is a statement's whole parameter goes by this name too. Its conditions would otherwise be lost.
   * @internal
   */
  get ew(): this {
    return this;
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
  get selected(): readonly ColumnPart[] {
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
    const columns = this.#order.map(({ column }) => writer.column(column));
    for (const key of keys) if (!columns.includes(key)) columns.push(key);
    let sql = '';
    let direction = 'asc';
    for (let index = 0; index < columns.length; index++) {
      direction = this.#order[index]?.direction ?? direction;
      sql += `${index === 0 ? ' order by' : ','} ${columns[index]} ${direction}`;
    }
    return this.#last ? `${sql} ${writer.raw(this.#last)}` : sql;
  }

  #orderBy(method: string, direction: string, columns: readonly unknown[] | undefined): this {
    for (const column of columnsOf(method, columns)) this.#order.push({ column, direction });
    return this;
  }
}

// Files that were written for MyBatis-Plus ask for these parts, which no wrapper here has.
for (const name of ['entity', 'sqlFirst', 'sqlComment'])
  Object.defineProperty(Wrapper.prototype, name, { value: null });

/** The error for a write that would change every row. */
export function missingCondition(): CrudError {
  const detail =
    'The wrapper has no condition that leaves a row out, so this would change every row. ' +
    'If that is meant, call matchAll().';
  return new CrudError('MISSING_CONDITION', detail);
}

/** Checks the arguments of a method that takes columns. */
export function columnsOf(method: string, args: readonly unknown[] = []): ColumnPart[] {
  return (args.some(Array.isArray) ? args.flat() : args).map((each) =>
    each instanceof RawSql ? rawPartOf(method, each, []) : nameOf(method, each),
  );
}
