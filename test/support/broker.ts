import { inject } from 'vitest';

/** Asks global-setup.ts for something that is made once for the whole run. */
export async function shared(thing: string): Promise<string> {
  const response = await fetch(`${inject('broker')}/${thing}`);
  if (!response.ok) throw new Error(await response.text());
  return response.text();
}

/** For tests of dist/. It does nothing after `npm test`, which builds first. */
export const build = () => shared('build');
