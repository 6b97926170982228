// What the conditions of an Example and of a wrapper have in common.

/** The values that an operator takes, under the names that `Example_Where_Clause` reads. */
export type Shape = 'noValue' | 'singleValue' | 'betweenValue' | 'listValue';

/** The SQL of each operator, and the values that it takes. */
export const OPERATORS = {
  IsNull: ['is null', 'noValue'],
  IsNotNull: ['is not null', 'noValue'],
  EqualTo: ['=', 'singleValue'],
  NotEqualTo: ['<>', 'singleValue'],
  GreaterThan: ['>', 'singleValue'],
  GreaterThanOrEqualTo: ['>=', 'singleValue'],
  LessThan: ['<', 'singleValue'],
  LessThanOrEqualTo: ['<=', 'singleValue'],
  Like: ['like', 'singleValue'],
  NotLike: ['not like', 'singleValue'],
  In: ['in', 'listValue'],
  NotIn: ['not in', 'listValue'],
  Between: ['between', 'betweenValue'],
  NotBetween: ['not between', 'betweenValue'],
} as const satisfies Record<string, readonly [sql: string, Shape]>;

/** The name of an operator, which is also the end of a criteria method's name, such as `NotLike`. */
export type Operator = keyof typeof OPERATORS;

/** The values among the arguments of a condition, or what is wrong with them. */
export function operandsOf(operator: Operator, first: unknown, second: unknown): unknown[] | 'noList' | 'noValue' {
  const shape = OPERATORS[operator][1];
  if (shape === 'noValue') return [];
  if (shape === 'listValue' && !Array.isArray(first)) return 'noList';
  const values =
    shape === 'listValue' ? [...(first as unknown[])] : shape === 'singleValue' ? [first] : [first, second];
  return values.every((value) => value !== null && value !== undefined) ? values : 'noValue';
}

/** The result of a condition that is the same for all rows, as with an empty list. Otherwise undefined. */
export function constantOf(operator: Operator, values: readonly unknown[]): boolean | undefined {
  return values.length === 0 && OPERATORS[operator][1] === 'listValue' ? operator === 'NotIn' : undefined;
}

/** The SQL of one condition. `bind` gives the placeholder of each value, in order. */
export function conditionSql(
  column: string,
  operator: Operator,
  values: readonly unknown[],
  bind: (value: unknown, index: number) => string,
): string {
  const constant = constantOf(operator, values);
  if (constant !== undefined) return constant ? '1 = 1' : '1 = 0';
  const [word, shape] = OPERATORS[operator];
  if (shape === 'noValue') return `${column} ${word}`;
  if (shape === 'listValue') return `${column} ${word} (${values.map(bind).join(', ')})`;
  const first = `${column} ${word} ${bind(values[0], 0)}`;
  return shape === 'singleValue' ? first : `${first} and ${bind(values[1], 1)}`;
}
