import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { build } from '../support/broker.js';
import { PROJECT } from '../support/commands.js';
import { temporaryFolder } from '../support/files.js';
import { freePort } from '../support/servers.js';

it('serves from its build, on SQLite and loopback, and stops on a signal', async () => {
  await build();
  const [cwd, port] = [temporaryFolder(), await freePort()];
  const env = { ...process.env, PORT: String(port), HOST: '', DATABASE_URL: '' };
  const shop = spawn(process.execPath, [join(PROJECT, 'dist/sample-app/main.js')], { cwd, env });
  cleanUp(() => shop.kill('SIGKILL'));
  let output = '';
  for (const stream of [shop.stdout, shop.stderr]) stream.on('data', (text) => (output += text));

  await expect.poll(() => output, { timeout: 50_000 }).toContain(`curl http://127.0.0.1:${port}/books/1`);
  const books = await (await fetch(`http://127.0.0.1:${port}/books`)).json();
  expect(books).toContainEqual(expect.objectContaining({ title: 'Emma' }));
  expect(await (await fetch(`http://127.0.0.1:${port}/docs`)).text()).toContain('swagger-ui-bundle.js');
  const api: any = await (await fetch(`http://127.0.0.1:${port}/docs-json`)).json();
  expect(api.components.schemas.PageOfAuthor.properties.list.items.$ref).toBe('#/components/schemas/Author');
  expect(api.paths['/authors'].get.parameters.map(({ name }: any) => name)).toContain('orderBy');
  expect(existsSync(join(cwd, 'bookshop.db'))).toBe(true);
  expect(output).not.toMatch(/WARN|ERROR/);

  shop.kill('SIGTERM');
  await once(shop, 'exit');
}, 180_000);
