/** A pattern for a value in a server's message, and what takes its place. A value may hold any quote, so be greedy. */
export type Mask = readonly [value: RegExp, replacement: string];

/**
 * Takes the values out of a driver's error, which ends up in logs as a `cause`. The first mask that fits is applied to
 * its message. The fields in `hidden` can still be read, but `util.inspect` and JSON pass them over.
 */
export function hideValues(error: Error, masks: readonly Mask[], hidden: readonly string[] = []): void {
  for (const field of hidden) {
    if (Object.hasOwn(error, field)) Object.defineProperty(error, field, { enumerable: false });
  }
  const { message, stack } = error;
  const mask = masks.find(([value]) => value.test(message));
  if (mask === undefined) return;
  error.message = message.replace(...mask);
  error.stack = stack?.replace(message, () => error.message);
}
