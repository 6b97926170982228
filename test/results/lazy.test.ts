import { inspect } from 'node:util';
import { loadAll } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { useShop } from './shop.js';

const XML = `
  <resultMap id="book" type="Book" autoMapping="false">
    <id property="title" column="title"/>
    <association property="author" column="author_id" select="author"/>
    <association property="penName" column="author_id" select="penName"/>
  </resultMap>
  <resultMap id="author" type="Author" autoMapping="false">
    <id property="name" column="name"/>
    <collection property="books" column="id" select="booksOf"/>
  </resultMap>
  <select id="book" resultMap="book">select * from book where id = #{id}</select>
  <select id="booksOf" resultMap="book">select * from book where author_id = #{id} order by id</select>
  <select id="author" resultMap="author">select * from author where id = #{id}</select>
  <select id="penName" resultType="string">select pen_name from author where id = #{id}</select>`;
const settings = { lazyLoadingEnabled: true };

describeDatabases('lazy loading', ['sqlite'], (db) => {
  const open = useShop(db);

  it('loads once, at the first read, after the session has closed', async () => {
    const { factory, sent } = await open(XML, { settings });
    const session = factory.openSession();
    const book = await session.selectOne<any>('test.book', 10);
    await session.close();
    expect(sent).toHaveLength(1);
    expect(await Promise.all([book.penName, book.penName])).toEqual(['A Lady', 'A Lady']);
    expect(sent).toHaveLength(2);
  });

  it('sends nothing for logging, spreading or serialising, and shows what has loaded', async () => {
    const { one, sent } = await open(XML, { settings });
    const book = await one('book', 10);
    expect([inspect(book), { ...book }, structuredClone(book)]).toEqual([
      "{ title: 'Emma' }",
      { title: 'Emma' },
      { title: 'Emma' },
    ]);
    expect(JSON.stringify(book)).toBe('{"title":"Emma"}');
    await book.author;
    expect(JSON.stringify(book)).toBe('{"title":"Emma","author":{"name":"Austen"}}');
    expect(sent).toHaveLength(2);
  });

  it('has null, and no select, for a row with no key', async () => {
    const { one, sent } = await open(XML, { settings });
    const book = await one('book', 13);
    expect(JSON.stringify(book)).toBe('{"title":"Beowulf","author":null,"penName":null}');
    await expect(book.author).resolves.toBeNull();
    expect(sent).toHaveLength(1);
  });

  it('loads everything with one call, and ends at a cycle', async () => {
    const { list, sent } = await open(XML, { settings });
    const [book] = await loadAll(await list('book', 10));
    expect(book.penName).toBe('A Lady');
    expect(book.author.books.map(({ title }: any) => title)).toEqual(['Emma', 'Persuasion']);
    expect(book.author.books[1].author).toBe(book.author);
    expect(sent).toHaveLength(4);
  });

  it('follows fetchType over the setting', async () => {
    const { one } = await open(XML.replace('select="author"', 'select="author" fetchType="lazy"'));
    expect({ ...(await one('book', 10)) }).toEqual({ title: 'Emma', penName: 'A Lady' });
  });

  it('loads the siblings too where loading is aggressive', async () => {
    const { one, sent } = await open(XML, { settings: { ...settings, aggressiveLazyLoading: true } });
    await (
      await one('book', 10)
    ).author;
    await expect.poll(() => sent.at(-1)).toContain('pen_name');
  });

  it('keeps a value that was assigned, even while the select runs', async () => {
    const { one } = await open(XML, { settings });
    const book = await one('book', 10);
    const loading = book.penName;
    book.penName = 'Jane';
    await loading;
    expect(book.penName).toBe('Jane');
  });

  it('tries again after a failure', async () => {
    const { one } = await open(XML.replace('pen_name from author', 'pen_name from later'), { settings });
    const book = await one('book', 10);
    await expect(book.penName).rejects.toMatchObject({ statement: 'test.penName' });
    await db.run('create table later as select * from author');
    expect(await book.penName).toBe('A Lady');
  });
});
