// Rules of MyBatis that depend on a Java class, a handler or a JDBC type.
import { Field, type TypeHandler } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { JOIN, useShop } from './shop.js';

class Isbn {
  id?: number;
  constructor(readonly code: string | null = null) {}
}

const isbnHandler = (jdbcType?: string | string[], mark = ''): TypeHandler<Isbn> => ({
  javaType: Isbn,
  jdbcType,
  toDatabase: (isbn) => isbn && `isbn ${isbn.code}`,
  fromDatabase: (code) => new Isbn(`${mark}${String(code)}`),
});

describeDatabases('constructors and handlers', ['sqlite'], (db) => {
  const open = useShop(db);

  it('constructs an object for an empty row, unless <constructor> describes it', async () => {
    class Range {
      constructor(readonly low: unknown) {}
    }
    const xml = `<select id="automatic" resultType="Range">select null as low</select>
      <resultMap id="m" type="Range"><constructor><arg column="low"/></constructor></resultMap>
      <select id="described" resultMap="m">select null as low</select>`;
    const { one } = await open(xml, { typeAliases: [Range], settings: { returnInstanceForEmptyRow: true } });
    expect([await one('automatic'), await one('described')]).toStrictEqual([new Range(null), null]);
    expect(await (await open(xml, { typeAliases: [Range] })).one('automatic')).toBeNull();
  });

  it('gives a Map or a Set to the handler of its Java type, but no plain parameter', async () => {
    const join = (javaType: string): TypeHandler<Iterable<unknown>> => ({
      javaType,
      toDatabase: (items) => [...items!].join(';'),
      fromDatabase: () => null,
    });
    const { one } = await open(
      `<select id="s" resultType="string">select <if test="size != null">'sized ' ||</if> #{value}</select>`,
      { typeHandlers: { maps: join('java.util.HashMap'), sets: join('java.util.Set') } },
    );
    expect(await one('s', new Map([['size', 'A5']]))).toBe('sized size,A5');
    expect(await one('s', new Map([['value', 'x']]))).toBe('value,x');
    expect(await one('s', { value: new Map([['a', 1]]) })).toBe('a,1');
    expect(await one('s', { value: new Set([1, 2]) })).toBe('1;2');
  });

  it("gives a row of several columns to a map's handler only under that handler's own type name", async () => {
    const javaType = 'com.alibaba.fastjson.JSONObject';
    const handler = { javaType, toDatabase: String, fromDatabase: (cell: unknown) => ({ cell }) };
    const { one } = await open(
      `<select id="own" resultType="${javaType}">select 1 as a, 2 as b</select>
      <select id="other" resultType="java.util.HashMap">select 1 as a, 2 as b</select>`,
      { typeHandlers: { handler } },
    );
    expect([await one('own'), await one('other')]).toEqual([{ cell: 1 }, { a: 1, b: 2 }]);
  });

  it('sends a Date as one where the jdbcType says that it is a number', async () => {
    const { one } = await open(`<select id="s" resultType="int">select #{a,jdbcType=INTEGER} = #{a}</select>`);
    expect(await one('s', { a: new Date(0) })).toBe(1);
  });

  it.each([
    ['one handler for two JDBC types', { a: isbnHandler(['CHAR', 'INTEGER']) }, ['10', 'Emma']],
    ['the one for the column', { a: isbnHandler('INTEGER', '#'), b: isbnHandler('VARCHAR', '$') }, ['#10', '$Emma']],
    ['the general one', { a: isbnHandler('INTEGER', '#'), b: isbnHandler(undefined, '*') }, ['*10', '*Emma']],
  ])('takes %s where no jdbcType is named', async (_, typeHandlers, codes) => {
    class Book {
      @Field(() => Isbn) id?: Isbn;
      @Field(() => Isbn) title?: Isbn;
    }
    const { one } = await open(
      `<select id="book" resultType="Book">select id, title from book where id = 10</select>
       <select id="title" resultType="Isbn">select title from book where id = 10</select>`,
      { typeAliases: [Book, Isbn], typeHandlers },
    );
    const book = await one('book');
    expect([book.id.code, book.title.code, (await one('title')).code]).toEqual([...codes, codes[1]]);
  });

  it('lets expressions and keys reach the properties of a parameter that has a handler', async () => {
    const { one, factory } = await open(
      `<select id="s" resultType="string">
         select '\${code}/' || #{code} <if test="code == null">|| '!'</if> <if test="any.code == 'a'">|| '?'</if>
       </select>
       <update id="u"><selectKey keyProperty="id" resultType="int">select 4</selectKey>delete from book where title = #{any}</update>`,
      { typeHandlers: { isbn: isbnHandler() } },
    );
    expect([await one('s', new Isbn('a')), await one('s', new Isbn())]).toEqual(['a/isbn a?', '/isbn null!']);
    const isbn = new Isbn('a');
    await factory.template.update('test.u', isbn);
    expect(isbn.id).toBe(4);
  });
});

describeDatabases('nested objects', ['sqlite'], (db) => {
  const open = useShop(db);
  class Book {
    id = 0;
    title = '';
  }
  const author = (nested: string, id = 2) => `
    <resultMap id="m" type="shop.Author" autoMapping="true"><id property="id" column="id"/>${nested}</resultMap>
    <select id="s" resultMap="m">select *, 3 as book_count from (${JOIN}) where id = ${id} order by book_id</select>
    <select id="books" resultType="shop.Book">select id, title from book where author_id = #{id} order by id</select>`;
  const ROMOLA = { id: 11, title: 'Romola' };

  it.each([
    ['javaType="shop.Book" column="id" select="books"', [], ROMOLA],
    ['javaType="shop.Book" column="id" select="books"', [Book], ROMOLA],
    ['javaType="shop.Book" columnPrefix="book_" autoMapping="true"', [Book], ROMOLA],
    ['javaType="shop.Shelf" column="id" select="books"', [Book], [ROMOLA]],
    ['javaType="shop.Shelf" ofType="shop.Book" columnPrefix="book_" autoMapping="true"', [Book], [ROMOLA]],
  ])('fills <collection %s>', async (attributes, typeAliases, expected) => {
    const { one } = await open(author(`<collection property="work" ${attributes}/>`), { typeAliases });
    expect((await one('s')).work).toEqual(expected);
  });

  it('keeps a field a list or a Set if it starts as one', async () => {
    class Author {
      id = 0;
      list: Book[] = [];
      set = new Set<Book>();
      tags: string[] = [];
    }
    const nested = `<collection property="list" javaType="Book" columnPrefix="book_" autoMapping="true"/>
      <association property="set" column="id" select="books"/>
      <association property="tags" column="id" select="tags"/>`;
    const tags = `<select id="tags" resultType="json">select '["novel"]'</select>`;
    const { one } = await open(author(nested, 1) + tags, { typeAliases: [Author, Book] });
    const books = [
      { id: 10, title: 'Emma' },
      { id: 12, title: 'Persuasion' },
    ];
    expect(await one('s')).toEqual({ id: 1, list: books, set: new Set(books), tags: ['novel'] });
  });

  it('leaves to a child the prefixed columns that it reads, and only those', async () => {
    const nested = `<collection property="books" columnPrefix="BOOK_">
      <id property="id" column="id"/><association property="cover"><result property="text" column="title"/></association>
    </collection>`;
    const books = [{ id: 11, cover: { text: 'Romola' } }];
    const options = { settings: { mapUnderscoreToCamelCase: true } };
    expect(await (await open(author(nested), options)).one('s')).toEqual({ id: 2, name: 'Eliot', bookCount: 3, books });

    class Author {
      id = 0;
      bookId = 0;
      books = [];
    }
    const { one } = await open(author(nested), { ...options, typeAliases: [Author] });
    expect(await one('s')).toEqual({ id: 2, bookId: 11, books });
  });
});

describeDatabases('keys that are read back', (db) => {
  const open = useShop(db);
  beforeAll(() => db.run('create table shelf (code varchar(5))', "insert into shelf values ('1'), ('01'), ('1b')"));

  it.each(['keyColumn="ID,PEN_NAME"', ''])('finds the labels of a selectKey in any spelling %s', async (keyColumn) => {
    const { factory } = await open(`<update id="u">
      <selectKey keyProperty="authorId,penName" ${keyColumn} resultType="map">
        select id, id as AUTHORID, pen_name from author where id = 1
      </selectKey>
      delete from book where id = 0</update>`);
    const parameter = {};
    await factory.template.update('test.u', parameter);
    expect(parameter).toEqual({ authorId: 1, penName: 'A Lady' });
  });

  it('sends the key of a nested select as text where its parameterType says so', async () => {
    const { one } = await open(`
      <resultMap id="m" type="Author"><collection property="shelves" column="id" select="shelves"/></resultMap>
      <select id="s" resultMap="m">select id from author where id = 1</select>
      <select id="shelves" parameterType="string" resultType="string">select code from shelf where code = #{code}</select>`);
    expect((await one('s')).shelves).toEqual(['1']);
  });

  it.runIf(db.kind === 'postgres')('maps a ref cursor that is declared as OTHER', async () => {
    await db.run(`create function titles() returns refcursor language plpgsql as
      'declare c refcursor; begin open c for select title from book where id = 10; return c; end'`);
    const { factory } = await open(`
      <resultMap id="m" type="Book"><result property="name" column="title"/></resultMap>
      <update id="u" statementType="CALLABLE">{#{books,mode=OUT,jdbcType=OTHER,resultMap=m} = call titles()}</update>`);
    const parameter = {};
    await factory.template.update('test.u', parameter);
    expect(parameter).toEqual({ books: [{ name: 'Emma' }] });
  });
});
