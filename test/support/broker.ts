import { inject } from 'vitest';

/** Asks global-setup.ts for something that is made once for the whole run. */
export async function shared(thing: string): Promise<string> {
  // A kept connection would go stale while a test blocks the event loop.
  const response = await fetch(`${inject('broker')}/${thing}`, { headers: { connection: 'close' } });
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

/** For tests of dist/. It does nothing after `npm test`, which builds first. */
export const build = () => shared('build');
