import { createCriterion, type Criterion, methodNameOf } from './criterion.js';
import type { ExampleColumns } from './example-table.js';
import { type Operator, OPERATORS } from './operators.js';

type NullTest = 'IsNull' | 'IsNotNull';
type ListTest = 'In' | 'NotIn';
type RangeTest = 'Between' | 'NotBetween';
type TextTest = 'Like' | 'NotLike';
type TextType = `${string}CHAR` | `${string}CLOB`;

/** Servers don't agree on how JSON compares, and only text has LIKE on all of them. */
type OperatorsOf<Column> = Column extends { readonly javaType: 'json' }
  ? NullTest
  : Column extends { readonly jdbcType: TextType }
    ? Operator
    : Exclude<Operator, TextTest>;

type ArgumentsOf<Name, Value> = Name extends NullTest
  ? []
  : Name extends ListTest
    ? [values: readonly Value[]]
    : Name extends RangeTest
      ? [low: Value, high: Value]
      : Name extends TextTest
        ? [pattern: string]
        : [value: Value];

type Methods<Row, Columns> = {
  [Property in keyof Row & keyof Columns & string]: {
    [Name in OperatorsOf<Columns[Property]>]: {
      name: `and${Capitalize<Property>}${Name}`;
      args: ArgumentsOf<Name, NonNullable<Row[Property]>>;
    };
  }[OperatorsOf<Columns[Property]>];
}[keyof Row & keyof Columns & string];

/** Conditions that must all hold. It has a method such as `andTitleLike` for each column and operator. */
export type Criteria<Row, Columns> = Conditions & {
  [Method in Methods<Row, Columns> as Method['name']]: (...args: Method['args']) => Criteria<Row, Columns>;
};

/** What `Example_Where_Clause` reads of one group of conditions. */
export class Conditions {
  readonly criteria: readonly Criterion[];

  constructor(criteria: Criterion[] = []) {
    this.criteria = criteria;
  }

  get valid(): boolean {
    return this.criteria.length > 0;
  }
}

/** The class of one table's `Criteria`. */
export function criteriaClassOf(columns: ExampleColumns): typeof Conditions {
  class TableCriteria extends Conditions {}
  const define = (name: string, value: unknown): void =>
    void Object.defineProperty(TableCriteria.prototype, name, { value, writable: true, configurable: true });

  for (const [property, column] of Object.entries(columns)) {
    // Java keeps the conditions of a column with a type handler in a list of their own, which its XML runs through.
    if (column.typeHandler !== undefined) define(`${property}Criteria`, []);
    for (const operator of Object.keys(OPERATORS) as Operator[]) {
      const method = methodNameOf(property, operator);
      define(method, function (this: { criteria: Criterion[] }, ...args: unknown[]) {
        this.criteria.push(createCriterion(method, column, operator, args));
        return this;
      });
    }
  }
  return TableCriteria;
}
