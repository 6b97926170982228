import { syncBuiltinESMExports } from 'node:module';
import { onTestFinished, vi } from 'vitest';

/** Spies on `setTimeout` of `node:timers` or `node:timers/promises`, also where it is imported by name. */
export function spyOnSetTimeout(module: { setTimeout: (...args: any[]) => any }) {
  const spy = vi.spyOn(module, 'setTimeout');
  syncBuiltinESMExports();
  onTestFinished(() => {
    spy.mockRestore();
    syncBuiltinESMExports();
  });
  return spy;
}
