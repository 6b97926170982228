import { literal } from '../../../generator/print/typescript.js';
import type { ModuleWriter } from '../module-writer.js';
import { notNull, type Value, valueOf } from './value.js';

/** The operator for each method of `BigDecimal` whose result is exact. */
export const DECIMAL_OPERATORS: ReadonlyMap<string, string> = new Map(
  Object.entries({ add: '+', subtract: '-', multiply: '*' }),
);

const CALCULATE = `/** Exact arithmetic on decimals. The result has as many digits after the point as in Java. */
function calculateDecimal(left: string, operator: '+' | '-' | '*', right: string): string {
  const scaleOf = (text: string): number => text.split('.')[1]?.length ?? 0;
  const scale = operator === '*' ? scaleOf(left) + scaleOf(right) : Math.max(scaleOf(left), scaleOf(right));
  const digitsOf = (text: string): bigint =>
    BigInt(text.replace('.', '') + '0'.repeat(operator === '*' ? 0 : scale - scaleOf(text)));
  const [a, b] = [digitsOf(left), digitsOf(right)];
  const result = operator === '*' ? a * b : operator === '+' ? a + b : a - b;
  const digits = String(result < 0 ? -result : result).padStart(scale + 1, '0');
  return (result < 0 ? '-' : '') + (scale === 0 ? digits : \`\${digits.slice(0, -scale)}.\${digits.slice(-scale)}\`);
}`;

/** A decimal is a string here, so the file gets a function that calculates with it. */
export function calculated(left: Value, operator: string, right: Value, writer: ModuleWriter): Value {
  const name = writer.function('calculateDecimal', CALCULATE.split('\n'));
  return valueOf(`${name}(${notNull(left).code}, ${literal(operator)}, ${notNull(right).code})`, 'BigDecimal');
}
