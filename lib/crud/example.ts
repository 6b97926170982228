import { ExampleError } from '../errors/example-error.js';
import { raw, RawSql } from '../expression/raw-sql.js';
import { type Conditions, type Criteria, criteriaClassOf } from './criteria.js';
import { criterionOf } from './criterion.js';
import { type ExampleColumns, ExampleTable } from './example-table.js';

/**
 * The conditions and the order of a `ByExample` statement. `mybatis generate` writes a subclass for each table.
 * @example
 * const example = new BookExample().orderBy('title');
 * example.createCriteria().andTitleLike('E%').andIdGreaterThan(10);
 * const books = await bookMapper.selectByExample(example);
 */
export class Example<Row, Columns> {
  readonly #table: ExampleTable;
  readonly #criteriaClass: typeof Conditions;
  readonly #added = new Set<Conditions>();
  readonly #created: Conditions[] = [];
  /** The SQL after `order by`, or null if there is no ordering. */
  #orderByClause: RawSql | null = null;
  /** Whether the select leaves out duplicate rows. The default is false. */
  distinct = false;

  /** The base class of one table's Example. */
  static of<Row, Columns extends ExampleColumns>(model: string, columns: Columns): new () => Example<Row, Columns> {
    const table = new ExampleTable(model, columns);
    const criteriaClass = criteriaClassOf(columns);
    return class extends Example<Row, Columns> {
      constructor() {
        super(table, criteriaClass);
      }
    };
  }

  protected constructor(table: ExampleTable, criteriaClass: typeof Conditions) {
    this.#table = table;
    this.#criteriaClass = criteriaClass;
  }

  /** The groups of conditions, of which one must hold. With none, every row matches. */
  get oredCriteria(): readonly Conditions[] {
    if (this.#created.every((criteria) => !criteria.valid || this.#added.has(criteria))) return [...this.#added];
    const detail =
      'Only the first createCriteria() adds its conditions to an Example, and those of a later one would be lost. ' +
      'Pass it to or(), or keep adding to the first.';
    throw new ExampleError('INVALID_EXAMPLE', detail);
  }

  get orderByClause(): RawSql | null {
    return this.#orderByClause;
  }

  set orderByClause(clause: string | RawSql | null | undefined) {
    this.setOrderByClause(clause);
  }

  /** A new group of conditions. The first is added to the Example; a later one is for `or(criteria)`. */
  createCriteria(): Criteria<Row, Columns> {
    if (this.#added.size === 0) return this.or();
    const criteria = new this.#criteriaClass();
    this.#created.push(criteria);
    return criteria as Criteria<Row, Columns>;
  }

  /** Adds a group of conditions, by default a new one, as an alternative to the others. */
  or(criteria = new this.#criteriaClass() as Criteria<Row, Columns>): Criteria<Row, Columns> {
    if (!(criteria instanceof this.#criteriaClass)) {
      throw new ExampleError('INVALID_EXAMPLE', `or() takes criteria that an Example of ${this.#table.model} made.`);
    }
    this.#added.add(criteria);
    return criteria;
  }

  /** Matches every row. Without it, an update or a delete refuses an Example that has no condition. */
  matchAll(): this {
    this.#added.add(new this.#criteriaClass([criterionOf('1 = 1', 'noValue')]));
    return this;
  }

  /** Adds a column to the ordering. Both arguments are checked, so they may come from a request. */
  orderBy(property: keyof Row & string, direction: 'asc' | 'desc' = 'asc'): this {
    const term = this.#table.orderTerm(property, direction);
    this.#orderByClause = raw(this.#orderByClause === null ? term : `${this.#orderByClause.toString()}, ${term}`);
    return this;
  }

  /** Replaces the ordering. Text such as `create_time desc, id` is checked, and `raw()` is not. */
  setOrderByClause(clause: string | RawSql | null | undefined): this {
    this.#orderByClause = clause instanceof RawSql ? clause : this.#table.orderClause(clause ?? '');
    return this;
  }

  /** With true, the select leaves out duplicate rows. */
  setDistinct(distinct: boolean): this {
    this.distinct = distinct;
    return this;
  }

  /** Removes all conditions, the ordering and `distinct`. */
  clear(): this {
    this.#added.clear();
    this.#created.length = 0;
    this.#orderByClause = null;
    return this.setDistinct(false);
  }

  /** `oredCriteria` for generated XML. JSON can't hold a method, so a request's body can't pose as an Example. */
  criteriaFor(model: string): readonly Conditions[] {
    if (model === this.#table.model) return this.oredCriteria;
    throw new ExampleError('INVALID_EXAMPLE', `This takes an Example of ${model}, not one of ${this.#table.model}.`);
  }

  /** As `criteriaFor`, for a write. Filters that were all left out must not change every row. */
  requiredCriteriaFor(model: string): readonly Conditions[] {
    const groups = this.criteriaFor(model).filter(({ valid }) => valid);
    if (groups.length > 0) return groups;
    const detail = 'The Example has no condition, so this would change every row. If that is meant, call matchAll().';
    throw new ExampleError('INVALID_EXAMPLE', detail);
  }
}
