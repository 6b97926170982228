// What is known of an entity class, as each compiler leaves it.
import * as core from 'nestjs-mybatis/core';
import {
  BaseMapper,
  Mapper,
  QueryWrapper,
  TableField,
  TableId,
  TableLogic,
  TableName,
  Version,
} from 'nestjs-mybatis/core';
import ts from 'typescript';
import { beforeAll, expect, it } from 'vitest';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

let db: TestDatabase;
beforeAll(async () => {
  db = await createDatabase('sqlite');
  await db.run('create table book (id integer primary key, title text, price_cents int)');
  await db.run("insert into book values (1, 'Emma', 900)");
});

const EMMA = { id: 1, title: 'Emma', priceCents: 900 };

async function mapperOf(entity: new (...args: any[]) => any, settings = {}) {
  @Mapper()
  class Books extends BaseMapper(entity) {}
  return (await createFactory({ dataSource: db.url, mappers: [Books], settings, strict: true })).getMapper(Books);
}

/** The class `Book` of this source, as tsc compiles it. */
function compile(source: string, useDefineForClassFields: boolean, target = ts.ScriptTarget.ES2021) {
  const code = ts.transpile(source, { target, useDefineForClassFields, experimentalDecorators: true });
  // oxlint-disable-next-line typescript/no-implied-eval
  return new Function(...Object.keys(core), `${code}; return Book`)(...Object.values(core));
}

const BOOK = 'class Book { @TableId() id!: number; title!: string; priceCents!: number }';
const DECLARED = 'class Book { @TableId() declare id: number; title!: string; declare priceCents: number }';
const LISTED = "@TableName({ properties: ['title', 'priceCents'] })";

it.each([
  ['fields', BOOK, true, ts.ScriptTarget.ES2022],
  ['fields for an older target', BOOK, true, undefined],
  ['a list in place of fields', LISTED + BOOK, false, undefined],
  ['a list beside "declare"', LISTED + DECLARED, true, undefined],
  [
    'a parent that has all the fields',
    "class Base { id = 0; title = ''; priceCents = 0 } class Book extends Base {}",
    true,
    ts.ScriptTarget.ES2022,
  ],
  ['an undecorated class', 'class Book { id!: number; title!: string; priceCents!: number }', true, undefined],
  [
    'the parameters of a constructor',
    'class Book { constructor(public id: number, public title: string, public priceCents: number) {} }',
    false,
    undefined,
  ],
])('knows the properties from %s', async (_, source, define, target) => {
  const books = await mapperOf(compile(source, define, target));
  expect(await books.selectById(1)).toEqual(EMMA);
  expect(await books.updateById(EMMA)).toBe(1);
});

it.each([
  [BOOK, false],
  ["class Book { @TableId() id = 0; title!: string; note = '' }", false],
  [DECLARED, true],
])('stops start-up where the compiler has left fields out: %s', async (source, define) => {
  await expect(mapperOf(compile(source, define))).rejects.toThrow(/Book[^]*useDefineForClassFields[^]*properties/);
});

it.each([true, false])('maps columns the same with mapUnderscoreToCamelCase: %s', async (mapUnderscoreToCamelCase) => {
  class Base {
    @TableId() id!: number;
    params = {};
    describe = () => 'a function';
  }
  @TableName('book', { schema: 'main', excludeProperty: ['params'] })
  class Priced extends Base {
    @TableField('`title`') name!: string;
    priceCents!: number;
    get price() {
      return this.priceCents / 100;
    }
  }
  class Child extends Priced {}
  const books = await mapperOf(Child, { mapUnderscoreToCamelCase });
  const book = await books.selectOne(new QueryWrapper<any>(Priced).eq('name', 'Emma'));
  expect(book).toBeInstanceOf(Child);
  expect(book).toMatchObject({ id: 1, name: 'Emma', priceCents: 900 });
  expect(await books.updateById(book)).toBe(1);
});

it('does not let an initial value pass for a column that was not read', async () => {
  class Book {
    id = 0;
    title = 'untitled';
    @TableField({ select: false }) priceCents = 0;
  }
  const books = await mapperOf(Book);
  const usual = [await books.selectById(1), ...(await books.selectByIds([1])), await books.selectOne()];
  expect(usual).toEqual(Array(3).fill({ id: 1, title: 'Emma' }));
  const wrapper = new QueryWrapper<Book>().select('id', 'priceCents');
  const some = [...(await books.selectList(wrapper)), ...(await books.selectPage({}, wrapper)).list];
  expect(some).toEqual(Array(2).fill({ id: 1, priceCents: 900 }));
  for (const book of [usual[0], some[0]]) await books.updateById(book);
  expect(await db.column("select title || ' ' || price_cents from book")).toEqual(['Emma 900']);
});

it("keeps a parent's strategies in a class that names its own table", async () => {
  @TableName({ updateStrategy: 'NOT_NULL' })
  class Base {
    id!: number;
  }
  @TableName('book')
  class Titled extends Base {
    title!: string | null;
  }
  await (await mapperOf(Titled)).updateById({ id: 1, title: null });
  expect(await db.column('select title from book')).toEqual(['Emma']);
});

it('refuses an entity that makes no sense', async () => {
  class Twice {
    @Version() a!: number;
    @Version() b!: number;
  }
  class Same {
    title!: string;
    @TableField('title') name!: string;
  }
  class Never {
    @TableLogic({ value: 1 }) deleted!: number;
  }
  @TableName('book')
  class Keyless {
    title!: string;
  }
  await expect(mapperOf(Twice)).rejects.toThrow('Both a and b have @Version');
  await expect(mapperOf(Same)).rejects.toThrow('stand for the column title');
  await expect(mapperOf(Never)).rejects.toThrow('that differ');
  await expect(mapperOf(undefined!)).rejects.toThrow('circular');
  expect(() => TableId({ type: 'AUTOO' as any })(Same.prototype, 'id')).toThrow('Did you mean');
  expect(() => TableField({ exists: false } as any)(Same.prototype, 'id')).toThrow('"exist"');
  expect(() => TableLogic({ delval: 'now()' })(Same.prototype, 'id')).toThrow('raw(');
  const keyless = await mapperOf(Keyless);
  expect(await keyless.selectList()).toEqual([{ title: 'Emma' }]);
  await expect(keyless.selectById(1)).rejects.toThrow('@TableId()');
});
