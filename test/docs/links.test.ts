import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { PROJECT } from '../support/commands.js';
import { PAGES } from './examples.js';

it.each(PAGES)('%s links to files that exist', (page) => {
  const prose = readFileSync(join(PROJECT, page), 'utf8').replace(/```.*?```|`[^`\n]*`/gs, '');
  const links = [...prose.matchAll(/\]\((?!\w+:|#)([^)#\s]+)/g)].map((match) => match[1]!);
  expect(links.filter((link) => !existsSync(join(PROJECT, dirname(page), link)))).toEqual([]);
});
