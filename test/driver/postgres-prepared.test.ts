import { beforeAll, describe, expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { connect, type Client } from './sql-runner.js';

describeDatabases('prepared statements', ['postgres'], (db) => {
  const open = (query = '', url = db.url) => connect({ url: `${url}?prepareThreshold=1&${query}`, pool: { max: 1 } });
  const kept = async (sql: Client) => (await sql.select('select statement from pg_prepared_statements')).length;
  const often = async (work: () => Promise<unknown>) => {
    for (let count = 0; count < 8; count++) await work();
  };
  let sql: Client;
  let tables = 0;
  /** A table that no other test has used, with the row 1. */
  const newTable = async (columns = 'id int primary key, n int default 0', id = '1') => {
    const name = `item_${++tables}`;
    await db.run(`create table ${name} (${columns})`, `insert into ${name} (id) values (${id})`);
    await sql.write('deallocate all');
    return name;
  };

  beforeAll(async () => {
    await db.run(
      'create table job (id int primary key, state int, code int, part int, note text, unique (code, part))',
      'create index on job (state)',
      'insert into job select n, least(n, 500), n, n from generate_series(1, 5000) n',
      'create view job_view as select * from job',
      'create table tiny as select 1 as id',
      'alter table tiny add primary key (id)',
      'analyze job, tiny',
      "create function forget() returns int language plpgsql as $$ begin execute 'deallocate all'; return 1; end $$",
    );
    sql = await open();
  });

  it.each([
    ['select * from job where id = #{n}', 1],
    ['select j.note from public.job as j where j.ID = #{n} and part > 0 for update', 1],
    ['select id from job where code = #{n} and "part" = #{n}', 1],
    ['select id from job where id = #{digit}', 1],
    ['update job set part = #{n} where id = #{n}', 1],
    ['delete from job where id = #{none}', 1],
    ['insert into job (id) values (#{n}) on conflict do nothing', 1],
    // The best plan depends on the values, or on the table's size.
    ['select id from job where state = #{n}', 0],
    ['select id from job where code = #{n}', 0],
    ['select id from job where id = #{n} and state = #{n}', 0],
    ['select id from job where id = #{n} or state = 0', 0],
    ['select id from job where id < #{n}', 0],
    ['select id from job_view where id = #{n}', 0],
    ['select job.id from job, tiny where job.id = #{n}', 0],
    ['select (select max(id) from tiny) from job where id = #{n}', 0],
    ['select id from tiny where id = #{n}', 0],
    // The meaning depends on when it is parsed.
    ["select 'now'::timestamp from job where id = #{n}", 0],
    ['select note from job where id = #{digit}', 0],
    ['update job set note = #{digit} where id = #{n}', 0],
  ])('of %s are %i', async (text, count) => {
    await sql.write('deallocate all');
    await often(() => sql.write(text, { n: 1, digit: '1', none: 0 }));
    expect(await kept(sql)).toBe(count);
  });

  it('give no generic plan to selects that share a round trip', async () => {
    const plan = 'select count(*) from job where state = #{n} and planned(#{n}) is not null';
    // The planner runs an immutable function once if it knows the argument. A generic plan runs it again.
    await db.run(
      'create sequence plans',
      "create function planned(int) returns bigint immutable language plpgsql as $$ begin return nextval('plans'); end $$",
    );
    const states = Array.from({ length: 12 }, (_, n) => n + 1);
    await sql.transaction(() => Promise.all(states.map((n) => sql.value(plan, { n }))));
    expect(Number(await db.value('select last_value from plans'))).toBe(states.length);
  });

  describe('after another connection has changed the table', () => {
    it.each([
      ['outside a transaction', (read) => read()],
      ['at the start of a transaction', (read) => sql.transaction(read)],
      [
        'in a transaction that has done work',
        (read, table) => sql.transaction(() => sql.write(`insert into ${table} (id) values (2)`).then(read)),
      ],
    ])('show the new columns %s', async (_, run) => {
      const table = await newTable();
      const read = () => sql.select(`select * from ${table} where id = #{id}`, { id: 1 });
      await often(read);
      expect(await kept(sql)).toBe(1);
      await db.run(`alter table ${table} add extra int default 7, alter n type text`);
      expect(await run(read, table)).toEqual([{ id: 1, n: '0', extra: 7 }]);
    });

    it.each([
      ['rename n to m', { id: 1, m: 0 }],
      ['alter n type text', { id: 1, n: '0' }],
      ['drop n', { id: 1 }],
    ])('show what "%s" has left', async (change, row) => {
      const table = await newTable();
      const read = () => sql.select(`select * from ${table} where id = #{id}`, { id: 1 });
      await often(read);
      await db.run(`alter table ${table} ${change}`);
      await often(async () => expect(await read()).toEqual([row]));
    });

    it('write in a transaction that has done work', async () => {
      const table = await newTable();
      const add = () => sql.write(`update ${table} set n = n + #{n} where id = #{id}`, { id: 1, n: 2 ** 27 });
      await often(add);
      expect(await kept(sql)).toBe(1);
      await db.run(`alter table ${table} alter n type bigint, alter id type numeric`);
      await sql.transaction(() => often(add));
      expect(Number(await db.value(`select n from ${table}`))).toBe(2 ** 31);
    });

    it.each([
      ['int', '7', "text using '007'", '007'],
      ['text', "'7'", 'int using 7', '007'],
      ['date', "'2024-01-01'", "timestamp using '2024-01-01 10:00'", '2024-01-01 10:00'],
    ])('read a parameter that was %s as the new type', async (type, old, changed, id) => {
      const table = await newTable(`id ${type} primary key`, old);
      const read = () => sql.select(`select id from ${table} where id = #{id}`, { id });
      await often(read);
      expect(await kept(sql)).toBe(1);
      await db.run(`alter table ${table} alter id type ${changed}`);
      expect(await read()).toHaveLength(1);
    });

    it('follow the search path, and a new table that comes first in it', async () => {
      const table = await newTable();
      await db.run('create schema front');
      const other = await open('currentSchema=front,public');
      const read = (client) => client.select(`select n from ${table} where id = #{id}`, { id: 1 });
      await often(() => Promise.all([read(sql), read(other)]));
      await db.run(`create table front.${table} as select 1 as id, 5 as n`);
      expect(await read(other)).toEqual([{ n: 5 }]);
      const inFront = () => sql.write('set local search_path = front').then(() => read(sql));
      expect([await sql.transaction(inFront), await read(sql)]).toEqual([[{ n: 5 }], [{ n: 0 }]]);
    });

    it('end when their index is no longer unique', async () => {
      const table = await newTable();
      const read = () => sql.select(`select n from ${table} where id = #{id}`, { id: 1 });
      await often(read);
      await db.run(`alter table ${table} drop constraint ${table}_pkey`, `create index on ${table} (id)`);
      const now = performance.now.bind(performance);
      const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 10_000);
      await often(read).finally(() => clock.mockRestore());
      expect(await kept(sql)).toBe(0);
    });
  });

  it.each(['deallocate all', 'select forget()', 'do $$ begin perform forget(); end $$'])('survive %s', async (text) => {
    const table = await newTable();
    const add = () => sql.write(`update ${table} set n = n + #{n} where id = #{n}`, { n: 1 });
    await often(add);
    await sql.write(text);
    await often(add);
    await sql.transaction(async () => [await add(), await sql.write(text), await add()]);
    expect(await db.value(`select n from ${table}`)).toBe(18);
  });

  it('do not repeat a write that fails', async () => {
    const table = await newTable('id int primary key, n serial');
    const add = (id) => sql.write(`insert into ${table} (id) values (#{id})`, { id });
    await often(() => expect(add(1)).rejects.toMatchObject({ code: 'DUPLICATE_KEY' }));
    await add(2);
    expect([await kept(sql), await db.value(`select max(n) from ${table}`)]).toEqual([1, 10]);
  });

  it('cost no round trip', async () => {
    const proxy = await startProxy(db.url);
    const far = await open('', proxy.url);
    await far.value('select 1');
    const read = () => far.select('select * from job where id = #{id}', { id: 1 });
    expect([await proxy.countRoundTrips(() => often(read)), await kept(far)]).toEqual([8, 1]);
  });

  it.each(['prepareThreshold=0', 'pgbouncer=true', 'pipelining=false'])('are off with %s', async (query) => {
    const plain = await open(query);
    await often(() => plain.select('select * from job where id = #{id}', { id: 1 }));
    expect(await kept(plain)).toBe(0);
  });
});
