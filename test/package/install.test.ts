// Installs the package outside the checkout, as users do. These tests need the npm registry.
// NODE_VERSIONS="20 22 24" also runs the installed package on those versions of Node.
import { cpSync, existsSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { build } from '../support/broker.js';
import { PROJECT, run } from '../support/commands.js';
import { temporaryFolder, writeFiles } from '../support/files.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const NODE_VERSIONS = ['current', ...(process.env.NODE_VERSIONS?.match(/\d+/g) ?? [])];
const STRICT = { strict: true, experimentalDecorators: true, emitDecoratorMetadata: true, target: 'ES2022' };

const nest = (major: number, ...names: string[]) => [
  ...names.map((name) => `@nestjs/${name}@${major}`),
  'libsql@0.5',
  '@types/node@20',
];

let tarball: string;
let packedFiles: string[];

beforeAll(async () => {
  await build();
  const folder = temporaryFolder();
  const [packed] = JSON.parse(await run(PROJECT, 'npm', 'pack', '--json', '--pack-destination', folder));
  tarball = join(folder, packed.filename);
  packedFiles = packed.files.map(({ path }: { path: string }) => path).sort();
});

async function install(consumer: string, manifest: object, ...args: string[]): Promise<string> {
  const folder = temporaryFolder({ 'package.json': JSON.stringify({ private: true, ...manifest }) });
  cpSync(join(import.meta.dirname, 'consumers', consumer), folder, { recursive: true });
  await run(folder, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
  return folder;
}

async function node(version: string, folder: string, ...args: string[]): Promise<string> {
  if (version === 'current') return run(folder, process.execPath, ...args);
  const binary = (
    await run(folder, 'npx', '--yes', '--package', `node@${version}`, 'node', '-p', 'process.execPath')
  ).trim();
  expect(await run(folder, binary, '--version')).toMatch(`v${version}.`);
  return run(folder, binary, ...args);
}

it('packs the build, the schemas and the docs, and nothing else', () => {
  const others = packedFiles.filter((path) => !/^(dist\/(esm|cjs)|schema|docs)\//.test(path));
  expect(['LICENSE', 'README.md', 'package.json']).toEqual(expect.arrayContaining(others));
  expect(packedFiles).toContain('dist/cjs/package.json');
});

describe('a Nest 12 application', () => {
  let folder: string;

  beforeAll(async () => {
    folder = await install('nest12', {}, tarball, ...nest(12, 'common', 'core'));
    for (const type of ['module', 'commonjs']) {
      for (const file of ['main.ts', 'shop.mapper.ts', 'inferred.ts'])
        cpSync(join(folder, file), join(folder, type, file));
      writeFiles(folder, { [`${type}/package.json`]: JSON.stringify({ type }) });
    }
    // The declarations are checked too, with none of the optional peers' types installed.
    const compilerOptions = { ...STRICT, module: 'NodeNext', types: ['node'], skipLibCheck: false, declaration: true };
    writeFiles(folder, { 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['module', 'commonjs'] }) });
    await run(folder, process.execPath, TSC);
  });

  it('has none of the other optional peers', () => {
    expect(
      ['pg', 'ioredis', '@opentelemetry'].filter((name) => existsSync(join(folder, 'node_modules', name))),
    ).toEqual([]);
  });

  describe.each(NODE_VERSIONS)('on Node %s', (version) => {
    it.each(['module', 'commonjs'])('runs as %s', async (type) => {
      const output = await node(version, folder, '--disallow-code-generation-from-strings', `${type}/main.js`, type);
      expect(JSON.parse(output)).toEqual({ books: 1, borrowed: 0, hasTesting: true });
    });
  });
});

describe('a Nest 11 application', () => {
  let folder: string;

  beforeAll(async () => {
    const tsconfig = { ...STRICT, module: 'CommonJS', moduleResolution: 'Node10', esModuleInterop: true };
    const jest = { transform: { '\\.ts$': ['ts-jest', { tsconfig }] } };
    const tools = ['jest@29', 'ts-jest@29', 'typescript@5'];
    folder = await install(
      'nest11',
      { jest },
      tarball,
      ...nest(11, 'common', 'core', 'testing', 'platform-express'),
      ...tools,
    );
  });

  it.each(NODE_VERSIONS)('passes its Jest tests on Node %s', async (version) => {
    const output = await node(version, folder, 'node_modules/jest/bin/jest.js', '--json');
    expect(JSON.parse(output)).toMatchObject({ numPassedTests: 2, numFailedTests: 0 });
  });
});

describe('an install from a git URL, without the peers', () => {
  let folder: string;

  beforeAll(async () => {
    const repository = temporaryFolder();
    const filter = (path: string) => !['node_modules', 'dist', '.git'].includes(basename(path));
    cpSync(PROJECT, repository, { recursive: true, filter });
    const git = (...args: string[]) =>
      run(repository, 'git', '-c', 'user.name=Test', '-c', 'user.email=test@example.com', ...args);
    await git('init');
    await git('add', '.');
    await git('commit', '--no-verify', '--no-gpg-sign', '--message', 'The working tree');
    folder = await install('core', {}, `git+${pathToFileURL(repository).href}`, '--omit=peer');
  });

  it('has the files of the tarball', () => {
    const installed = join(folder, 'node_modules/nestjs-mybatis');
    expect(packedFiles.filter((path) => !existsSync(join(installed, path)))).toEqual([]);
    expect(readdirSync(installed)).not.toContain('lib');
  });

  it.each([[[]], [['--no-experimental-require-module']]])(
    'loads /core, and says how to get libsql: node %j',
    async (flags) => {
      expect(existsSync(join(folder, 'node_modules/@nestjs/common'))).toBe(false);
      const expected = { values: [7], withoutLibsql: expect.stringContaining('npm install libsql') };
      expect(JSON.parse(await node('current', folder, ...flags, 'main.cjs'))).toEqual([expected, expected]);
    },
  );
});
