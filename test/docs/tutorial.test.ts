// Follows the tutorial with its own files, commands and requests. This checkout's packages stand in for `npm install`.
import { spawn } from 'node:child_process';
import { cpSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it, vi } from 'vitest';
import { build } from '../support/broker.js';
import { cleanUp } from '../support/clean-up.js';
import { PROJECT, run } from '../support/commands.js';
import { temporaryFolder, writeFiles } from '../support/files.js';
import { freePort } from '../support/servers.js';
import { blocksOf, examplesOf, TUTORIAL } from './examples.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const NEST = join(PROJECT, 'node_modules/@nestjs/cli/bin/nest.js');
const VITEST = join(PROJECT, 'node_modules/vitest/vitest.mjs');
const MYBATIS = 'node_modules/nestjs-mybatis/dist/esm/tools/cli/bin.js';
const REQUEST = /^curl (?:-X (\w+) )?'?localhost:3000([^\s']+)'?(?: -H '.*?' -d '(.*)')?\n# (.*)$/gm;

const textOf = (language: string) =>
  blocksOf(TUTORIAL)
    .flatMap((block) => (block.language === language ? [block.text] : []))
    .join('\n');

/** The arguments of each line of the page that starts with `command`. */
const callsOf = (command: string) =>
  textOf('sh')
    .split('\n')
    .filter((line) => line.startsWith(`${command} `))
    .map((line) => line.slice(command.length + 1).split(' '));

let project: string;
const node = (...args: string[]) => run(project, process.execPath, ...args);

beforeAll(async () => {
  await build();
  vi.stubEnv('DATABASE_URL', undefined);
  const parent = temporaryFolder();
  await run(parent, process.execPath, NEST, ...callsOf('npx @nestjs/cli')[0]!, '--skip-install', '--skip-git');
  project = join(parent, 'tracker');
  for (const path of ['package.json', 'dist/esm'])
    cpSync(join(PROJECT, path), join(project, 'node_modules/nestjs-mybatis', path), { recursive: true });
  symlinkSync(join(PROJECT, 'node_modules'), join(parent, 'node_modules'), 'junction');

  const files = Object.fromEntries(examplesOf(TUTORIAL).map(({ file, text }) => [file, text]));
  writeFiles(project, { ...files, 'nest-cli.json': textOf('json') });
  for (const args of callsOf('npx mybatis')) await node(MYBATIS, ...args);
});

it('passes its tests, before there is a build', async () => {
  await node(VITEST, 'run', 'tracker', '--no-isolate', '--maxWorkers=1', '--reporter=json', '--outputFile=result.json');
  const result = JSON.parse(readFileSync(join(project, 'result.json'), 'utf8'));
  expect(result).toMatchObject({ numPassedTests: textOf('ts').match(/^it\(/gm)!.length, numFailedTests: 0 });
});

it('builds, starts from another folder, and gives the responses that the page shows', async () => {
  await node(NEST, 'build');
  const port = await freePort();
  const env = { ...process.env, PORT: String(port) };
  const app = spawn(process.execPath, [join(project, 'dist/main')], { cwd: temporaryFolder(), env });
  cleanUp(() => app.kill('SIGKILL'));
  let output = '';
  for (const stream of [app.stdout, app.stderr]) stream.on('data', (text) => (output += text));
  await expect.poll(() => output, { timeout: 50_000 }).toContain('successfully started');

  const requests = [...textOf('sh').matchAll(REQUEST)];
  expect(requests).toHaveLength(callsOf('curl').length);
  for (const [, method, path, body, shown] of requests) {
    const request = {
      method: method ?? (body ? 'POST' : 'GET'),
      headers: { 'content-type': 'application/json' },
      body,
    };
    const response: unknown = await (await fetch(`http://127.0.0.1:${port}${path}`, request)).json();
    // Three dots stand for the properties that the page leaves out.
    if (shown!.includes('...')) expect(response).toMatchObject(JSON.parse(shown!.replaceAll(/,?\.\.\./g, '')));
    else expect(response).toEqual(JSON.parse(shown!));
  }
  expect(output).not.toMatch(/WARN|ERROR/);
});
