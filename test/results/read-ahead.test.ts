import { loadAll, type Plugin } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { startProxy } from '../support/proxy.js';

const range = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

const ID = '<id property="id" column="id"/>';
const BOOKS = '<collection property="books" column="id" select="books"/>';
const NOTES = '<collection property="notes" column="id" select="notes"/>';
/** Opens a connection before the waits are counted. */
const WARM = '<select id="warm" resultType="int">select 1</select>';
const asArgument = (name: string) =>
  `<constructor><idArg name="id" column="id"/><arg name="${name}" column="id" select="${name}" javaType="list"/></constructor>`;

/** 50 authors, with two books each, and a note for each book. */
function shop({
  author = ID + BOOKS,
  book = ID + NOTES,
  books = 'select id from book where author_id = #{id} order by id',
  notes = 'select id from note where id = #{id}',
  notesAttributes = '',
  more = '',
}) {
  return `${more}${WARM}
    <resultMap id="author" type="Author" autoMapping="false">${author}</resultMap>
    <resultMap id="book" type="Book" autoMapping="false">${book}</resultMap>
    <select id="authors" resultMap="author" fetchSize="25" useCache="false">select id from author order by id</select>
    <select id="books" resultMap="book">${books}</select>
    <select id="notes" resultType="int" ${notesAttributes}>${notes}</select>`;
}

const AUTHORS = range(50).map((id) => ({ id, books: [2 * id - 1, 2 * id].map((id) => ({ id, notes: [id] })) }));
const LAZY = { settings: { lazyLoadingEnabled: true } };

describeDatabases('round trips of nested selects', ['mysql', 'postgres'], (db) => {
  beforeAll(() =>
    db.run(
      'create table author (id int primary key)',
      'create table book (id int primary key, author_id int)',
      'create table note (id int primary key)',
      `insert into author values ${range(50)
        .map((id) => `(${id})`)
        .join()}`,
      `insert into book values ${range(100)
        .map((id) => `(${id}, ${Math.ceil(id / 2)})`)
        .join()}`,
      `insert into note values ${range(1500)
        .map((id) => `(${id})`)
        .join()}`,
    ),
  );

  async function open(xml: string, options: Parameters<typeof createFactory>[0] = {}, query = '') {
    const proxy = await startProxy(db.url);
    const sent: string[] = [];
    const plugin: Plugin = {
      statement: (bound, proceed) => (sent.push(`${bound.statement.slice(5)} ${bound.values.join()}`), proceed(bound)),
    };
    const dataSource = `${proxy.url}?${db.pick({ mysql: 'allowMultiQueries=true&', postgres: '' })}${query}`;
    const factory = await createFactory({ dataSource, xml, plugins: [plugin], ...options });
    await factory.template.selectList('test.warm');
    sent.length = 0;
    const authors = (options?: object) => factory.template.selectList<any>('test.authors', {}, options);
    /** How often `work` waits for the server, and what it gives. */
    const measure = async (work: () => Promise<unknown> = authors) => {
      let result: unknown;
      sent.length = 0;
      return [await proxy.countRoundTrips(async () => (result = await work())), result];
    };
    return { factory, template: factory.template, sent, authors, measure };
  }

  it('waits once for each level, outside a transaction and inside', async () => {
    const { factory, authors, sent, measure } = await open(shop({}));
    expect(await measure()).toEqual([3, AUTHORS]);
    expect(sent).toHaveLength(151);
    expect(await factory.transactions.run(() => measure(authors))).toEqual([3, AUTHORS]);
  });

  it('does so for a page, and for each part of a cursor or a handler', async () => {
    const { template, measure } = await open(shop({}));
    const page = async () => (await template.selectPage('test.authors', {}, { pageNum: 2, pageSize: 20 })).list;
    expect(await measure(page)).toEqual([4, AUTHORS.slice(20, 40)]);
    const [waits, handled] = await measure(async () => {
      const objects: unknown[] = [];
      await template.select('test.authors', {}, (author) => objects.push(author));
      return objects;
    });
    expect(handled).toEqual(AUTHORS);
    expect(waits).toBeLessThan(12);
  });

  it.each([
    ['constructor arguments', { author: asArgument('books'), book: asArgument('notes') }],
    ['selects that read the clock', { notes: "select abs(id) from note where id = #{id} and now() > '2000-01-01'" }],
    ['dynamic SQL', { notes: 'select abs(id) from note <where><if test="id > 0">id = ${id}</if></where>' }],
  ])('does so for %s', async (_, parts) => {
    const { measure } = await open(shop(parts));
    expect(await measure()).toEqual([3, AUTHORS]);
  });

  it('sends them one by one, depth first, with pipelining=false', async () => {
    const { authors, sent } = await open(shop({}), {}, 'pipelining=false');
    expect(await authors()).toEqual(AUTHORS);
    expect(sent.slice(1, 6)).toEqual(['books 1', 'notes 1', 'notes 2', 'books 2', 'notes 3']);
  });

  it('moves no select past one that writes', async () => {
    const notes = db.pick({
      postgres: 'with gone as (delete from book where id = #{id} + 2) select #{id} + 0',
      mysql: 'select id from note where id = #{id} <if test="id > 1">for update</if>',
    });
    const { factory, sent } = await open(shop({ notes }));
    const session = factory.openSession();
    const found = await session.selectList<any>('test.authors').finally(() => session.close());
    expect(sent.slice(1, 5).map((line) => line.split(',')[0])).toEqual(['books 1', 'notes 1', 'notes 2', 'books 2']);
    expect(found[1].books).toHaveLength(db.pick({ postgres: 0, mysql: 2 }));
  });

  it('sends only what the namespace cache lacks', async () => {
    const { authors, sent, measure } = await open(shop({ more: '<cache blocking="true"/>' }));
    await authors({ limit: 48 });
    expect(await measure()).toEqual([3, AUTHORS]);
    expect(sent).toEqual(['authors ', 'books 49', 'books 50', 'notes 97', 'notes 98', 'notes 99', 'notes 100']);
  });

  it('lets calls that want the keys of a blocking cache in opposite orders end', async () => {
    const more = `<cache blocking="true"><property name="timeout" value="60000"/></cache>
      <select id="backwards" resultMap="author">select id from author order by id desc</select>`;
    const { template, authors } = await open(shop({ more }));
    expect(await Promise.all([authors(), template.selectList('test.backwards')])).toEqual([
      AUTHORS,
      AUTHORS.toReversed(),
    ]);
  });

  it('reports the statement that failed, and not those that were sent with it', async () => {
    const more = `<select id="faulty" resultType="int">
      select id from <choose><when test="id == 7">missing_7</when><otherwise>note</otherwise></choose> where id = #{id}
    </select>`;
    const author = `${ID}${BOOKS}<association property="faulty" column="id" select="faulty"/>`;
    const { factory, authors } = await open(shop({ author, more }));
    const error = { statement: 'test.faulty', message: expect.stringContaining('missing_7') };
    await expect(authors()).rejects.toMatchObject(error);
    await expect(factory.transactions.run(() => authors())).rejects.toMatchObject(error);
  });

  it('is stopped by a signal and by a timeout', async () => {
    // A view hides the function, so the select is fetched ahead.
    const sleep = db.pick({ mysql: 'sleep(20)', postgres: 'pg_sleep(20)::text' });
    await db.run(`create view slow as select id, ${sleep} as slept from note`);
    const notes = 'select slept from slow where id = #{id}';
    const { authors, sent } = await open(shop({ notes }));
    const controller = new AbortController();
    const running = authors({ signal: controller.signal }).catch((error) => error);
    await expect.poll(() => sent.length).toBe(151);
    controller.abort();
    expect(await running).toMatchObject({ code: 'STATEMENT_CANCELLED', statement: 'test.notes' });
    const { factory, authors: again } = await open(shop({ notes }));
    const timed = factory.transactions.run(() => again(), { timeoutMs: 200 });
    await expect(timed).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
  });

  it('fetches no more than a window ahead, and follows a chain of any length', async () => {
    let ahead = 0;
    let most = 0;
    const plugin: Plugin = {
      statement: (bound, proceed) => ((most = Math.max(most, ++ahead)), proceed(bound)),
      results: (objects) => (ahead--, objects),
    };
    const xml = `${WARM}
      <resultMap id="flat" type="Note">${ID}<association property="same" column="id" select="same"/></resultMap>
      <resultMap id="link" type="Note">${ID}<association property="next" column="next" select="link"/></resultMap>
      <select id="flat" resultMap="flat">select id from note order by id</select>
      <select id="same" resultType="int">select id from note where id = #{id}</select>
      <select id="links" resultMap="link">select id, id + 1 as next from note order by id</select>
      <select id="link" resultMap="link">select id, id + 1 as next from note where id = #{id}</select>`;
    const { template } = await open(xml, { plugins: [plugin] });
    expect(await template.selectList('test.flat')).toEqual(range(1500).map((id) => ({ id, same: id })));
    expect(most).toBeGreaterThan(900);
    expect(most).toBeLessThanOrEqual(1002);
    let length = 0;
    for (let [link] = await template.selectList<any>('test.links'); link; link = link.next) length++;
    expect(length).toBe(1500);
  });

  it('loads all lazy properties with one wait for each level', async () => {
    const author = `${ID}${BOOKS}<association property="last" column="id" select="last"/>`;
    const more = '<select id="last" resultMap="book">select max(id) as id from book where author_id = #{id}</select>';
    const { factory, authors, measure } = await open(shop({ author, more }), LAZY);
    const expected = [3, AUTHORS.map((author) => ({ ...author, last: author.books[1] }))];
    const all = () => measure(async () => loadAll(await authors()));
    expect(await all()).toEqual(expected);
    expect(await factory.transactions.run(all)).toEqual(expected);
  });

  it('gives lazy properties that are read at once one connection and one wait, and each its own outcome', async () => {
    const books = `select id from <choose><when test="id == 50">missing</when><otherwise>book</otherwise></choose>
      where author_id = #{id} order by id`;
    const { factory, authors, measure } = await open(shop({ book: ID, books }), LAZY);
    const read = async () => {
      const found = await authors();
      const [waits, results] = await measure(() => Promise.allSettled(found.slice(0, 49).map(({ books }) => books)));
      return [waits, (results as any[]).map(({ value }) => value.length)];
    };
    expect(await read()).toEqual([1, Array(49).fill(2)]);
    expect(await factory.transactions.run(read)).toEqual([1, Array(49).fill(2)]);
    const settled = await Promise.allSettled((await authors()).reverse().map(({ books }) => books));
    expect(settled.map(({ status }) => status)).toEqual(['rejected', ...Array(49).fill('fulfilled')]);
    expect(factory.poolStats().created).toBe(1);
  });

  it('asks once for the connection of lazy properties that are read at once, even if it gets none', async () => {
    const dataSource = { url: db.url, pool: { max: 1, acquireTimeoutMs: 500 } };
    const { factory, authors } = await open(shop({ book: ID }), { ...LAZY, dataSource });
    const found = await authors();
    const holder = factory.openSession();
    await holder.selectList('test.warm');
    const errors = await Promise.all(found.map(({ books }) => books.catch((error: unknown) => error)));
    await holder.close();
    expect([...new Set(errors)]).toMatchObject([{ code: 'POOL_TIMEOUT' }]);
    expect(await found[0].books).toHaveLength(2);
  });
});
