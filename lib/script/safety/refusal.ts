import { ScriptError } from '../../errors/script-error.js';
import type { Origin } from '../fragment.js';

/** The value itself is never quoted: it may be anyone's text. */
export function unsafe({ source, location }: Origin, problem: string): ScriptError {
  const advice = 'Bind a value with #{}, or wrap SQL that your own code wrote in raw().';
  return new ScriptError('UNSAFE_SUBSTITUTION', `The value of ${source} ${problem} ${advice}`, { location });
}
