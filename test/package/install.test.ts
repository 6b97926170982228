// Installs the package outside the checkout, as users do. These tests need the npm registry.
// NODE_VERSIONS="20 22 24" also runs the installed package on those versions of Node.
import { cpSync, existsSync, readFileSync, readdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { build } from '../support/broker.js';
import { PROJECT, run } from '../support/commands.js';
import { createDatabase } from '../support/databases.js';
import { temporaryFolder, writeFiles } from '../support/files.js';
import { describeWithServer, serverUrl } from '../support/servers.js';

vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 });

const TSC = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const NODE_VERSIONS = ['current', ...(process.env.NODE_VERSIONS?.match(/\d+/g) ?? [])];
const STRICT = { strict: true, experimentalDecorators: true, emitDecoratorMetadata: true, target: 'ES2022' };

const nest = (major: number, ...names: string[]) => [
  ...names.map((name) => `@nestjs/${name}@${major}`),
  'libsql@0.5',
  '@types/node@20',
];

/** The lowest published version in a range. The one that the range starts with may not exist. */
async function lowestOf(name: string, range: string): Promise<string> {
  const versions: string[] = [
    JSON.parse(await run(PROJECT, 'npm', 'view', `${name}@${range}`, 'version', '--json')),
  ].flat();
  return versions.sort((a, b) => a.localeCompare(b, 'en', { numeric: true }))[0]!;
}

let tarball: string;
let packedFiles: string[];

beforeAll(async () => {
  await build();
  const folder = temporaryFolder();
  const [packed] = JSON.parse(await run(PROJECT, 'npm', 'pack', '--json', '--pack-destination', folder));
  tarball = join(folder, packed.filename);
  packedFiles = packed.files.map(({ path }: { path: string }) => path).sort();
});

async function install(consumer: string, fields: object, ...args: string[]): Promise<string> {
  const folder = temporaryFolder({ 'package.json': JSON.stringify({ private: true, ...fields }) });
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

/** Runs the installed `mybatis import` on a small Java project. */
function importJava(folder: string): Promise<string> {
  writeFiles(folder, {
    'java/src/main/java/shop/BookMapper.java': 'package shop; @Mapper interface BookMapper { int count(); }',
    'java/src/main/resources/Book.xml':
      '<mapper namespace="shop.BookMapper"><select id="count" resultType="int">select 1</select></mapper>',
    'java/src/main/resources/application.yml': 'size: &size 50\nmybatis:\n  configuration.default-fetch-size: *size',
  });
  return node(
    'current',
    folder,
    join('node_modules/nestjs-mybatis', manifest.bin.mybatis),
    'import',
    'java',
    '--out',
    'db',
  );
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
    const others = ['pg', 'ioredis', '@opentelemetry', 'web-tree-sitter', 'tree-sitter-java', 'yaml'];
    expect(others.filter((name) => existsSync(join(folder, 'node_modules', name)))).toEqual([]);
  });

  it('is told what to install for an import', async () => {
    const versions = (['web-tree-sitter', 'tree-sitter-java', 'yaml'] as const).map(
      (name) => `${name}@${/(?:0\.)?\d+/.exec(manifest.peerDependencies[name])![0]}`,
    );
    await expect(importJava(folder)).rejects.toThrow(`npm install --save-dev --ignore-scripts ${versions.join(' ')}`);
    expect(existsSync(join(folder, 'db'))).toBe(false);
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

describe('the lowest allowed version of each optional peer', () => {
  const peers = Object.keys(manifest.peerDependenciesMeta) as (keyof typeof manifest.peerDependenciesMeta)[];
  const lowest: Record<string, string> = {};
  let folder: string;
  const tryOut = async (...args: string[]) => JSON.parse(await node('current', folder, 'main.mjs', ...args));

  beforeAll(async () => {
    for (const name of peers) lowest[name] = await lowestOf(name, manifest.peerDependencies[name]);
    const dependencies = { ...lowest, '@opentelemetry/sdk-trace-base': '2' };
    folder = await install('lowest-peers', { dependencies }, tarball);
  });

  it('is the one that is installed', () => {
    const versionOf = (name: string) =>
      JSON.parse(readFileSync(join(folder, 'node_modules', name, 'package.json'), 'utf8')).version;
    expect(Object.fromEntries(peers.map((name) => [name, versionOf(name)]))).toEqual(lowest);
  });

  const STATEMENTS = { keys: [1, 2], duplicate: 'DUPLICATE_KEY', titles: ['Emma', 'Persuasion'], cover: '00ff' };

  it('runs statements with libsql', async () => {
    const db = await createDatabase('sqlite');
    expect(await tryOut('statements', db.url, db.types.key, db.types.bytes)).toEqual(STATEMENTS);
  });

  it('survives a missing folder with libsql', async () => {
    expect(await tryOut('connect', `sqlite:${join(folder, 'missing/shop.db')}`)).toMatchObject({
      isOurs: true,
      message: expect.stringContaining('missing'),
    });
  });

  describeWithServer('postgres', 'on PostgreSQL', () => {
    it('runs statements with pg', async () => {
      const db = await createDatabase('postgres');
      expect(await tryOut('statements', db.url, db.types.key, db.types.bytes)).toEqual(STATEMENTS);
    });
  });

  describeWithServer('redis', 'on Redis', () => {
    it('shares and flushes a cache with ioredis', async () => {
      const db = await createDatabase('sqlite');
      await db.run('create table book (title text)', "insert into book values ('Emma')");
      expect(await tryOut('cache', db.url, await serverUrl('redis'))).toEqual({ cached: ['Emma'], flushed: [] });
    });
  });

  it('imports a Java project with the parsers', async () => {
    await importJava(folder);
    expect(readFileSync(join(folder, 'db/mybatis.classes.ts'), 'utf8')).toContain('BookMapper');
    expect(readFileSync(join(folder, 'db/mybatis.config.ts'), 'utf8')).toContain('defaultFetchSize: 50');
  });

  it('makes spans with @opentelemetry/api', async () => {
    expect(await tryOut('spans')).toContainEqual({ name: 'book.run', system: 'sqlite' });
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
