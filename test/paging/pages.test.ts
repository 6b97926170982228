import {
  mapped,
  Mapper,
  type Page,
  PageError,
  type PageRequest,
  Param,
  type Plugin,
  SelectPage,
} from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { configFile, properties } from '../config/helpers.js';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { comparePages, createLibrary, select, watched } from './library.js';

const IDS = select('select id from book order by id', 'resultType="int"');
const JOINED = `<resultMap id="author" type="map"><id property="id" column="id"/>
    <collection property="books" ofType="map"><id property="id" column="book_id"/></collection></resultMap>`;
const JOIN = 'select a.*, b.id as book_id from author a join book b on b.author_id = a.id';

describeDatabases('a page', ['sqlite'], (db) => {
  beforeAll(() => createLibrary(db));

  async function pageOf(request: unknown, xml = IDS, options = {}) {
    const { template, sent } = await watched(db, xml, options);
    return { ...(await template.selectPage('test.find', { id: 20 }, request as PageRequest)), sent };
  }

  it("has PageInfo's fields", async () => {
    const { sent, ...page } = await pageOf({ pageNum: '8', pageSize: '4', navigatePages: 5 });
    expect(page).toEqual({
      list: [29, 30],
      total: 30,
      pages: 8,
      pageNum: 8,
      pageSize: 4,
      size: 2,
      startRow: 29,
      endRow: 30,
      prePage: 7,
      nextPage: 0,
      isFirstPage: false,
      isLastPage: true,
      hasPreviousPage: true,
      hasNextPage: false,
      navigatePages: 5,
      navigatepageNums: [4, 5, 6, 7, 8],
      navigateFirstPage: 4,
      navigateLastPage: 8,
    });
    expect(sent.map(({ statement, sql }) => `${statement}: ${sql}`)).toEqual([
      'test.find_COUNT: SELECT COUNT(*) AS total FROM (select id from book) mybatis_rows',
      'test.find: select id from book order by id LIMIT 4 OFFSET 28',
    ]);
  });

  it('is empty past the end, and for an empty result, with only the count sent', async () => {
    const empty = { list: [], size: 0, startRow: 0, endRow: 0, nextPage: 0, sent: [{ statement: 'test.find_COUNT' }] };
    expect(await pageOf({ pageNum: 9 })).toMatchObject({
      ...empty,
      pageNum: 9,
      pages: 3,
      prePage: 8,
      isLastPage: false,
    });
    const none = await pageOf({ pageNum: 2 }, select('select id from book where id < 0'));
    expect(none).toMatchObject({ ...empty, total: 0, pages: 0, prePage: 0, isLastPage: true, navigatepageNums: [] });
  });

  it('sends no count when counting is off', async () => {
    const uncounted = { total: -1, pages: -1, navigatepageNums: [], sent: [{ statement: 'test.find' }] };
    const full = await pageOf({ pageNum: 2, pageSize: 4, count: false });
    expect(full).toMatchObject({ ...uncounted, list: [5, 6, 7, 8], prePage: 1, nextPage: 3, isLastPage: false });
    const last = await pageOf({ pageNum: 8, pageSize: 4 }, IDS, { paging: { count: false, reasonable: true } });
    expect(last).toMatchObject({ ...uncounted, list: [29, 30], hasNextPage: false, isLastPage: true });
  });

  it('takes its total from a _COUNT statement, which gets the same parameter', async () => {
    const count = (id: string, type: string) =>
      select('select count(*) from book where id > #{id}', `resultType="${type}"`, id);
    const page = await pageOf({ pageNum: 4, pageSize: 4 }, IDS + count('find_COUNT', 'long'));
    expect(page).toMatchObject({ total: 10, list: [13, 14, 15, 16] });
    expect(await pageOf({}, IDS + count('findTotal', 'map'), { paging: { countSuffix: 'Total' } })).toMatchObject({
      total: 10,
    });
  });

  it.each(['select id from book', 'select null', 'select 1, 2', 'select -1', "select 'many'"])(
    'refuses the count %s',
    async (sql) => {
      const failing = pageOf({}, IDS + select(sql, undefined, 'find_COUNT'));
      await expect(failing).rejects.toMatchObject({
        code: 'INVALID_COUNT',
        message: expect.stringContaining('find_COUNT'),
      });
    },
  );

  it.each([
    { pageNum: 0 },
    { pageNum: '1; drop table book' },
    { pageNum: 1e300 },
    { pageNum: ['1'] },
    { pageSize: 0 },
    { pageSize: 1.5 },
    { pageSize: 1001 },
    { count: 'no' },
    null,
  ])('refuses the request %j', async (request) => {
    const error = await pageOf(request).catch((caught: unknown) => caught);
    expect(error).toBeInstanceOf(PageError);
    expect(error).toMatchObject({ code: 'INVALID_PAGE' });
  });

  it("follows PageHelper's plugin element", async () => {
    const values = properties({ reasonable: true, pageSizeZero: true, helperDialect: 'mysql' });
    const plugin = `<plugin interceptor="com.github.pagehelper.PageInterceptor">${values}</plugin>`;
    const options = { configLocation: configFile(`<plugins>${plugin}</plugins>`) };
    expect(await pageOf({ pageNum: 99, pageSize: 4 }, IDS, options)).toMatchObject({ pageNum: 8, list: [29, 30] });
    expect(await pageOf({ pageNum: -3, pageSize: 2 }, IDS, options)).toMatchObject({ pageNum: 1, list: [1, 2] });
    expect(await pageOf({ pageSize: 0 }, IDS, options)).toMatchObject({ size: 30, total: 30, pages: 1 });
  });

  it('is counted with the parameter that a query plugin gives', async () => {
    const seen: unknown[] = [];
    const scope: Plugin = {
      query(invocation, proceed) {
        seen.push(invocation.rowBounds);
        return proceed({ ...invocation, parameter: { id: 27 } });
      },
    };
    const xml = select('select id from book where id > #{id} order by id', 'resultType="int"');
    expect(await pageOf({ pageNum: 2, pageSize: 2 }, xml, { plugins: [scope] })).toMatchObject({
      total: 3,
      list: [30],
    });
    expect(seen).toEqual([{ offset: 2, limit: 2 }]);
  });

  it('comes from @SelectPage', async () => {
    @Mapper()
    class Books {
      @SelectPage('select id from book where id <= #{max} order by id')
      cheap(@Param('max') max: number, page: PageRequest): Promise<Page<{ id: number }>> {
        return mapped(max, page);
      }
    }
    const { template } = await createFactory({ dataSource: db.url, mappers: [Books] });
    expect(await template.getMapper(Books).cheap(5, { pageNum: 3, pageSize: 2 })).toMatchObject({
      total: 5,
      list: [{ id: 5 }],
    });
  });
});

describeDatabases('paging', (db) => {
  beforeAll(() => createLibrary(db));

  it("runs nested selects for the page's objects alone", async () => {
    const xml = `<resultMap id="author" type="map"><id property="id" column="id"/>
        <collection property="books" column="id" select="books"/></resultMap>
      ${select('select id from author order by id', 'resultMap="author"')}
      ${select('select id from book where author_id = #{id} order by id', 'resultType="int"', 'books')}`;
    const { template, sent } = await watched(db, xml);
    const page = await template.selectPage('test.find', undefined, { pageNum: 2, pageSize: 2 });
    expect(sent.filter(({ statement }) => statement === 'test.books')).toHaveLength(2);
    expect(page.list).toEqual((await template.selectList('test.find')).slice(2, 4));
  });

  it.each([
    ['rows', select('select * from author order by id')],
    ['a join', select(`${JOIN} order by a.id, b.id`, 'resultMap="author"')],
  ])('keeps each page of %s in the namespace cache until a write', async (_, find) => {
    const touch = '<update id="touch">update book set price = price where id = 1</update>';
    const { template, sent } = await watched(db, `<cache/>${JOINED}${find}${touch}`);
    const read = (pageNum: number) => template.selectPage('test.find', undefined, { pageNum, pageSize: 2 });
    const pages = [await read(1), await read(2)];
    expect(pages[1]!.list).toMatchObject([{ id: 3 }, { id: 4 }]);
    sent.length = 0;
    expect([await read(1), await read(2)]).toEqual(pages);
    expect(sent).toEqual([]);
    await template.update('test.touch');
    await read(1);
    expect(sent.map(({ statement }) => statement)).toEqual(expect.arrayContaining(['test.find_COUNT', 'test.find']));
  });

  it("sees its session's queued and uncommitted writes", async () => {
    const add = '<insert id="add">insert into book values (31, 9, null, 1)</insert>';
    const xml = JOINED + select(`${JOIN} order by a.id desc`, 'resultMap="author"') + add;
    const session = (await createFactory({ dataSource: db.url, xml })).openSession({ executorType: 'BATCH' });
    try {
      await session.insert('test.add');
      const page = await session.selectPage('test.find', undefined, { pageSize: 1 });
      expect(page).toMatchObject({ total: 8, list: [{ id: 9, books: [{ id: 31 }] }] });
    } finally {
      await session.close();
    }
  });

  if (db.kind !== 'mysql') return;

  it('calls a procedure once for a page and its total', async () => {
    await db.run('create procedure all_books() select id from book order by id');
    const { template, sent } = await watched(db, select('call all_books()', 'resultType="int"'));
    const page = await template.selectPage('test.find', undefined, { pageNum: 2, pageSize: 2 });
    expect(page).toMatchObject({ total: 30, list: [3, 4] });
    expect(sent).toHaveLength(1);
  });

  it("reads the select by the connection's sql_mode", async () => {
    const dataSource = `${db.url}?sessionVariables=sql_mode='NO_BACKSLASH_ESCAPES'`;
    const xml = select(String.raw`select id, '\' as slash from author order by id limit 5`);
    const { template } = await watched(db, xml, { dataSource });
    expect(await template.selectPage('test.find', undefined, { pageNum: 2, pageSize: 4 })).toMatchObject({
      total: 5,
      size: 1,
    });
    expect(await comparePages(db, xml, { dataSource })).toBe('server');
  });
});
