import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import { SqlDecimal } from '../../types/sql-value.js';

const DIGITS = /^\d{1,20}$/;
const MAY_HAVE_COUNT = /\b(?:limit|offset|fetch)\b/i;
const BEFORE_A_COUNT = / (?:LIMIT(?: \S+ ,)?|OFFSET|FETCH (?:FIRST|NEXT))$/;

/** The server takes no string after LIMIT, OFFSET or FETCH, but a request's query gives its numbers as text. */
export class RowCounts {
  /** The indexes of the parameters that are counts of rows. */
  #indexes: readonly number[] | undefined;

  constructor(private readonly analysis: SqlAnalysis) {
    if (!MAY_HAVE_COUNT.test(analysis.sql)) this.#indexes = [];
  }

  /** The values, with a number for each count that is only digits. Any other text stays a string. */
  asNumbers<Value>(values: readonly Value[]): readonly (Value | bigint)[] {
    if (this.#indexes === undefined && !values.some(isDigits)) return values;
    const indexes = (this.#indexes ??= findCounts(this.analysis));
    let result: readonly (Value | bigint)[] = values;
    for (const index of indexes) {
      const value = values[index];
      if (isDigits(value)) result = result.with(index, BigInt(value instanceof SqlDecimal ? value.digits : value));
    }
    return result;
  }
}

function isDigits(value: unknown): value is string | SqlDecimal {
  return typeof value === 'string' ? DIGITS.test(value) : value instanceof SqlDecimal && DIGITS.test(value.digits);
}

function findCounts({ terms }: SqlAnalysis): number[] {
  const positions = terms.flatMap(({ isPlaceholder }, position) => (isPlaceholder ? position : []));
  return positions.flatMap((position, index) => {
    const before = terms.slice(Math.max(0, position - 3), position);
    return BEFORE_A_COUNT.test(before.reduce((words, { text }) => `${words} ${text}`, '')) ? index : [];
  });
}
