import {
  CacheNamespace,
  CacheNamespaceRef,
  ConstructorArgs,
  Delete,
  Flush,
  Insert,
  Mapper,
  mapped,
  Options,
  Result,
  ResultMap,
  Results,
  ResultType,
  Select,
  SelectCursor,
  SelectKey,
  SelectMap,
  SelectOne,
  TypeDiscriminator,
  Update,
  type BatchResult,
} from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

class Book {
  id?: number;
  title?: string;
}
class Novel extends Book {}
class Label {
  constructor(
    readonly key: number,
    readonly text: string,
  ) {}
}

@Mapper()
class Books {
  @Insert('insert into book (title, shelf) values (#{title}, 1)')
  @Options({ useGeneratedKeys: true, keyProperty: 'id' })
  add(book: Book): Promise<number> {
    return mapped(book);
  }

  @SelectKey({ statement: 'select max(id) + 10 from book', keyProperty: 'id', before: true, resultType: 'int' })
  @Insert(['insert into book (id, title)', 'values (#{id}, #{title})'])
  addLater(book: Book): Promise<number> {
    return mapped(book);
  }

  @Update('update book set title = #{title} where id = #{id}')
  rename(id: number, title: string): Promise<number> {
    return mapped(id, title);
  }

  @Delete('delete from book where id < #{id}')
  removeBefore(id: number): Promise<number> {
    return mapped(id);
  }

  @Flush()
  flush(): Promise<BatchResult[]> {
    return mapped();
  }

  @SelectOne()
  find(id: number): Promise<Book | null> {
    return mapped(id);
  }

  @Select(`<script>select <include refid="columns"/> from book
    <where><if test="title != null">title = #{title}</if></where> order by id</script>`)
  @ResultMap('book')
  search(title?: string): Promise<Book[]> {
    return mapped(title);
  }

  @SelectMap('title', 'select id, title from book')
  byTitle(): Promise<Map<string, Book>> {
    return mapped();
  }

  @SelectCursor('select title from book order by id')
  @ResultType('string')
  titles(): AsyncIterable<string> {
    return mapped();
  }

  @Select('select id, title from book where shelf = #{shelf} order by id')
  @Results('brief', [{ id: true, property: 'number', column: 'id' }])
  onShelf(shelf: number): Promise<object[]> {
    return mapped(shelf);
  }

  @SelectOne('select 1 shelf')
  @Result({ property: 'books', column: 'shelf', many: { select: 'onShelf' } })
  @Result({ property: 'first', column: 'shelf', one: { select: 'shop.Books.find' } })
  shelfBySelects(): Promise<object> {
    return mapped();
  }

  @SelectOne('select shelf, id b_id from book order by id')
  @Results([
    { id: true, property: 'shelf', column: 'shelf' },
    { property: 'books', many: { resultMap: 'brief', columnPrefix: 'b_' } },
  ])
  shelfByJoin(): Promise<object> {
    return mapped();
  }

  @SelectOne('select id, title from book where id = 1')
  @ResultType(Label)
  @ConstructorArgs([{ id: true, column: 'id' }, { column: 'title' }])
  label(): Promise<Label> {
    return mapped();
  }

  @Select('select id, title from book order by id')
  @ResultType(Book)
  @TypeDiscriminator({ column: 'id', cases: [{ value: 2, type: Novel }] })
  kinds(): Promise<Book[]> {
    return mapped();
  }

  @Select(
    ({ column }: { column: string }) => `select ${column === 'title' ? 'title' : 'id'} from book where id = #{id}`,
  )
  provided(column: string, id: number): Promise<object[]> {
    return mapped(column, id);
  }

  @Update()
  wipe(): Promise<number> {
    return mapped();
  }

  async titleOf(id: number): Promise<string | undefined> {
    return (await this.find(id))?.title;
  }
}

@Mapper()
@CacheNamespace({ size: 10 })
class CachedBooks {
  @SelectOne('select count(*) from book')
  @ResultType('int')
  count(): Promise<number> {
    return mapped();
  }

  @SelectOne('select count(*) from book')
  @ResultType('int')
  @Options({ useCache: false })
  countAfresh(): Promise<number> {
    return mapped();
  }
}

@Mapper()
@CacheNamespaceRef(CachedBooks)
class Janitor {
  @Delete('delete from book')
  sweep(): Promise<number> {
    return mapped();
  }
}

const xml = `<mapper namespace="shop.Books">
  <sql id="columns">id, title</sql>
  <resultMap id="book" type="Book"/>
  <select id="find" resultMap="book">select id, title from book where id = #{id}</select>
  <select id="numbered" resultMap="brief">select id from book where id = 1</select>
  <select id="wipe">delete from book</select>
</mapper>`;

describeDatabases('decorated mappers', ['sqlite'], (db) => {
  const emma = { id: 1, title: 'Emma' };
  const dune = { id: 2, title: 'Dune' };
  const start = () =>
    createFactory({ dataSource: db.url, xml, mappers: [Books, CachedBooks, Janitor], typeAliases: { Book } });
  const mapper = async () => (await start()).getMapper(Books);

  beforeAll(() => db.run(`create table book (id ${db.types.key}, title varchar(50), shelf int)`));
  beforeEach(async () => {
    await db.run('delete from book');
    await db.run("insert into book values (1, 'Emma', 1), (2, 'Dune', 1)");
  });

  it('writes, and sets keys', async () => {
    const books = await mapper();
    const [first, second]: Book[] = [{ title: 'Ulysses' }, { title: 'Beloved' }];
    expect(await books.add(first!)).toBe(1);
    expect(await books.addLater(second!)).toBe(1);
    expect(await books.rename(second!.id!, 'Jazz')).toBe(1);
    expect(await books.removeBefore(first!.id!)).toBe(2);
    expect(second!.id).toBe(first!.id! + 10);
    expect(await db.column('select title from book order by id')).toEqual(['Ulysses', 'Jazz']);
  });

  it('reads in each shape', async () => {
    const books = await mapper();
    const titles: string[] = [];
    for await (const title of books.titles()) titles.push(title);
    expect(titles).toEqual(['Emma', 'Dune']);
    expect(await books.find(9)).toBeNull();
    expect(await books.byTitle()).toEqual(
      new Map([
        ['Emma', emma],
        ['Dune', dune],
      ]),
    );
  });

  it('shares fragments and result maps with XML, both ways', async () => {
    const factory = await start();
    expect(await factory.getMapper(Books).search('Dune')).toStrictEqual([Object.assign(new Book(), dune)]);
    expect(await factory.getMapper(Books).search()).toEqual([emma, dune]);
    expect(await factory.template.selectOne('numbered')).toEqual({ number: 1 });
  });

  it('maps one and many', async () => {
    const books = await mapper();
    const numbered = [{ number: 1 }, { number: 2 }];
    expect(await books.shelfBySelects()).toMatchObject({ first: emma, books: numbered });
    expect(await books.shelfByJoin()).toEqual({ shelf: 1, books: numbered });
  });

  it('calls constructors and follows a discriminator', async () => {
    const books = await mapper();
    expect(await books.label()).toStrictEqual(new Label(1, 'Emma'));
    expect((await books.kinds()).map((book) => book.constructor)).toEqual([Book, Novel]);
  });

  it('asks a provider for the SQL of each call', async () => {
    const books = await mapper();
    expect(await books.provided('title', 1)).toEqual([{ title: 'Emma' }]);
    expect(await books.provided('id', 2)).toEqual([{ id: 2 }]);
    expect(await books.provided('title', 2)).toEqual([{ title: 'Dune' }]);
  });

  it('is an instance whose other methods work', async () => {
    const books = await mapper();
    expect(books).toBeInstanceOf(Books);
    expect(await books.titleOf(2)).toBe('Dune');
  });

  it('runs a write that is declared as a <select>', async () => {
    await (await mapper()).wipe();
    expect(await db.column('select id from book')).toEqual([]);
  });

  it('flushes a batch', async () => {
    const session = (await start()).openSession({ executorType: 'BATCH' });
    const books = session.getMapper(Books);
    await books.rename(1, 'a');
    await books.rename(9, 'b');
    expect(await books.flush()).toMatchObject([{ statement: 'shop.Books.rename', updateCounts: [1, 0] }]);
    await session.close();
  });

  it('caches, and shares the cache', async () => {
    const factory = await start();
    const cached = factory.getMapper(CachedBooks);
    await cached.count();
    await db.run('delete from book where id = 1');
    expect([await cached.count(), await cached.countAfresh()]).toEqual([2, 1]);
    await factory.getMapper(Janitor).sweep();
    expect(await cached.count()).toBe(0);
  });
});

it('picks SQL and options by databaseId', async () => {
  @Mapper()
  class Clock {
    @SelectOne('select 1')
    @SelectOne('select 2', { databaseId: 'oracle' })
    @Options({ timeout: -1, databaseId: 'db2' })
    now(): Promise<object> {
      return mapped();
    }
  }
  const sqlFor = async (databaseId?: string) =>
    (await createFactory({ mappers: [Clock], databaseId })).render('now').sql;
  expect([await sqlFor(), await sqlFor('mysql'), await sqlFor('oracle')]).toEqual(['select 1', 'select 1', 'select 2']);
  await expect(sqlFor('db2')).rejects.toThrow('timeout="-1"');
});

it('gives a provider its context, and takes a <script> with properties from it', async () => {
  @Mapper()
  class Provided {
    @Select((sql: () => string, { statement, databaseId }) => sql().replace('@', `${statement} ${databaseId}`))
    run(sql: unknown): Promise<object[]> {
      return mapped(sql);
    }
  }
  const factory = await createFactory({ mappers: [Provided], databaseId: 'h2', properties: { table: 'book' } });
  const render = (sql: () => unknown) => factory.render('run', sql).sql;
  expect(render(() => '<script><if test="true">${table} @</if></script>')).toBe('book Provided.run h2');
  expect(() => render(() => '<script><include refid="gone"/></script>')).toThrow('names no <sql> fragment');
  expect(() => render(() => decodeURIComponent('%'))).toThrow('The SQL provider failed: URI malformed');
  expect(() => render(() => '')).toThrow('must return SQL');
});
