import { ConfigurationError } from '../errors/configuration-error.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { checkOptionNames } from './check-option-names.js';

/** What an option's value must be. Types don't settle it, since options come from JavaScript and the environment too. */
export interface OptionRule {
  /** Completes "... must be". */
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  /** Reads the value from the text of a file. Without it, the text is the value. */
  readonly fromText?: (text: string) => unknown;
}

export type OptionRules<Options> = { readonly [Name in keyof Options]-?: OptionRule };

export const BOOLEAN: OptionRule = {
  expected: 'true or false',
  accepts: (value) => typeof value === 'boolean',
  fromText: (text) => (/^\s*(true|false)\s*$/i.test(text) ? /true/i.test(text) : undefined),
};

export const TEXT: OptionRule = { expected: 'a string', accepts: (value) => typeof value === 'string' };

export const RECORD: OptionRule = { expected: 'an object', accepts: isRecord };

/** Node's timers fire at once beyond this. */
const MAX_DELAY_MS = 2 ** 31 - 1;

export const MILLISECONDS: OptionRule = {
  expected: `a number of milliseconds from 0 to ${MAX_DELAY_MS}`,
  accepts: (value) => typeof value === 'number' && value >= 0 && value <= MAX_DELAY_MS,
};

/** `min` is -Infinity for any integer. */
export function integer(min: number): OptionRule {
  return {
    expected: min === -Infinity ? 'a whole number' : `a whole number, ${min} or more`,
    accepts: (value) => Number.isSafeInteger(value) && (value as number) >= min,
    fromText: (text) => (/^\s*[+-]?\d+\s*$/.test(text) ? Number(text) : undefined),
  };
}

/** A file may write the value in any letter case. */
export function oneOf(...values: readonly string[]): OptionRule {
  return {
    expected: `one of ${values.join(', ')}`,
    accepts: (value) => values.includes(value as string),
    fromText: (text) => values.find((value) => value.toLowerCase() === text.trim().toLowerCase()),
  };
}

export function recordOf(expected: string, accepts: (value: unknown) => boolean): OptionRule {
  return {
    expected,
    accepts: (value) => isRecord(value) && Object.values(value).every((each) => each === undefined || accepts(each)),
  };
}

/** An object whose content is its properties, unlike an array, a Map or a promise that was not awaited. */
export function isRecord(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !(Symbol.iterator in value) && !hasMethod(value, 'then');
}

export function hasMethod(value: unknown, name: string): boolean {
  return typeof value === 'object' && value !== null && typeof Reflect.get(value, name) === 'function';
}

/** Reports each option that is unknown or breaks its rule, and returns the others. Null and undefined mean "not set". */
export function validOptions<Options extends object>(
  given: Options,
  rules: OptionRules<Options>,
  owner: string,
  diagnostics: Diagnostics,
): Partial<Options> {
  diagnostics.attempt(() => checkOptionNames(given, Object.keys(rules), owner));
  const valid: Partial<Options> = {};
  for (const name of Object.keys(rules) as (keyof Options & string)[]) {
    const value = given[name];
    if (value == null) continue;
    if (rules[name].accepts(value)) {
      valid[name] = value;
    } else {
      // The value is not shown: it may be a URL with a password.
      const detail = `The option "${name}" of ${owner} must be ${rules[name].expected}.`;
      diagnostics.fault(new ConfigurationError('INVALID_OPTION', detail));
    }
  }
  return valid;
}
