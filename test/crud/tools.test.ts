import { join } from 'node:path';
import { BaseMapper, Mapper, TableName } from 'nestjs-mybatis/core';
import { checkMappers } from 'nestjs-mybatis/testing';
import ts from 'typescript';
import { beforeAll, expect, it } from 'vitest';
import { PROJECT } from '../support/commands.js';
import { createDatabase, describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { Project, sameTypes } from '../types-command/project.js';
import { BookMapper, createLibrary, LoanMapper, OrderMapper } from './library.js';

describeDatabases('mybatis check', (db) => {
  beforeAll(() => createLibrary(db));

  it('accepts each statement of a BaseMapper', async () => {
    const factory = await createFactory({ dataSource: db.url, mappers: [BookMapper, OrderMapper, LoanMapper] });
    const report = await checkMappers(factory);
    expect(report).toMatchObject({ errors: [], warnings: [], notChecked: [], statements: 42 });
  });

  it('finds a property that has no column', async () => {
    @TableName('loan')
    class Wrong {
      dayz!: number;
    }
    @Mapper()
    class WrongMapper extends BaseMapper(Wrong) {}
    const factory = await createFactory({ dataSource: db.url, mappers: [WrongMapper] });
    await expect(checkMappers(factory)).rejects.toThrow(/WrongMapper[^]*dayz/);
  });
});

const SHOP = `
import { BaseMapper, mapped, Mapper, Param, Select, TableField, TableId, TableName, type Wrapper } from 'nestjs-mybatis/core';
@TableName('book')
export class Book {
  @TableId() id!: number;
  title!: string;
  priceCents!: number;
  note!: string | null;
  @TableField({ exist: false }) label!: string;
  describe(): string { return this.title; }
}
@TableName('loan')
export class Loan { days!: number; }
@Mapper()
export class BookMapper extends BaseMapper(Book) {
  @Select('<script>select title from book <if test="ew != null and ew.nonEmptyOfWhere">\${ew.customSqlSegment}</if></script>')
  titles(@Param('ew') wrapper: Wrapper<Book>): Promise<{ title: string }[]> { return mapped(wrapper); }
}
@Mapper()
export class LoanMapper extends BaseMapper(Loan) {}`;

const USES = `
import { type BaseMapper, QueryWrapper, UpdateWrapper } from 'nestjs-mybatis/core';
import type { Book, BookMapper, Loan } from './shop.js';
declare const books: BookMapper, title: string | undefined;
const query = new QueryWrapper<Book>();
export const found: Book | null = await books.selectById(1);
await books.insert([{ title: 'Emma' }, { note: null }]);
await books.updateById({ id: 1, note: null, title });
await books.titles(query.like(title !== undefined, 'title', title).in('id', [1]).or((w) => w.isNull('note')));
await books.update(new UpdateWrapper<Book>().set('note', null).set('title', title).eq('id', 1));
await books.selectPage({}, query.orderByAsc('id', 'title'), { sortable: ['title'] });
export const find = <T extends { id: unknown }>(mapper: BaseMapper<T>, id: NonNullable<T['id']>) => mapper.selectById(id);
declare const byIsbn: BaseMapper<{ isbn: string }>;
await byIsbn.selectByIds(['1', { isbn: '2' }]);
// @ts-expect-error
await byIsbn.selectById(1);
// @ts-expect-error
await books.deleteById('1');
// @ts-expect-error
query.eq('titel', 'x');
// @ts-expect-error
query.eq('id', '1');
// @ts-expect-error
query.eq('title', title);
// @ts-expect-error
query.eq('note', null);
// @ts-expect-error
query.orderByAsc('describe');
// @ts-expect-error
query.apply('1 = 1');
// @ts-expect-error
new UpdateWrapper<Book>().set('title', null);
// @ts-expect-error
await books.update(query);
// @ts-expect-error
await books.insert({ titel: 'Emma' });
// @ts-expect-error
await books.selectList(new QueryWrapper<Loan>());
// @ts-expect-error
await books.selectPage({}, null, { sortable: ['titel'] });`;

it('types the calls, and mybatis types compares an entity with its table', async () => {
  const db = await createDatabase('sqlite');
  await createLibrary(db);
  const project = new Project(db.url, {
    'shop.ts': SHOP,
    'uses.ts': USES,
    'same.ts': sameTypes([["Row<'BookMapper.selectList'>['note']", 'string | null']]),
    'mybatis.config.ts':
      "import * as shop from './shop.js'; export default { mappers: [shop.BookMapper, shop.LoanMapper] };",
  });
  expect(await project.types()).toMatchObject({ code: 0, stderr: '' });

  const { config } = ts.readConfigFile(join(PROJECT, 'tsconfig.json'), (path) => ts.sys.readFile(path));
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, PROJECT);
  const files = ['shop.ts', 'uses.ts', 'same.ts', 'mybatis.types.ts'].map((name) => project.path(name));
  const program = ts.createProgram(files, { ...options, exactOptionalPropertyTypes: true });
  const errors = files.flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)));
  expect(errors.map((error) => ts.formatDiagnostic(error, ts.createCompilerHost({})))).toEqual([
    expect.stringContaining('Loan: result.days can be null'),
  ]);
});
