import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { raw } from 'nestjs-mybatis/core';
import { beforeEach, describe, expect, it } from 'vitest';
import { temporaryFolder } from '../support/files.js';
import { collect, connect, insertAll, type Client } from './sql-runner.js';

describe('SQLite', () => {
  let sql: Client;
  beforeEach(async () => {
    const more = `${insertAll('upsert', 'insert into book', 'on conflict (title) do update set stock = stock + 1')}
      <insert id="addCoded" useGeneratedKeys="true" keyProperty="id,made" keyColumn="CODE,made_at">\${sql}</insert>`;
    sql = await connect('sqlite::memory:', more);
    await sql.write('create table book (title text unique, id integer primary key, stock int default 0)');
  });

  describe('cells', () => {
    const moment = new Date('2024-02-29T10:15:30Z');

    it.each([
      ['boolean', "'true'", true],
      ['tinyint(1)', '0', false],
      ['tinyint', '1', 1],
      ['bigint', '-9223372036854775808', '-9223372036854775808'],
      ['int', "'n/a'", 'n/a'],
      ['decimal(10,2)', '3', '3.00'],
      ['decimal(10,2)', '0.1 + 0.2', '0.30'],
      ['decimal(10,2)', '-1.005', '-1.01'],
      ['decimal(10,2)', '-0.001', '0.00'],
      ['decimal(10)', '2.5', '3'],
      ['numeric', '1e-7', '0.0000001'],
      ['datetime', "'2024-02-29T11:15:30+01:00'", moment],
      ['datetime', "unixepoch('2024-02-29 10:15:30')", moment],
      ['datetime', "julianday('2024-02-29 10:15:30')", moment],
      ['timestamp', String(moment.getTime()), moment],
      ['date', "'2024-02-29 10:15:30'", new Date('2024-02-29T00:00:00Z')],
      ['json', `'{"a":1}'`, '{"a":1}'],
      ['json', "'12'", '12'],
      ['blob', "'text'", Buffer.from('text')],
      ['blob', "x''", Buffer.alloc(0)],
      ['text', "'§41'", '§41'],
      ['', "x'41'", Buffer.from('A')],
      ['', '9007199254740993', '9007199254740993'],
    ])('of type "%s" that hold %s', async (type, stored, expected) => {
      await sql.write(`create table t (cell ${type}); insert into t values (${stored})`);
      expect(await sql.value('select cell from t')).toEqual(expected);
    });

    it("hold dates as SQLite's own functions write them", async () => {
      const equal = "#{moment} = datetime('2024-02-29T10:15:30') and #{later} = datetime(#{later}, 'subsec')";
      const later = new Date(moment.getTime() + 1);
      expect(await sql.value(`select ${equal} and #{later} > #{moment}`, { moment, later })).toBe(1);
    });

    it('hold an integer as one, also in a text column', async () => {
      await sql.write('insert into book (title) values (#{n})', { n: 7 });
      expect(await sql.value('select title from book')).toBe('7');
    });

    it('may hold text that is not UTF-8', async () => {
      const values = { json: JSON.stringify({ name: '\ud800' }), bytes: Buffer.from([65, 255]) };
      expect(await sql.value("select #{json} ->> 'name'", values)).toMatch(/^\ufffd+$/);
      const insert = "insert into book (title) values (cast(#{bytes} as text)) returning title || '!' as loud, *";
      expect(await sql.select(insert, values)).toEqual([{ loud: 'A\ufffd!', title: 'A\ufffd', id: 1, stock: 0 }]);
      expect(await collect(sql.cursor('select title from book'))).toEqual([{ title: 'A\ufffd' }]);
    });

    it('are evaluated for each row of a RETURNING list', async () => {
      const insert = "insert into book (title) values ('a'), ('b'), ('c') returning hex(randomblob(16)) as title";
      expect(new Set((await sql.select(insert)).map(({ title }) => title)).size).toBe(3);
    });

    it('are evaluated once, and keep their order', async () => {
      await sql.write("insert into book (title) values ('b'), ('c'), ('a')");
      const rows = await sql.select("select title, iif(random() > 0, 'é', x'01') as coin from book order by 1 desc");
      expect(rows.map((row) => row.title)).toEqual(['c', 'b', 'a']);
      for (const { coin } of rows) expect(['é', Buffer.from([1])]).toContainEqual(coin);
    });
  });

  it.each([
    ['an integer beyond 64 bits', 'select #{value}', 2n ** 64n, /64 bits/],
    ['an array', 'select #{value, jdbcType=ARRAY}', [1], /has none/],
    ['a parameter of its own spelling', 'select :name, #{value}', 1, /gets no value/],
    ['a NUL in the SQL', 'delete from book \0 where id = 1', 1, /NUL/],
    ['too many parameters', `select 1 where 1 in (${'#{value},'.repeat(32_766)} #{value})`, 1, /32767 parameters/],
  ])('refuses %s', async (_, statement, value, message) => {
    await expect(sql.select(statement, { value })).rejects.toThrow(message);
  });

  it('stops a select that goes on searching after its first rows', async () => {
    const slow =
      'with recursive c (n) as (select 1 union all select n + 1 from c limit 1e8) select n from c where n < 3';
    const rows = sql.factory.template.selectList('select', { sql: raw(slow) }, { signal: AbortSignal.timeout(50) });
    await expect(rows).rejects.toMatchObject({ name: 'QueryTimeoutError' });
    expect(await sql.value('select 1')).toBe(1);
  });

  it('gives RESTRICT and bad data the codes that a server gives them', async () => {
    await sql.write(`create table review (book_id references book on delete restrict);
      insert into book (id) values (1); insert into review values (1)`);
    await expect(sql.write('delete from book')).rejects.toMatchObject({ code: 'FOREIGN_KEY' });
    await expect(sql.select("select json('{')")).rejects.toMatchObject({ code: 'DATA_INTEGRITY' });
  });

  it.each([
    'update book set stock = stock + id returning book.id, stock * #{n} as total',
    'delete from book returning "id", (select id * #{n}) total',
  ])('returns the rows of: %s', async (statement) => {
    await sql.write('insert into book (id) values (1), (2)');
    expect(await sql.select(statement, { n: 10 })).toEqual([
      { id: 1, total: 10 },
      { id: 2, total: 20 },
    ]);
  });

  describe('several statements in one text', () => {
    it('all run, each with its own parameters', async () => {
      const script = `create table log (line text);
        create trigger logged after insert on book begin
          insert into log values (case when new.id = 1 then 'first;' else 'later' end);
          insert into log values (new.title);
        end;;
        insert into book (title) values (#{a}); -- one; two
        insert into book (title) values (#{b})`;
      await sql.write(script, { a: 'a', b: 'b' });
      expect(await sql.value("select group_concat(line, ' ') from log")).toBe('first; a later b');
    });

    it('roll back the transaction that they began, if one fails', async () => {
      const script = (last) => `begin; insert into book (title) values ('a'), ('${last}'); commit`;
      await expect(sql.write(script('a'))).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
      await sql.write(script('b'));
      expect(await sql.value('select count(*) from book')).toBe(2);
    });

    it('may be ones that no transaction can hold', async () => {
      await sql.write('vacuum; pragma user_version = 7');
      expect(await sql.value('pragma user_version')).toBe(7);
    });
  });

  describe('generated keys', () => {
    it("are those of the rows that an upsert met, and none for a row that it didn't write", async () => {
      await sql.write("insert into book (id, title) values (5, 'old')");
      const books = [{ title: 'new' }, { title: 'old' }];
      await sql.factory.template.insert('upsert', books);
      expect(books).toMatchObject([{ id: 6 }, { id: 5 }]);
      expect(await sql.add("insert or ignore into book (title) values ('old')")).toBeUndefined();
    });

    it.each([
      ["create table t (code text primary key default 'x', n) without rowid", 'x'],
      ['create table t (n, code bigint primary key default 42)', 42],
      ['create table t (n)', 1],
      ['create table t (n, id default 9)', 9],
      ['create table t (n default 1, m default 2, primary key (n, m))', undefined],
      ['create virtual table t using fts5(n)', undefined],
      [
        `create table t (n, "the key" integer primary key); insert into book (id) values (70);
         create trigger copy after insert on t begin insert into book (title) values (new.n); end`,
        1,
      ],
    ])('after "%s"', async (schema, key) => {
      await sql.write(schema);
      expect(await sql.add('with one (n) as (values (3)) insert into main."t" (n) select n from one')).toBe(key);
    });

    it.each(['temp', 'only', 'ignore', 'dual', 'lateral', 'replace', "'t t'", '[t t]', '`t``t`', 'temp.t'])(
      'come from a table named %s',
      async (name) => {
        await sql.transaction(async () => {
          await sql.write(`create table ${name} (id integer primary key, n)`);
          expect(await sql.add(`insert into ${name} (n) values (1)`)).toBe(1);
          expect(await sql.add(`replace into ${name} as other values (7, 1)`)).toBe(7);
          expect(await sql.add(`insert or ignore into ${name} default values`)).toBe(8);
        });
      },
    );

    it("come beside the statement's own RETURNING, and from keyColumn", async () => {
      expect(await sql.add("insert into book (title) values ('a') returning title")).toBe(1);
      await sql.write("create table t (code default 'x', made_at datetime default '2024-02-29 10:15:30')");
      const row = { sql: raw('insert into t default values') };
      await sql.factory.template.insert('addCoded', row);
      expect(row).toMatchObject({ id: 'x', made: new Date('2024-02-29T10:15:30Z') });
    });
  });

  describe('a transaction', () => {
    it('goes on after an error that undid one statement, and not after one that undid all', async () => {
      const clash = (verb) => async () => {
        await sql.write('insert into book (title) values (#{verb})', { verb });
        await sql.write(`${verb} into book (title) values (#{verb})`, { verb }).catch(() => {});
      };
      await sql.transaction(clash('insert'));
      await expect(sql.transaction(clash('insert or rollback'))).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
      expect(await sql.select('select title from book')).toEqual([{ title: 'insert' }]);
    });

    it('fails at its commit for a deferred foreign key, and frees the lock', async () => {
      await sql.write('create table review (book_id references book deferrable initially deferred)');
      const orphan = () => sql.write('insert into review values (1)');
      await expect(sql.transaction(orphan)).rejects.toMatchObject({ code: 'FOREIGN_KEY' });
      await expect(orphan()).rejects.toMatchObject({ code: 'FOREIGN_KEY' });
      expect(await sql.value('select count(*) from review')).toBe(0);
    });

    it("doesn't show a cursor the rows that its loop inserts", async () => {
      await sql.write(
        'with recursive c (n) as (select 1 union all select n + 1 from c limit 250) insert into book (title) select n from c',
      );
      await sql.transaction(async () => {
        for await (const _ of sql.cursor('select id from book')) await sql.write('insert into book default values');
      });
      expect(await sql.value('select count(*) from book')).toBe(500);
    });
  });
});

describe('an SQLite file', () => {
  it.each([
    ['missing/shop.db', /the folder .*missing does not exist/],
    ['notes.txt', /not a database/],
    ['.', /it is a folder/],
    ['notes.txt/shop.db', /can't be opened/],
    ['shop.db?mode=ro', /the file does not exist/],
  ])('at %s is refused', async (name, message) => {
    const folder = temporaryFolder({ 'notes.txt': 'Not a database. '.repeat(20) });
    const first = connect(`sqlite:${join(folder, name)}`).then((sql) => sql.select('select 1'));
    await expect(first).rejects.toThrow(message);
  });

  it('is closed with the factory, which leaves no journal', async () => {
    const folder = temporaryFolder();
    const sql = await connect(`sqlite:${join(folder, 'shop.db')}`);
    await sql.write('create table t (n); insert into t values (1)');
    await Promise.all([sql.select('select * from t'), collect(sql.cursor('select * from t'))]);
    expect(readdirSync(folder)).toContain('shop.db-wal');
    // The open connections can serve all of these, so the pool may still be opening others when it closes.
    await Promise.all(Array.from({ length: 4 }, () => sql.select('select 1')));
    await sql.factory.close();
    expect(readdirSync(folder)).toEqual(['shop.db']);
  });

  it('can be opened for reading only, and in UTF-16', async () => {
    const url = `sqlite:${join(temporaryFolder(), 'shop.db')}`;
    const { default: Database } = await import('libsql');
    const other = new Database(url.slice('sqlite:'.length));
    other.exec("pragma encoding = 'UTF-16le'; create table t (a, b); insert into t values ('é😀', x'01')");
    other.close();
    const sql = await connect(`${url}?mode=ro`);
    expect(await sql.select('select * from t')).toEqual([{ a: 'é😀', b: Buffer.from([1]) }]);
    await expect(sql.write('delete from t')).rejects.toMatchObject({ code: 'READ_ONLY' });
  });

  it('can be encrypted', async () => {
    const url = `sqlite:${join(temporaryFolder(), 'shop.db')}`;
    const open = (encryptionKey) => connect({ url, driverOptions: { encryptionKey } });
    const sql = await open('right');
    await sql.write('create table t (n); insert into t values (1)');
    await sql.factory.close();
    expect(await (await open('right')).value('select n from t')).toBe(1);
    await expect(open('wrong').then((other) => other.value('select n from t'))).rejects.toThrow('encrypted');
  });

  it('stands in for :memory:, outlives its connections, is private, and is removed', async () => {
    const sql = await connect({ url: 'sqlite::memory:', pool: false });
    await sql.write('create table t (n)');
    expect(await sql.value('select count(*) from t')).toBe(0);
    const file = (await sql.value("select file from pragma_database_list where name = 'main'")) as string;
    await expect((await connect('sqlite::memory:')).select('select * from t')).rejects.toThrow('no such table');
    expect(existsSync(file)).toBe(true);
    await sql.factory.close();
    expect(existsSync(file)).toBe(false);
  });
});
