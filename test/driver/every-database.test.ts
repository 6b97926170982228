import fc from 'fast-check';
import { DatabaseError, DuplicateKeyError, ForeignKeyError, QueryTimeoutError, raw } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { collect, connect, countTo, insertAll, sqlRunner, type Client } from './sql-runner.js';

describeDatabases('a driver', (db) => {
  let sql: Client;
  const titles = () => db.column('select title from book order by id');
  const addBook = (title: string) => sql.write('insert into book (title) values (#{title})', { title });

  beforeAll(async () => {
    await db.run(
      `create table book (title varchar(50) not null unique, id ${db.types.key}, stock int default 0)`,
      'create table review (book_id int not null, foreign key (book_id) references book (id))',
      `create table sample (flag boolean, big bigint, price decimal(12,2), ratio ${db.types.double}, note text,
         bytes ${db.types.bytes}, day date, moment ${db.types.timestamp}, clock time)`,
      'create table digit (n int)',
      'insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)',
    );
    const skipping =
      db.kind === 'mysql'
        ? insertAll('addNew', 'insert ignore into book')
        : insertAll('addNew', 'insert into book', 'on conflict do nothing');
    sql = await connect({ url: db.url, pool: { max: 4 } }, insertAll('addAll', 'insert into book') + skipping);
  });
  beforeEach(() => db.run('delete from review', 'delete from book', 'delete from sample'));

  describe('values', () => {
    const INSERT = `insert into sample values
      (#{flag}, #{big}, #{price}, #{ratio}, #{note}, #{bytes}, #{day, jdbcType=DATE}, #{moment}, #{clock})`;
    const sample = {
      flag: true,
      big: '9007199254740993',
      price: '1234.50',
      ratio: 0.1 + 0.2,
      note: "it's \\ ? $1 é",
      bytes: Buffer.from([0, 255, 39, 92]),
      day: new Date('2024-02-29T00:00:00Z'),
      moment: new Date('2024-02-29T23:15:30.250Z'),
      clock: '10:15:30',
    };

    it('come back as they were written', async () => {
      await sql.write(INSERT, sample);
      expect(await sql.select('select * from sample')).toEqual([sample]);
    });

    it('may be null', async () => {
      const nulls = { ...Object.fromEntries(Object.keys(sample).map((name) => [name, null])), note: '' };
      await sql.write(INSERT, nulls);
      expect(await sql.select('select * from sample')).toEqual([nulls]);
    });

    it('find their row when they are compared', async () => {
      await sql.write(INSERT, sample);
      const where = `flag = #{flag} and big = #{big} and price = #{price} and ratio = #{ratio} and note = #{note}
        and bytes = #{bytes} and day = #{day, jdbcType=DATE} and moment = #{moment}`;
      const values = { ...sample, big: 9007199254740993n, price: 1234.5 };
      expect(await sql.value(`select count(*) from sample where ${where}`, values)).toBe(1);
    });

    it("are stored with the clock of the data source's zone", async () => {
      const zoned = await connect({ url: db.url, timeZone: '+05:30' });
      await zoned.write('insert into sample (moment) values (#{moment})', sample);
      expect(await sql.value('select moment from sample')).toEqual(new Date('2024-03-01T04:45:30.250Z'));
      expect(await zoned.value('select moment from sample')).toEqual(sample.moment);
    });

    it('include any string', async () => {
      const special = fc.constantFrom("'", '"', '\\', '?', '$', ';', '§', '\n', '\0', 'a');
      const text = fc.string({ unit: fc.oneof(special, fc.string({ unit: 'binary', maxLength: 1 })) });
      const comesBack = fc.asyncProperty(text, async (any) => {
        const note = db.kind === 'postgres' ? any.replaceAll('\0', '') : any;
        expect(await sql.select('select #{note} as note', { note })).toEqual([{ note }]);
      });
      await fc.assert(comesBack, { seed: 6, numRuns: 80 });
    });
  });

  describe('writes', () => {
    it('count the rows that they matched, changed or not', async () => {
      expect(await sql.write("insert into book (title) values ('a'), ('b');")).toBe(2);
      expect(await sql.write('update book set stock = 0 -- as it was')).toBe(2);
      expect(await sql.write("delete from book where title = 'c'")).toBe(0);
    });

    it('give each inserted object its key', async () => {
      const books = [{ title: 'c' }, { title: 'a' }, { title: 'b' }];
      await sql.factory.template.insert('addAll', books);
      expect(books).toEqual(await db.query('select title, id from book order by id'));
    });

    it.each(['', ';', ' -- the end', ' /* the end */;'])('give the key when the SQL ends in "%s"', async (end) => {
      expect(await sql.add(`insert into book (title) values ('a')${end}`)).toBe(await db.value('select id from book'));
    });

    it('guess no key where some rows were skipped', async () => {
      await addBook('a');
      const books = [{ title: 'a' }, { title: 'b' }];
      expect(await sql.factory.template.insert('addNew', books)).toBe(1);
      expect(books).toEqual([{ title: 'a' }, { title: 'b' }]);
      expect(sql.logger.lines.warn).toEqual([expect.stringContaining('keys stay unset')]);
    });

    it('run in a batch, each with its count and key', async () => {
      const session = sql.factory.openSession({ executorType: 'BATCH' });
      const books = ['a', 'b'].map((title) => ({
        sql: raw('insert into book (title) values (#{title})'),
        title,
        id: 0,
      }));
      for (const book of books) await session.insert('add', book);
      expect(await session.flushStatements()).toMatchObject([{ updateCounts: [1, 1] }]);
      await session.commit();
      await session.close();
      expect(await db.query('select title, id from book order by id')).toEqual(
        books.map(({ title, id }) => ({ title, id })),
      );
    });
  });

  describe('errors', () => {
    it.each([
      ["insert into book (title) values ('a')", DuplicateKeyError, 'DUPLICATE_KEY'],
      ['insert into review values (-1)', ForeignKeyError, 'FOREIGN_KEY'],
      ['insert into book (title) values (null)', DatabaseError, 'DATA_INTEGRITY'],
      ['insert into nowhere values (1)', DatabaseError, 'BAD_SQL'],
      ['insret into book', DatabaseError, 'BAD_SQL'],
    ])('of "%s" are the same everywhere', async (statement, type, code) => {
      await addBook('a');
      const error = await sql.write(statement).catch((caught) => caught);
      expect(error).toBeInstanceOf(type);
      expect(error).toMatchObject({ code, statement: 'test.write', cause: expect.any(Object) });
      expect(await addBook('b')).toBe(1);
    });

    it('refuse a write in a read-only transaction, and not the next one', async () => {
      await expect(sql.transaction(() => addBook('a'), { readOnly: true })).rejects.toMatchObject({
        code: 'READ_ONLY',
      });
      await sql.transaction(() => addBook('b'));
      expect(await titles()).toEqual(['b']);
    });

    it('tell of a cancelled statement, which wrote nothing', async () => {
      const endless = `insert into book (title) select count(*) from (${countTo(9)}) numbers where n % 7 = 3`;
      await expect(sql.write(endless, {}, { signal: AbortSignal.timeout(50) })).rejects.toThrow(QueryTimeoutError);
      await addBook('a');
      expect(await titles()).toEqual(['a']);
    });
  });

  describe('cursors', () => {
    it.each([0, 1, 100, 1000, 2500])('give each of %i rows once', async (count) => {
      const rows = await collect(
        sql.cursor(`select n from (${countTo(4)}) t where n < #{count} order by n`, { count }),
      );
      expect(rows).toEqual(Array.from({ length: count }, (_, n) => ({ n })));
    });

    it("don't read on when they are left early, and leave the transaction whole", async () => {
      await sql.transaction(async () => {
        await addBook('a');
        for await (const _ of sql.cursor(countTo(9))) break;
        await addBook('b');
      });
      for await (const _ of sql.cursor(countTo(9))) break;
      expect(await titles()).toEqual(['a', 'b']);
    });

    it.each([true, false])('let their session write between reads (autoCommit: %s)', async (autoCommit) => {
      const session = sql.factory.openSession({ autoCommit });
      const own = sqlRunner(session);
      let count = 0;
      for await (const _ of own.cursor(countTo(4))) {
        if (++count !== 1500) continue;
        await own.write("insert into book (title) values ('a')");
        expect(await titles()).toEqual(autoCommit ? ['a'] : []);
      }
      await session.close();
      expect(count).toBe(10_000);
    });
  });

  it('sees the new columns of a table that another connection has changed', async () => {
    const session = sql.factory.openSession({ autoCommit: true, executorType: 'REUSE' });
    const { select } = sqlRunner(session);
    await db.run('create table changing (a int)', 'insert into changing values (1)');
    expect(await select('select * from changing')).toEqual([{ a: 1 }]);
    await db.run('alter table changing add b boolean default true');
    session.clearCache();
    expect(await select('select * from changing')).toEqual([{ a: 1, b: true }]);
    await session.close();
  });
});
