import { CrudError } from '../errors/crud-error.js';
import type { RawSql } from '../expression/raw-sql.js';
import { isRecord } from '../support/option-rules.js';
import { declareNoFields } from '../types/class-properties.js';
import { type Operator, operandsOf } from './operators.js';
import { type Alternatives, type Condition, rawPartOf } from './wrapper-sql.js';

/** The names of an entity's properties, without its methods. */
export type Property<T> = {
  [Name in keyof T & string]-?: 0 extends 1 & T[Name]
    ? Name
    : T[Name] extends (...args: never[]) => unknown
      ? never
      : Name;
}[keyof T & string];

/** The arguments of a method, alone or after a condition. If that is false, the call does nothing. */
export type Conditional<Args extends unknown[], Skipped extends unknown[] = Args> =
  Args | [condition: boolean, ...Skipped];

type Value<T, Name extends keyof T> = unknown extends T[Name] ? unknown : NonNullable<T[Name]>;
type Maybe<T> = T | null | undefined;
type List<T> = readonly T[] | ReadonlySet<T>;
type One<Name, T> = Conditional<[property: Name, value: T], [property: Name, value: Maybe<T>]>;
type Two<Name, T> = Conditional<[property: Name, low: T, high: T], [property: Name, low: Maybe<T>, high: Maybe<T>]>;
type Nested<T> = Conditional<[add: (wrapper: ConditionsWrapper<T>) => unknown]>;

const LIKE_SYMBOL = /[!%_]/g;

/** The conditions of a wrapper. All must hold, unless `or()` stands between them. */
export class ConditionsWrapper<T> {
  readonly #alternatives: Condition[][] = [];
  #isAfterOr = false;

  static {
    declareNoFields(this);
  }

  /** @internal */
  protected get alternatives(): Alternatives {
    return this.#alternatives;
  }

  /** `property = value`. As with each method here, a leading `false` skips it: `eq(id !== undefined, 'id', id)`. */
  eq<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('eq', 'EqualTo', args, 2);
  }

  /** `property <> value`. */
  ne<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('ne', 'NotEqualTo', args, 2);
  }

  /** `property > value`. */
  gt<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('gt', 'GreaterThan', args, 2);
  }

  /** `property >= value`. */
  ge<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('ge', 'GreaterThanOrEqualTo', args, 2);
  }

  /** `property < value`. */
  lt<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('lt', 'LessThan', args, 2);
  }

  /** `property <= value`. */
  le<Name extends Property<T>>(...args: One<Name, Value<T, Name>>): this {
    return this.#compare('le', 'LessThanOrEqualTo', args, 2);
  }

  /** The property has one of the values. An empty list matches no row. */
  in<Name extends Property<T>>(...args: One<Name, List<Value<T, Name>>>): this {
    return this.#compare('in', 'In', args, 2, listOf);
  }

  /** The property has none of the values. An empty list matches every row. */
  notIn<Name extends Property<T>>(...args: One<Name, List<Value<T, Name>>>): this {
    return this.#compare('notIn', 'NotIn', args, 2, listOf);
  }

  /** `property between low and high`, which includes both. */
  between<Name extends Property<T>>(...args: Two<Name, Value<T, Name>>): this {
    return this.#compare('between', 'Between', args, 3);
  }

  /** `property not between low and high`. */
  notBetween<Name extends Property<T>>(...args: Two<Name, Value<T, Name>>): this {
    return this.#compare('notBetween', 'NotBetween', args, 3);
  }

  /** The property contains the text. A `%` or `_` in the text is an ordinary character. */
  like(...args: One<Property<T>, string>): this {
    return this.#like('like', 'Like', args, '%', '%');
  }

  /** The property does not contain the text. */
  notLike(...args: One<Property<T>, string>): this {
    return this.#like('notLike', 'NotLike', args, '%', '%');
  }

  /** The property ends with the text: the wildcard is on the left. */
  likeLeft(...args: One<Property<T>, string>): this {
    return this.#like('likeLeft', 'Like', args, '%', '');
  }

  /** The property starts with the text: the wildcard is on the right. */
  likeRight(...args: One<Property<T>, string>): this {
    return this.#like('likeRight', 'Like', args, '', '%');
  }

  /** The property does not end with the text. */
  notLikeLeft(...args: One<Property<T>, string>): this {
    return this.#like('notLikeLeft', 'NotLike', args, '%', '');
  }

  /** The property does not start with the text. */
  notLikeRight(...args: One<Property<T>, string>): this {
    return this.#like('notLikeRight', 'NotLike', args, '', '%');
  }

  /** `property is null`. */
  isNull(...args: Conditional<[property: Property<T>]>): this {
    return this.#compare('isNull', 'IsNull', args, 1);
  }

  /** `property is not null`. */
  isNotNull(...args: Conditional<[property: Property<T>]>): this {
    return this.#compare('isNotNull', 'IsNotNull', args, 1);
  }

  /** `eq` for each property of an object. Null means `is null`, or with `null2IsNull` false, no condition. */
  allEq(...args: Conditional<[values: Partial<T>, null2IsNull?: boolean]>): this {
    const taken = argumentsOf('allEq', args);
    if (taken === undefined) return this;
    const [values, null2IsNull = true] = taken;
    if (!isRecord(values)) throw new CrudError('INVALID_CONDITION', 'allEq() takes an object.');
    for (const [name, value] of Object.entries(values)) {
      if (value !== null) this.#compare('allEq', 'EqualTo', [name, value], 2);
      else if (null2IsNull) this.#compare('allEq', 'IsNull', [name], 1);
    }
    return this;
  }

  /** Adds conditions in parentheses: `and((w) => w.eq('a', 1).or().eq('b', 2))`. An empty group is left out. */
  and(...args: Nested<T>): this {
    return this.#nest('and', args);
  }

  /** Adds conditions in parentheses, as `and` does. After `or()`, this group is an alternative. */
  nested(...args: Nested<T>): this {
    return this.#nest('nested', args);
  }

  /** Adds conditions in parentheses that must not hold. */
  not(...args: Nested<T>): this {
    return this.#nest('not', args);
  }

  /** Puts `or` before the next condition. With a function, it adds conditions in parentheses after that `or`. */
  or(...args: Conditional<[]> | Nested<T>): this {
    const taken = argumentsOf('or', args);
    if (taken?.length === 0) this.#isAfterOr = true;
    return taken?.length ? this.#nest('or', taken) : this;
  }

  /** Adds a condition in SQL, and binds the values: `apply(raw('length(title) > {0}'), 10)`. */
  apply(...args: Conditional<[sql: RawSql, ...values: unknown[]]>): this {
    const taken = argumentsOf('apply', args);
    return taken ? this.#add(rawPartOf('apply', taken[0], taken.slice(1))) : this;
  }

  /** Matches every row. Without it, an update or a delete refuses a wrapper that has no condition. */
  matchAll(): this {
    return this.#add({ kind: 'raw', sql: '1 = 1', values: [] });
  }

  #compare(
    method: string,
    operator: Operator,
    args: readonly unknown[],
    count: number,
    convert?: (value: unknown) => unknown,
  ): this {
    const taken = argumentsOf(method, args, count);
    if (taken === undefined) return this;
    const name = nameOf(method, taken[0]);
    const values = operandsOf(operator, convert ? convert(taken[1]) : taken[1], taken[2]);
    if (typeof values !== 'string') return this.#add({ kind: 'comparison', name, operator, values });
    const problem =
      values === 'noList'
        ? 'takes an array or a Set.'
        : 'was given null or undefined, which no row matches. Use isNull(), or skip the call with a first argument ' +
          'that is false.';
    throw new CrudError('INVALID_CONDITION', `${method}(${JSON.stringify(name.slice(0, 60))}) ${problem}`);
  }

  #like(method: string, operator: Operator, args: readonly unknown[], before: string, after: string): this {
    return this.#compare(method, operator, args, 2, (text) => {
      if (text === null || text === undefined) return text;
      const isText = typeof text === 'string' || typeof text === 'number' || typeof text === 'bigint';
      if (!isText) throw new CrudError('INVALID_CONDITION', `${method}() takes a text.`);
      const plain = String(text);
      return before + (plain.search(LIKE_SYMBOL) < 0 ? plain : plain.replaceAll(LIKE_SYMBOL, '!$&')) + after;
    });
  }

  #nest(method: string, args: readonly unknown[]): this {
    const taken = argumentsOf(method, args, 1);
    if (taken === undefined) return this;
    const [add] = taken;
    const inner = new ConditionsWrapper<T>();
    const result = typeof add === 'function' ? (add as (wrapper: unknown) => unknown)(inner) : undefined;
    const isLost = result instanceof Promise || (result instanceof ConditionsWrapper && result !== inner);
    if (typeof add !== 'function' || isLost) {
      const detail = `${method}() takes a function that adds conditions to its own argument, and is not async.`;
      throw new CrudError('INVALID_WRAPPER', detail);
    }
    if (inner.#alternatives.length === 0) return this;
    // As in MyBatis-Plus, the later word counts in `or().and(...)`.
    if (method === 'and' || method === 'or') this.#isAfterOr = method === 'or';
    return this.#add({ kind: 'group', alternatives: inner.#alternatives, isNegated: method === 'not' });
  }

  #add(condition: Condition): this {
    const current = this.#isAfterOr ? undefined : this.#alternatives.at(-1);
    if (current) current.push(condition);
    else this.#alternatives.push([condition]);
    this.#isAfterOr = false;
    return this;
  }
}

/**
 * The arguments after the leading condition, or undefined if that is false. Where a method takes `count` arguments,
 * only one more can be a condition, so that a name from a request can't pose as one.
 */
export function argumentsOf(method: string, args: readonly unknown[], count?: number): readonly unknown[] | undefined {
  const [first] = args;
  if (count === undefined ? typeof first !== 'boolean' : args.length <= count) return args;
  if (typeof first === 'boolean') return first ? args.slice(1) : undefined;
  const detail = `${method}() takes ${count} argument(s). Only true or false may stand before them.`;
  throw new CrudError('INVALID_CONDITION', detail);
}

/** The name is checked against the entity later, when the statement is known. */
export function nameOf(method: string, name: unknown): string {
  if (typeof name === 'string') return name;
  throw new CrudError('UNKNOWN_PROPERTY', `${method}() takes the name of a property as a string.`);
}

function listOf(value: unknown): unknown {
  return value instanceof Set ? [...(value as Set<unknown>)] : value;
}
