import { CrudError } from '../errors/crud-error.js';
import type { RawSql } from '../expression/raw-sql.js';
import { declareNoFields } from '../types/class-properties.js';
import { argumentsOf, type Conditional, nameOf, type Property } from './conditions-wrapper.js';
import { type RawPart, rawPartOf, type WrapperSql } from './wrapper-sql.js';
import { Wrapper } from './wrapper.js';

type Step<Name> = Conditional<[property: Name, by: number | bigint], [property: Name, by: number | bigint | undefined]>;

interface Assignment {
  readonly kind: 'value' | '+' | '-';
  readonly name: string;
  readonly value: unknown;
}

/**
 * The conditions and the new values of an update.
 * @example
 * await books.update(new UpdateWrapper<Book>().set('note', null).setIncrBy('priceCents', 100).eq('title', 'Emma'));
 */
export class UpdateWrapper<T = Record<string, unknown>> extends Wrapper<T> {
  readonly #assignments: (Assignment | RawPart)[] = [];
  #hasSetCall = false;

  static {
    declareNoFields(this);
  }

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
  override get sqlSet(): RawSql | null {
    if (this.#assignments.length === 0) return null;
    return this.generate((writer) => {
      const assigned: string[] = [];
      let sql = '';
      for (const assignment of this.#assignments) {
        if (sql !== '') sql += ', ';
        sql += assignment.kind === 'raw' ? writer.raw(assignment) : assignmentSql(writer, assignment, assigned);
      }
      return sql;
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

/** `assigned` collects the columns of the statement's assignments. */
function assignmentSql(writer: WrapperSql, { kind, name, value }: Assignment, assigned: string[]): string {
  const column = writer.resolve(name);
  if (assigned.includes(column.sql)) throw assignedTwice(column.property);
  assigned.push(column.sql);
  return `${column.sql} = ${kind === 'value' ? '' : `${column.sql} ${kind} `}${writer.bind(value, column)}`;
}

/** The error for two values of one column, which the databases treat differently. */
export function assignedTwice(property: string): CrudError {
  return new CrudError('INVALID_WRAPPER', `The update sets ${property} twice. Keep one of the values.`);
}
