import { setImmediate } from 'node:timers';

/** `process.nextTick`, which also works under Jest's fake timers. Those would hold the callback back for good. */
export function nextTick(callback: () => void): void {
  // Fake timers leave their clock on each function that they replace. Jest leaves `node:timers` alone.
  if ('clock' in Reflect.get(process, 'nextTick')) setImmediate(callback);
  else process.nextTick(callback);
}
