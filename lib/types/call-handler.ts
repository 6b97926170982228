import { ConversionError } from '../errors/conversion-error.js';
import type { HandlerConversion } from './conversion.js';

/** Calls a user's handler. Its own message may quote the value, so that stays in `cause`. */
export function callHandler(
  { name, handler, context }: HandlerConversion,
  method: 'toDatabase' | 'fromDatabase',
  value: unknown,
  subject: string,
): unknown {
  try {
    return handler[method](value, context) ?? null;
  } catch (cause) {
    const hint = value === null ? ' It was given null, which handlers see too.' : '';
    const detail = `${method}() of the type handler ${name} threw on ${subject}; its error is the cause.${hint}`;
    throw new ConversionError('TYPE_HANDLER_FAILED', detail, { cause });
  }
}
