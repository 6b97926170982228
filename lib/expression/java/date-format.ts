import type { TimeZone } from '../../types/time-zone.js';
import { toNumber, toText } from '../values/conversions.js';
import { failure, kindOf } from '../values/value-kinds.js';

/** The order of the fields in `2024-02-29 10:15:30.000`. */
const FIELDS = 'yMdHmsS';

/** `java.text.SimpleDateFormat` with numeric fields, as in the name of a table for each month. */
export class SimpleDateFormat {
  readonly #pattern: string;
  readonly #zone: TimeZone;

  constructor(pattern: unknown, zone: TimeZone) {
    this.#pattern = toText(pattern);
    this.#zone = zone;
  }

  format(value: unknown): string {
    const date = kindOf(value) === 'date' ? (value as Date) : new Date(value === null ? NaN : toNumber(value));
    if (Number.isNaN(date.getTime())) throw failure('It formats null or an invalid Date.');
    const fields = this.#zone.format(date).split(/\D/);
    return this.#pattern.replace(/'([^']*)'|([a-zA-Z])\2*/g, (run, quoted?: string, letter: string = '') => {
      if (quoted !== undefined) return quoted || "'";
      const digits = fields[FIELDS.indexOf(letter)];
      if (digits === undefined || run.startsWith('MMM')) throw failure(`A date pattern can't hold "${run}" here.`);
      return run === 'yy' ? digits.slice(-2) : String(Number(digits)).padStart(run.length, '0');
    });
  }
}
