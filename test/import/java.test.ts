import { globSync } from 'tinyglobby';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { QueryWrapper } from '../../lib/core.js';
import { runProgram } from '../../lib/tools/cli/program.js';
import { PROJECT } from '../support/commands.js';
import { createFactory } from '../support/factory.js';
import { type Files, temporaryFolder } from '../support/files.js';
import { BOOK_XML, CLASSES, PLUS_CLASSES } from './java-sources.js';

const xml = (namespace: string, body: string) => `<mapper namespace="${namespace}">${body}</mapper>`;

/** Imports classes, which are given by their full names, and starts the result on an empty database. */
async function importClasses(classes: Record<string, string>, others: Files = {}) {
  const sources = Object.entries(classes).map(([name, text]) => [
    `java/src/main/java/${name.replaceAll('.', '/')}.java`,
    `package ${name.slice(0, name.lastIndexOf('.'))};\n${text}`,
  ]);
  const root = temporaryFolder({
    'package.json': '{ "type": "module" }',
    'tsconfig.json': '{ "compilerOptions": { "experimentalDecorators": true, "target": "es2022" } }',
    'java/pom.xml': '<project/>',
    ...Object.fromEntries(sources),
    ...Object.fromEntries(Object.entries(others).map(([name, content]) => [`java/${name}`, content])),
  });
  const out = join(root, 'db');
  let errors = '';
  const host = { stdout: { write: () => true }, stderr: { write: (text: string) => (errors += text) }, env: {} };
  expect(await runProgram(['import', join(root, 'java'), '--out', out], host, '0.0.0'), errors).toBe(0);
  const db = await import(join(out, 'index.ts'));
  const options = (await import(join(out, 'mybatis.config.ts'))).default;
  const start = async (...sql: string[]) => {
    const file = temporaryFolder({
      'setup.xml': xml('setup', sql.map((each, i) => `<update id="s${i}">${each}</update>`).join('')),
    });
    const mapperLocations = [...(options.mapperLocations ?? []), file];
    const factory = await createFactory({ ...options, mapperLocations, dataSource: 'sqlite::memory:' });
    for (const i of sql.keys()) await factory.template.update(`setup.s${i}`);
    return factory;
  };
  return { out, db, start, text: (name: string) => readFileSync(join(out, name), 'utf8') };
}

async function importShop() {
  const project = await importClasses(CLASSES, {
    'src/main/resources/Book.xml': xml('shop.dao.BookMapper', BOOK_XML),
    'src/main/resources/More.xml': xml(
      'shop.dao.MoreBookMapper',
      '<select id="most">select max(pages) from book</select>',
    ),
    'src/main/resources/Loose.xml': xml('no.Interface', '<select id="one" resultType="int">select 1</select>'),
  });
  const factory = await project.start(
    'create table book (id integer primary key, title, pages, copies, signed, used, price, published date, status, author_id)',
    `insert into book values (1, ' Emma ', 300, 9007199254740993, 1, 0, 9.5, '2020-02-03', 'SOLD', 4),
      (2, 'Ulysses', null, null, null, 0, null, null, null, 4), (3, 'Walden', 100, 1, 0, 1, 1, null, 'DRAFT', null)`,
  );
  return { ...project, factory, books: factory.getMapper(project.db.BookMapper) as any };
}

const importPlus = () =>
  importClasses(PLUS_CLASSES, { 'pom.xml': '<project><artifactId>mybatis-plus-boot-starter</artifactId></project>' });

describe('an imported application', () => {
  it('has beans that get the values which MyBatis gives them', async () => {
    const { db, books } = await importShop();
    const [emma, ulysses] = await books.all();
    expect(emma).toBeInstanceOf(db.Book);
    expect({ ...emma }).toEqual({
      id: 1,
      params: null,
      title: 'Emma',
      café: 'it\'s "${x}"\n',
      pages: 300,
      copies: '9007199254740993',
      isSigned: true,
      used: false,
      grade: '\0',
      price: '9.5',
      published: new Date('2020-02-03'),
      cover: null,
      status: db.Status.SOLD,
      statusCode: 7,
      author: null,
      tags: [],
      slug: 'b-emma',
      secret: null,
    });
    expect(ulysses).toMatchObject({ pages: 20, copies: 0, isSigned: false, price: '0', status: 'DRAFT' });
    const { written } = await books.author(4);
    expect(written.map(({ id }: any) => id)).toEqual([1, 2]);
    expect({ ...(await books.total()) }).toEqual({ label: 'all', sum: 400 });
    expect({ ...(await books.record()) }).toEqual({ first: 1, second: '2' });
    expect({ ...(await books.pair()) }).toEqual({ left: 'A', right: 3 });
    expect([{ ...new db.Pair() }, { ...new db.Total() }]).toEqual([
      { left: null, right: 9 },
      { label: null, sum: 0 },
    ]);
    expect(await books.admin()).toBeInstanceOf(db.AdminAuthor);
    expect(await books.row(Object.assign(new db.Param(), { value: 3 }))).toEqual({ a_b: 3 });
  });

  it('lets statements read getters, constants and Examples', async () => {
    const { db, books } = await importShop();
    const search = new db.Search();
    expect(await books.search(search)).toEqual([' Emma ', 'Ulysses']);
    expect(await books.search(Object.assign(new db.Search(), { page: 2 }))).toEqual(['Walden']);
    search.getParams().id = 2;
    expect(await books.search(search)).toEqual(['Ulysses']);
    expect([await books.byConstants('ab'), await books.byConstants('abc')]).toEqual([['book'], ['book7']]);
    const label = await books.label();
    expect(label).toMatchObject({ words: ['a', '', 'b'], note: 'SOLD7' });
    expect(await books.describe(label)).toBe('%a{{b:3`$<SOLD7truefalse');
    const example = new db.BookExample();
    example.createCriteria().andPagesGreaterThan(50);
    expect(await books.selectByExample(example)).toHaveLength(2);
    Object.assign(example, { limit: 1, orderByClause: 'pages' });
    expect(await books.selectByExample(example)).toMatchObject([{ id: 3 }]);
  });

  it('has accessors with switches, helper methods and decimal arithmetic', async () => {
    const { db, books, text } = await importShop();
    const lines = await Promise.all([0, 2, 3, 4].map((amount) => books.line(amount)));
    expect(lines.map(({ size }) => size)).toEqual(['none', 'few+', 'null+', 'many']);
    const line = lines[2];
    expect(line).toMatchObject({ word: 'a!%!_!', total: null, state: 'SOLD', place: 'kept', lost: null });
    expect(text('model/line.ts')).toContain("@Field('com.fasterxml.jackson.databind.JsonNode') node: unknown");
    expect(text('model/line.ts')).toContain("@Field('date') sold: Date");
    expect(line.key).toHaveLength(36);
    for (const [price, total, rest] of [
      ['0.10', '0.30', '0.705'],
      ['0.34', '1.02', '-0.015'],
      ['-9007199254740993', '-27021597764222979', '27021597764222980.005'],
    ]) {
      line.setBook(Object.assign(new db.Book(), { price }));
      expect(line).toMatchObject({ total, rest });
    }
    expect(() => line.setAmount(-1)).toThrow('No amount: -1');
    expect(await books.ofLine(line)).toBe('back00');
    line.book.status = db.Status.SOLD;
    expect(await books.ofLine(Object.assign(line, { word: 'SOLD', any: [] }))).toBe('front11');
    expect(await books.ofLine(Object.assign(line, { gift: true, any: ' ' }))).toBe('front01');
    expect(text('import-report.md').match(/\bLine\.\w+(?= |\()/g)).toEqual(['Line.code', 'Line.setKey', 'Line.lost']);
  });

  it("lets statements read the fields of an enum's members", async () => {
    const { db, books, text } = await importShop();
    const shelf = new db.Shelf();
    shelf.book.status = db.Status.SOLD;
    expect(await books.ofShelf(shelf)).toBe('70 gone SOLD 70 sold 1');
    expect(await books.codes([db.Status.DRAFT])).toEqual([5]);
    await expect(books.codes([db.Status.SOLD])).rejects.toThrow('a member of several enums');
    await expect(books.codes(['LOST'])).rejects.toThrow('It reads "code" of a string');
    expect(await books.quoted(shelf)).toBe('<GONE7171');
    expect(await books.quoted(Object.assign(new db.Shelf(), { stock: db.Stock.HELD }))).toBe('kept1');
    await expect(books.shout(shelf)).rejects.toThrow('It reads "shout" of a string');
    expect(text('import-report.md')).toContain('stock.shout, which is not a constant in Stock');
    expect(db.STATUS_FIELDS.SOLD).toMatchObject({ code: 7, label: 'sold' });
  });

  it('has methods that take and return what those in Java do', async () => {
    const { db, books, factory } = await importShop();
    expect(await books.all({ offset: 2 })).toMatchObject([{ id: 3 }]);
    expect(await books.find('Walden', 100)).toMatchObject([{ id: 3 }]);
    expect([await books.resize(7, 3), await books.resize(7, 99)]).toEqual([true, false]);
    expect(await books.conditions()).toEqual([false, true]);
    expect(await books.titles(2, 3)).toEqual(['Ulysses', 'Walden']);
    expect((await books.byId()).get(2)).toMatchObject({ title: 'Ulysses' });
    expect([await books.count(), await books.status(1)]).toEqual([3, db.Status.SOLD]);
    expect(await books.pages(1)).toBe(300);
    for (const id of [2, 99]) await expect(books.pages(id)).rejects.toMatchObject({ code: 'NO_RESULT' });
    expect(await books.first()).toMatchObject({ title: 'Emma', author: { id: 4 } });
    const seen: unknown[] = [];
    for await (const id of books.ids()) seen.push(id);
    await books.each((book: object) => void seen.push(book instanceof db.Book));
    expect(seen).toEqual([1, 2, 3, true, true, true]);
    const book = Object.assign(new db.Book(), { title: 'New' });
    expect([await books.add(book), book.id]).toEqual([1, 4]);
    const more = factory.getMapper(db.MoreBookMapper) as any;
    expect([await more.most(), await more.titles(4)]).toEqual([300, ['New']]);
    expect(await factory.template.selectOne('no.Interface.one')).toBe(1);
  });

  it('reports what is left for a person, and fails only where that is used', async () => {
    const { db, books, text } = await importShop();
    await expect(books.rare()).rejects.toThrow('The SQL provider of BookMapper.rare() is not ported');
    await expect(books.twice()).rejects.toThrow('BookMapper.twice() is not ported');
    await expect(books.find2(1)).rejects.toThrow('Finder.find() is not ported');
    await expect(books.unknownSql(1)).rejects.toThrow('The SQL of BookMapper.unknownSql() is not ported');
    const { cause } = await books.byHash(new db.Search()).catch((error: Error) => error);
    expect(cause.message).toContain('Search.getHash() is not ported');
    await expect(books.missing()).rejects.toMatchObject({ code: 'UNKNOWN_STATEMENT' });
    const report = text('import-report.md');
    expect(report).toMatch(/BookMapper\.java:\d+`: BookMapper\.rare takes its SQL from BookSql\.rare/);
    for (const part of ['BookMapper.twice', 'find2()', 'Book.secret', 'Search.getHash()', 'BookMapper.missing']) {
      expect(report).toContain(part);
    }
    expect(report.match(/\w+(?= returns an array that keeps equal objects)/g)).toEqual(['bookSet']);
    expect(report).toContain('Span keeps only its constructor (from, size)');
    expect(text('model/book.ts')).toContain('`code`');
  });

  it("stores the entities of MyBatis-Plus by that library's rules", async () => {
    const { db, start } = await importPlus();
    const factory = await start(
      `create table t_member (id integer primary key, nick, note, level, is_active, roles, version default 0, gone default 'N')`,
    );
    const members = factory.getMapper(db.MemberMapper) as any;
    const member = (values: object) => Object.assign(new db.Member(), values);
    await members.insert(member({ nickName: 'a', note: 'n', level: db.Level.HIGH, roles: ['x'], token: 't' }));
    await members.insert(member({ nickName: 'b', level: db.Level.HIGH }));
    await members.updateById(member({ id: 1, isActive: true, version: 0 }));
    expect({ ...(await members.selectById(1)) }).toEqual({
      id: 1,
      nickName: 'a',
      note: null,
      level: 20,
      isActive: true,
      roles: ['x'],
      token: null,
      hits: 0,
      version: 1,
      gone: 'N',
    });
    expect(await members.byLevel({ pageNum: 2, pageSize: 1 }, db.Level.HIGH)).toMatchObject({
      total: 2,
      list: [{ id: 2 }],
    });
    expect(await members.ids({ pageSize: 1 })).toEqual([1]);
    expect(await members.nicks(new QueryWrapper().eq('id', 2))).toEqual(['b']);
    expect(await members.exists('a')).toBe(db.Level.HIGH);
    expect(await members.rank(member({ level: db.Level.LOW }))).toBe('LOW10');
    await members.deleteById(2);
    expect([await members.selectCount(), await members.ids({})]).toEqual([1, [1, 2]]);
  });

  it('keeps the default of a primitive under callSettersOnNulls', async () => {
    const classes = {
      'a.Box': '@lombok.Data class Box { int size = 3; Integer weight = 4; }',
      'a.Boxes':
        'import org.apache.ibatis.annotations.*; interface Boxes { @Select("select null as size, null as weight, 1 as x") Box box(); }',
    };
    const settings =
      'mybatis.configuration.call-setters-on-nulls=true\nmybatis.configuration.return-instance-for-empty-row=true';
    const { db, start } = await importClasses(classes, { 'src/main/resources/application.properties': settings });
    expect({ ...(await ((await start()).getMapper(db.Boxes) as any).box()) }).toEqual({ size: 3, weight: null });
  });

  it('compiles under strict', async () => {
    const folders = [(await importShop()).out, (await importPlus()).out];
    const files = folders.flatMap((cwd) => globSync('**/*.ts', { cwd, absolute: true }));
    const program = ts.createProgram(files, {
      target: ts.ScriptTarget.ES2023,
      module: ts.ModuleKind.NodeNext,
      strict: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      isolatedModules: true,
      noImplicitOverride: true,
      noUnusedLocals: true,
      types: ['node'],
      typeRoots: [join(PROJECT, 'node_modules/@types')],
      paths: { 'nestjs-mybatis/core': [join(PROJECT, 'lib/core.ts')] },
    });
    const errors = files.flatMap((name) => {
      const file = program.getSourceFile(name)!;
      return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    });
    expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('');
  }, 120_000);
});

describe('Java sources', () => {
  it('may be in GBK or UTF-16, and one that is broken does not stop the others', async () => {
    const mapper = (name: string) =>
      `package a;\r\nimport org.apache.ibatis.annotations.*;\r\ninterface ${name} { @Select("select '`;
    const end = `'") String text(); }`;
    const { db, start, text } = await importClasses(
      { 'a.Broken': '\nclass Broken { int = ; }' },
      {
        'src/main/java/a/Gbk.java': Buffer.concat([
          Buffer.from(mapper('Gbk')),
          Buffer.from([0xca, 0xe9]),
          Buffer.from(end),
        ]),
        'src/main/java/a/Wide.java': Buffer.from(`\uFEFF${mapper('Wide')}é${end}`, 'utf16le'),
      },
    );
    const factory = await start();
    expect(await Promise.all([db.Gbk, db.Wide].map((type) => (factory.getMapper(type) as any).text()))).toEqual([
      '书',
      'é',
    ]);
    expect(text('import-report.md')).toContain('Broken.java:3');
  });
});
