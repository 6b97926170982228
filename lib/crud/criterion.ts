import { isDate, isUint8Array } from 'node:util/types';
import { ExampleError } from '../errors/example-error.js';
import { raw, type RawSql } from '../expression/raw-sql.js';
import { scalarOfJdbcType } from '../types/jdbc-types.js';
import type { Scalar } from '../types/value-type.js';
import { type ExampleColumn, placeholderOf, referenceTo } from './example-table.js';
import { conditionSql, constantOf, operandsOf, type Operator, OPERATORS, type Shape } from './operators.js';

/** One condition, with the properties that `Example_Where_Clause` reads. Exactly one of the flags is true. */
export interface Criterion extends Readonly<Record<Shape, boolean>> {
  readonly condition: RawSql;
  readonly value: unknown;
  readonly secondValue: unknown;
}

const isString = (value: unknown): boolean => typeof value === 'string';
const isNumber = (value: unknown): boolean => typeof value === 'number' || typeof value === 'bigint';

/** The values that a `jdbcType` would leave as they are. */
const NEEDS_NO_CONVERSION: Readonly<Partial<Record<Scalar, (value: unknown) => boolean>>> = {
  any: isString,
  string: isString,
  long: isNumber,
  double: isNumber,
  boolean: (value) => typeof value === 'boolean',
  date: isDate,
  bytes: isUint8Array,
};

/** Gives `andTitleLike` for `title` and `Like`. */
export function methodNameOf(property: string, operator: string): string {
  return `and${property.charAt(0).toUpperCase()}${property.slice(1)}${operator}`;
}

/**
 * `Example_Where_Clause` binds values with no `jdbcType`. Where one needs converting, as a DATE or a DECIMAL does, the
 * condition brings its own `#{}`, and the XML is told that there is no value.
 */
export function createCriterion(method: string, column: ExampleColumn, operator: Operator, args: unknown[]): Criterion {
  const [word, shape] = OPERATORS[operator];
  const values = valuesOf(method, operator, args);
  const [value, secondValue] = shape === 'listValue' ? [values] : values;
  if (constantOf(operator, values) === undefined && values.every((each) => needsNoConversion(each, column))) {
    return criterionOf(`${referenceTo(column)} ${word}`, shape, value, secondValue);
  }
  const pathOf = (index: number): string =>
    shape === 'listValue' ? `value[${index}]` : index === 0 ? 'value' : 'secondValue';
  const bind = (_: unknown, index: number): string => placeholderOf(`criterion.${pathOf(index)}`, column);
  return criterionOf(conditionSql(referenceTo(column), operator, values, bind), 'noValue', value, secondValue);
}

/** A criterion with this SQL, which must be trusted. */
export function criterionOf(sql: string, shape: Shape, value?: unknown, secondValue?: unknown): Criterion {
  const flags = { noValue: false, singleValue: false, betweenValue: false, listValue: false, [shape]: true };
  return { condition: raw(sql), value, secondValue, ...flags };
}

function valuesOf(method: string, operator: Operator, [first, second]: unknown[]): unknown[] {
  const values = operandsOf(operator, first, second);
  if (typeof values !== 'string') return values;
  if (values === 'noList') throw new ExampleError('INVALID_CONDITION', `${method}() takes an array.`);
  const detail = `${method}() was given null or undefined, which no row matches. Use IsNull, or leave the condition out.`;
  throw new ExampleError('INVALID_CONDITION', detail);
}

function needsNoConversion(value: unknown, { jdbcType, javaType, typeHandler, cast }: ExampleColumn): boolean {
  return (javaType ?? typeHandler ?? cast) === undefined && !!NEEDS_NO_CONVERSION[scalarOfJdbcType(jdbcType)]?.(value);
}
