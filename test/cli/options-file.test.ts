import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import Database from 'libsql';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { MybatisError } from '../../lib/core.js';
import { loadOptionsFile } from '../../lib/tools/cli/options-file.js';
import { mybatis } from './run-command.js';

const home = process.cwd();
let folder: string;

beforeEach(() => {
  folder = realpathSync(mkdtempSync(join(tmpdir(), 'mybatis-options-')));
  process.chdir(folder);
  const database = new Database('shop.db');
  database.exec('create table book (id integer primary key, title text)');
  database.close();
  vi.stubEnv('SHOP_URL', undefined);
});

afterEach(() => {
  process.chdir(home);
  rmSync(folder, { recursive: true });
  vi.unstubAllEnvs();
});

function write(files: Record<string, string | Buffer>): void {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(name), { recursive: true });
    writeFileSync(name, text);
  }
}

const tsconfig = (compilerOptions: object) => JSON.stringify({ compilerOptions });
const load = async (file = 'mybatis.config.ts', env = {}) => (await loadOptionsFile(file, env)).sources[0]!.options;
const xml = (sql: string) => `<mapper namespace="m"><select id="a" resultType="map">${sql}</select></mapper>`;

const MAPPER = `
import { Mapper, mapped, Param, Select } from 'nestjs-mybatis';
import { Book, Filter } from '@shop/book.js';
@Mapper('shop.Books')
export class BookMapper {
  @Select('select titel from book where id = #{id}')
  find(@Param('id') key: number, @Param('filter') filter?: Filter): Promise<Book[]> { return mapped(); }
}`;

const BOOK = `
import { Field } from 'nestjs-mybatis/core';
export interface Filter { title: string }
export class Book {
  @Field('long') id!: number;
  title?: string;
  declare note: string;
  @Field('int') stock: number = 1;
}`;

describe('the options file', { timeout: 30_000 }, () => {
  it.each([
    ['module', 'import.meta.dirname'],
    ['commonjs', '__dirname'],
  ])('is found in src of a %s project, with decorators, paths and globs', async (type, here) => {
    write({
      'package.json': JSON.stringify({ type }),
      'base.json': tsconfig({ target: 'ES2023', emitDecoratorMetadata: true, paths: { '@shop/*': ['./src/*'] } }),
      'tsconfig.json': '{ "extends": "./base.json", /* a comment */ }',
      '.env': '\uFEFFSHOP_URL="sqlite:shop.db"\r\n  # SHOP_URL=other\r\n',
      'src/book.ts': BOOK,
      'src/book.mapper.ts': MAPPER,
      'src/a.mapper.xml': xml('select id from book'),
      'src/mybatis.config.ts': `
        import type { MybatisModuleOptions } from 'nestjs-mybatis';
        import { Book } from './book.js';
        export default {
          name: 'shop', transactionPerRequest: true, exceptionFilter: true,
          dataSource: process.env.SHOP_URL, typeAliases: [Book],
          mapperLocations: [${here} + '/*.xml'], mappers: [${here} + '/*.mapper.js'],
        } satisfies MybatisModuleOptions;`,
    });
    const { stdout, stderr, code } = await mybatis(['check', '--format', 'json']);
    expect([stderr, code]).toEqual(['', 1]);
    expect(JSON.parse(stdout)).toMatchObject({ statements: 2, errors: [{ statement: 'shop.Books.find' }] });
    expect((await mybatis(['generate', '--out', 'db'])).stdout).toContain('book.mapper.xml');
    // Files on the command line are checked alone.
    expect((await mybatis(['check', 'src'])).code).toBe(0);
  });

  it.each([
    [{ target: 'ES2023' }, ['id', 'title', 'stock']],
    [{ target: 'ES2021' }, ['stock']],
    [{ target: 'ES2023', useDefineForClassFields: false }, ['stock']],
  ])('gives classes the fields that %o gives them', async (options, fields) => {
    write({
      'tsconfig.json': tsconfig(options),
      'book.ts': BOOK,
      'mybatis.config.ts': `import { Book } from './book'; export default { typeAliases: [Book] };`,
    });
    const [Book] = (await load()).typeAliases as (new () => object)[];
    expect(Object.keys(new Book!())).toEqual(fields);
  });

  it('runs the decorators of fields in order, before those of their class', async () => {
    write({
      'mybatis.config.ts': `
        const calls: string[] = [];
        const log = (name: string) => (_: object, key?: string) => void calls.push(name + (key ?? ''));
        @log('class') class A { @log('1') @log('2') a?: Later; @log('3') static b = 1; }
        class Later {}
        export default { databaseId: calls.join() };`,
    });
    expect((await load()).databaseId).toBe('2a,1a,3b,class');
  });

  it('runs the decorators of every kind of parameter', async () => {
    write({
      'mybatis.config.ts': `
        const found: string[] = [];
        const log = (_: object, key: string | undefined, at: number) => void found.push((key ?? 'new') + at);
        class A {
          constructor(@log readonly a = 1, @log private b?: string) {}
          m(@log a: number, @log b = 1, @log { c }: { c?: number } = {}) {}
        }
        export default { databaseId: found.sort().join() };`,
    });
    expect((await load()).databaseId).toBe('m0,m1,m2,new0,new1');
  });

  it.each([
    ['mjs', 'export default Promise.resolve({ databaseId: "%" })'],
    ['cjs', 'module.exports = { databaseId: "%" }'],
    ['js', 'module.exports = async () => [{ databaseId: "%" }]'],
    ['cts', 'export = { databaseId: "%" as string }'],
    ['mts', 'import { id } from "./id.js"; export default { databaseId: await id }'],
  ])('may be a .%s file, and is read again after a change', async (extension, text) => {
    for (const id of ['one', 'two']) {
      write({ [`o.${extension}`]: text.replace('%', id), 'id.ts': `export const id = '${id}';` });
      expect((await load(`o.${extension}`)).databaseId).toBe(id);
    }
  });

  it('gets the same copy of the package as the command', async () => {
    write({ 'o.ts': `import { MybatisError } from 'nestjs-mybatis'; export default { classes: { MybatisError } };` });
    expect((await load('o.ts')).classes!['MybatisError']).toBe(MybatisError);
  });

  it('lets the real environment win over .env, and --url over both', async () => {
    write({
      '.env': Buffer.from('\uFEFFSHOP_URL=sqlite:missing.db', 'utf16le'),
      'a.xml': xml('select id from book'),
      'mybatis.config.ts': `export default { dataSource: process.env.SHOP_URL, mapperLocations: 'a.xml' };`,
    });
    expect((await load()).dataSource).toBe('sqlite:missing.db');
    expect((await mybatis(['check'], { env: { SHOP_URL: 'sqlite:shop.db' } })).code).toBe(0);
    expect((await mybatis(['check', '--url', 'sqlite:shop.db'])).code).toBe(0);
  });

  it('needs no valid data source where --url replaces it', async () => {
    write({
      'a.xml': xml('select id from book'),
      'o.ts': `export default { dataSource: { url: process.env.SHOP_URL }, mapperLocations: 'a.xml' };`,
    });
    expect((await mybatis(['check', '--config', 'o.ts'])).stderr).toContain('url');
    expect((await mybatis(['check', '--config', 'o.ts', '--url', 'sqlite:shop.db'])).code).toBe(0);
  });

  it('checks each named data source, or the one that --name chooses', async () => {
    write({
      'a.xml': xml('select id from book'),
      'b.xml': xml('select id from missing'),
      'mybatis.config.js': `export default ['a', 'b'].map((name) =>
        ({ name, dataSource: 'sqlite:shop.db', mapperLocations: name + '.xml' }));`,
    });
    expect((await mybatis(['check'])).code).toBe(1);
    expect((await mybatis(['check', '--name', 'a'])).code).toBe(0);
    expect((await mybatis(['check', '--offline'])).code).toBe(0);
    expect((await mybatis(['check', '--name', 'c'])).stderr).toContain('one of these: a, b');
    expect((await mybatis(['generate', '--out', 'db'])).stderr).toContain('There are several data sources');
  });

  it.each([
    ['export default { dataSource: "mysql://app:hunter2@localhost/db" oops }', /o\.ts:1.*Unexpected token/s],
    ['\nthrow new Error("no mysql://app:hunter2@localhost/db")', /o\.ts:2.*app:\*\*\*@/s],
    ['import "./gone.js"; export default {}', /gone\.js/],
    ['export const options = {}', /default export/],
    ['', /default export/],
    ['export default { mapperLocation: "a" }', /mapperLocations/],
  ])('names the cause of a failure, and no password: %s', async (text, expected) => {
    write({ 'o.ts': text });
    const { code, stderr } = await mybatis(['check', '--config', 'o.ts']);
    expect(code).toBe(2);
    expect(stderr).toMatch(expected);
    expect(stderr).toContain('o.ts');
    expect(stderr).not.toContain('hunter2');
  });
});
