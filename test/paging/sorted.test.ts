import { Mapper, mapped, type Page, type PageRequest, SelectPage } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createLibrary, select, watched } from './library.js';

const JOIN = 'from author a join book b on b.author_id = a.id';
const MAPS = `
  <resultMap id="author" type="map">
    <id property="id" column="id"/><result property="area" column="region"/>
    <collection property="books" ofType="map"><id property="id" column="book_id"/></collection>
  </resultMap>
  <resultMap id="writer" type="map"><id property="id" column="id"/><result property="penName" column="name"/></resultMap>
  <resultMap id="book" type="map">
    <id property="key" column="book_id"/><result property="price" column="cost"/>
    <association property="author" resultMap="writer" columnPrefix="a_"/>
  </resultMap>`;
const BOOK = `select b.id as book_id, 0 - b.price as cost, b.price, a.id as a_id, a.name as a_name ${JOIN}`;
const AUTHOR = `select a.*, b.id as book_id ${JOIN}`;
const UNION = 'select id, title from book where id < 9 union all select id + 100, name from author';
const TOP = 'select id, title from book order by price desc limit 11';

/** The select, `sortable`, `orderBy`, the select that a person would write for that order, and its result map. */
type Case = [string, string[] | Record<string, string>, string, string, string?];
const appended = (sql: string, sortable: Case[1], orderBy: string, order: string, map?: string): Case => [
  sql,
  sortable,
  orderBy,
  `${sql} order by ${order}`,
  map,
];

const CASES: Record<string, Case> = {
  'a column, and then the id': appended('select * from book', ['title'], 'title desc', 'title desc, id'),
  'a property in camel case': appended('select * from book where id < 10', ['authorId'], 'authorId', 'author_id, id'),
  'a column that is not selected': appended(`select b.id ${JOIN}`, ['authorId'], 'authorId desc', 'a.id desc, b.id'),
  'a name that two tables have': appended(`select b.id, a.name ${JOIN}`, ['id'], 'id desc', 'b.id desc'),
  'a repeated label': appended(`select b.*, a.* ${JOIN}`, ['id'], 'id desc', 'b.id desc'),
  'a label that hides a column': appended('select price as id, id as price from book', ['id'], 'id', '1'),
  'a constant': appended('select 2 as two, 1.5 half, id from book', ['two', 'half'], 'two desc, half', 'id'),
  'a mapped property': appended(BOOK, ['price'], 'price', 'cost', 'book'),
  'a nested property': appended(BOOK, ['author.penName'], 'author.penName desc', 'a.name desc, b.id', 'book'),
  expressions: appended(
    `select b.id ${JOIN}`,
    { x: 'a.id % 2, b.price -- odd' },
    'x desc',
    'a.id % 2 desc, price desc',
  ),
  'a union': appended(UNION, ['title'], 'title desc', 'title desc, id'),
  DISTINCT: appended(`select distinct a.name ${JOIN}`, { n: 'a.name' }, 'n desc', 'a.name desc'),
  groups: appended(`select a.id, count(*) n ${JOIN} group by a.id`, ['n'], 'n desc', 'n desc, a.id'),
  'an aggregate': appended(`select a.id ${JOIN} group by a.id`, { n: 'sum(price)' }, 'n', 'sum(price), a.id'),
  'its own order for ties': [
    'select * from book where price > #{seven} order by price desc;',
    ['title'],
    'title',
    'select * from book where price > 7 order by title, price desc',
  ],
  'an expression over a union': [
    `${UNION} order by id desc`,
    { size: 'length(title)' },
    'size',
    `select * from (${UNION}) u order by length(title), id desc`,
  ],
  'an expression over DISTINCT': [
    `select distinct a.id, a.name as label ${JOIN}`,
    { name: 'lower(a.name)' },
    'name desc',
    `select distinct a.id, a.name as label ${JOIN} order by label desc`,
  ],
  'the rows that its LIMIT chose': [
    TOP,
    { title: 'title', odd: 'price % 2' },
    'odd, title desc',
    'select id, title from (select * from book order by price desc limit 11) t order by price % 2, title desc, price desc',
  ],
  'whole parents, with their children in order': [
    `${AUTHOR} where region > 0 order by b.price desc`,
    ['area'],
    'area desc',
    `${AUTHOR} where region > 0 order by region desc, b.price desc`,
    'author',
  ],
  'whole parents, with no order of their own': appended(AUTHOR, ['active'], 'active', 'active, a.id, b.id', 'author'),
  'whole parents, by a child': appended(AUTHOR, ['books.id'], 'books.id desc', 'b.id desc', 'author'),
  'whole parents under a LIMIT': [
    `${AUTHOR} order by b.price limit 15`,
    ['name'],
    'name desc',
    `select a.*, b.id as book_id from author a join (select b.* ${JOIN} order by price limit 15) b on author_id = a.id
      order by name desc, price`,
    'author',
  ],
};

describeDatabases('sorted pages', (db) => {
  beforeAll(() => createLibrary(db));
  const cases = { ...CASES };
  if (db.kind !== 'sqlite')
    cases['a lock'] = ['select * from book for update', ['price'], 'price', 'select * from book order by price'];
  if (db.kind === 'postgres') {
    const cheapest = 'select distinct on (title) * from book order by title, price';
    cases['DISTINCT ON'] = [cheapest, ['price'], 'price desc', `select * from (${cheapest}) t order by price desc`];
  }

  it.each(Object.entries(cases))('go by %s', async (_, [sql, sortable, orderBy, expected, map]) => {
    const result = map ? `resultMap="${map}"` : undefined;
    const xml = MAPS + select(sql, result) + select(expected, result, 'expected');
    const { template, sent } = await watched(db, xml, { settings: { mapUnderscoreToCamelCase: true } });
    const all = await template.selectList('test.expected');
    const whole = sent.splice(0)[0]!.rows;
    for (let offset = 0; offset < all.length; offset += 6) {
      const request = { pageNum: offset / 6 + 1, pageSize: 6, orderBy };
      const { list, total } = await template.selectPage('test.find', { seven: 7 }, request, { sortable });
      expect({ list, total }).toEqual({ list: all.slice(offset, offset + 6), total: all.length });
    }
    expect(sent.reduce((sum, { statement, rows }) => sum + (statement === 'test.find' ? rows : 0), 0)).toBe(whole);
  });

  it('send an unsorted count and the page, and cache each order by itself', async () => {
    const { template, sent } = await watched(db, `<cache/>${select('select id, price from book')}`);
    const firstId = async (orderBy: unknown) =>
      (await template.selectPage<any>('test.find', {}, { orderBy }, { sortable: ['id', 'price'] })).list[0].id;
    expect([await firstId('id'), await firstId('id desc'), await firstId('id')]).toEqual([1, 30, 1]);
    expect(sent.map(({ sql }) => /ORDER BY.*/.exec(sql)?.[0])).toEqual([
      undefined,
      'ORDER BY id LIMIT 10',
      'ORDER BY id DESC LIMIT 10',
    ]);
    for (const orderBy of [' ID\tDESC ', ['id desc', 'price'], 'id desc,id asc'])
      expect(await firstId(orderBy)).toBe(30);
  });

  if (db.kind !== 'sqlite') return;

  it('refuse any other orderBy before they send anything, and ignore it without sortable', async () => {
    const { template, sent } = await watched(db, select('select id from book order by id'));
    const texts = ['price', 'id; select 1', 'id desc nulls', 'id,', 'id up', '1', '__proto__', 'constructor', 'id--'];
    for (const orderBy of [...texts, { id: 'desc' }, [['id']], [null], 1, true]) {
      await expect(template.selectPage('test.find', {}, { orderBy }, { sortable: { id: 'id' } })).rejects.toMatchObject(
        {
          code: 'INVALID_PAGE',
          detail: expect.stringMatching(/The names are: id\.$/),
        },
      );
    }
    expect(sent).toEqual([]);
    expect((await template.selectPage('test.find', {}, { orderBy: 'id desc' })).list[0]).toEqual({ id: 1 });
    for (const orderBy of [undefined, null, '', ' ', []])
      expect((await template.selectPage('test.find', {}, { orderBy }, { sortable: [] })).total).toBe(30);
  });

  it('say when the statement or the option is at fault', async () => {
    const { template } = await watched(db, select('pragma table_info(book)'));
    const read = (sortable: any) => template.selectPage('test.find', {}, { orderBy: 'name' }, { sortable });
    await expect(read(['name'])).rejects.toMatchObject({ code: 'UNSORTABLE_SELECT', statement: 'test.find' });
    for (const sortable of ['name', null, ['name desc'], { name: true }, new Set(['name'])])
      await expect(read(sortable)).rejects.toMatchObject({ code: 'INVALID_OPTION' });
  });

  it('take sortable from @SelectPage, also for all rows on one page', async () => {
    @Mapper('test')
    class Books {
      @SelectPage({ sortable: ['id'] })
      find(page: PageRequest): Promise<Page<{ id: number }>> {
        return mapped(page);
      }

      @SelectPage('select id from book', { sortable: { cost: 'price' } })
      inline(page: PageRequest, signal?: AbortSignal): Promise<Page<{ id: number }>> {
        return mapped(page, signal);
      }
    }
    const options = { mappers: [Books], paging: { pageSizeZero: true } };
    const books = (await watched(db, select('select id from book'), options)).template.getMapper(Books);
    expect((await books.find({ orderBy: 'id desc', pageSize: 0 })).list[0]).toEqual({ id: 30 });
    expect((await books.inline({ orderBy: 'cost' }, new AbortController().signal)).list[0]).toEqual({ id: 17 });
  });
});
