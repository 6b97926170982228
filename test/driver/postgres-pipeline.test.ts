import { once } from 'node:events';
import { connect as connectTo, createServer, type AddressInfo } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { describeDatabases } from '../support/databases.js';
import { startProxy, type TcpProxy } from '../support/proxy.js';
import { connect, type Client } from './sql-runner.js';

describeDatabases('statements that share a round trip', ['postgres'], (db) => {
  let proxy: TcpProxy;
  let sql: Client;
  const add = (id) => sql.write('insert into note values (#{id})', { id });
  const notes = () => db.column('select id from note order by id');
  const codesOf = async (calls) => (await Promise.allSettled(calls)).map((each) => each.reason?.code ?? 'done');

  beforeAll(async () => {
    await db.run('create table note (id int primary key)', "create type mood as enum ('glad')");
    proxy = await startProxy(db.url);
    sql = await connect({ url: proxy.url, pool: { max: 1, checkAfterIdleMs: 600_000 } });
  });
  beforeEach(() => Promise.all([db.run('truncate note'), sql.value('select 1')]));

  it('take BEGIN along, unless the URL forbids it', async () => {
    const plain = await connect(`${proxy.url}?pipelining=false`);
    await plain.value('select 1');
    const count = (client) => proxy.countRoundTrips(() => client.transaction(() => client.value('select 1')));
    expect([await count(sql), await count(plain)]).toEqual([2, 3]);
  });

  it('write nothing if the server refuses BEGIN', async () => {
    proxy.replaceOnce('BEGIN', 'BEGUN');
    await expect(sql.transaction(() => add(1))).rejects.toThrow('BEGUN');
    expect(await notes()).toEqual([]);
  });

  it('start again on another connection if BEGIN got no answer', async () => {
    void proxy.cutAt('BEGIN', 'after');
    await sql.transaction(() => add(1));
    expect(await notes()).toEqual([1]);
  });

  it('do not start again if the connection is lost while the first statement runs', async () => {
    const running = sql.transaction(() => sql.select('select pg_sleep(30) as cut_short')).catch((error) => error);
    const sleepers = "from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
    await expect.poll(() => db.column(`select pid ${sleepers}`)).toHaveLength(1);
    proxy.cut();
    expect(await running).toMatchObject({ code: 'CONNECTION_LOST' });
    await db.run(`select pg_terminate_backend(pid) ${sleepers}`);
  });

  it('stop at the first failure, which the right call gets', async () => {
    let codes;
    const work = async () => {
      await add(1);
      codes = await codesOf([add(2), sql.select("select 'glad'::mood, array[1]"), add(1), add(3)]);
    };
    await expect(sql.transaction(work)).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect([codes, await notes()]).toEqual([['done', 'done', 'DUPLICATE_KEY', 'TRANSACTION_ABORTED'], []]);
  });

  it('give each call its own result if the driver has not yet looked up what those before the failure need', async () => {
    const cold = await connect(db.url);
    let codes;
    const work = async () => {
      await cold.value('select 1');
      const noMood = cold.select("select 'glad'::mood where false");
      codes = await codesOf([noMood, ...[1, 1].map((n) => cold.add('insert into note values (#{n})', { n }))]);
    };
    await expect(cold.transaction(work)).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect(codes).toEqual(['done', 'done', 'DUPLICATE_KEY']);
  });

  it("bring what the driver knows of a table's key up to date", async () => {
    const insert = (n) => sql.add('insert into note values (#{n})', { n });
    await insert(1);
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
    const count = await proxy
      .countRoundTrips(async () => expect(await insert(2)).toBe(2))
      .finally(() => clock.mockRestore());
    expect(count).toBe(1);
  });

  it('may be larger than the buffers of the sockets, in both directions', async () => {
    const texts = Array.from({ length: 40 }, (_, n) => `${n}`.padEnd(500_000, 'x'));
    const echo = (text) => sql.value('select #{text}::text', { text });
    const echoed = await sql.transaction(() => Promise.all(texts.map(echo)));
    expect(echoed.every((text, n) => text === texts[n])).toBe(true);
  });

  describe('outside a transaction', () => {
    const XML = `
      <resultMap id="parent" type="map"><id property="n" column="n"/><association property="child" column="n" select="child"/></resultMap>
      <select id="parents" resultMap="parent">select generate_series(1, #{count}) as n</select>
      <select id="child" resultType="int">select noted from noting(#{n}) noted</select>`;

    beforeAll(() =>
      db.run(`create function noting(n int) returns int language plpgsql as $$ begin
        insert into note values (n); return 12 / (4 - n); end $$`),
    );

    it('keep the writes of the selects before one that fails, and make none after it', async () => {
      const { factory } = await connect(db.url, XML);
      const failure = { code: 'DATA_INTEGRITY', message: expect.stringContaining('test.child') };
      await expect(factory.template.selectList('parents', { count: 6 })).rejects.toMatchObject(failure);
      expect(await notes()).toEqual([1, 2, 3]);
    });

    it('make each write of a select once', async () => {
      const { factory } = await connect(db.url, XML);
      const parents = await factory.template.selectList('parents', { count: 3 });
      expect(parents.map(({ child }) => child)).toEqual([4, 6, 12]);
      expect(await notes()).toEqual([1, 2, 3]);
    });
  });
});

describeDatabases("the server's bytes", ['postgres'], (db) => {
  /** A proxy that passes the server's bytes on in pieces of 1 to 7. */
  async function startChopper(): Promise<string> {
    const target = new URL(db.url);
    const listener = createServer({ noDelay: true }, async (client) => {
      const server = connectTo(Number(target.port), target.hostname);
      client.on('error', () => {}).pipe(server);
      let size = 0;
      for await (const chunk of server) {
        for (let at = 0; at < chunk.length; at += size) {
          size = (size % 7) + 1;
          client.write(chunk.subarray(at, at + size));
          await setImmediate();
        }
      }
      client.end();
    });
    await once(listener.listen(0, '127.0.0.1'), 'listening');
    cleanUp(() => void listener.close());
    return Object.assign(new URL(target), { host: `127.0.0.1:${(listener.address() as AddressInfo).port}` }).href;
  }

  it('give the same rows and errors however they are cut into packets', async () => {
    const sql = await connect(await startChopper());
    const rows = await sql.select(
      "select -n as n, n > 1 as more, 'é😀' as \"ü\", null as none, '' as empty, repeat('x', n * 700) as long, 'end' as last from generate_series(1, 2) n",
    );
    const row = (n) => ({
      n: -n,
      more: n > 1,
      ü: 'é😀',
      none: null,
      empty: '',
      long: 'x'.repeat(n * 700),
      last: 'end',
    });
    expect(rows).toEqual([row(1), row(2)]);
    const { DatabaseError } = await import('pg');
    await expect(sql.select('select 1 / 0')).rejects.toMatchObject({ cause: expect.any(DatabaseError) });
  });

  it('give their rows when notices and notifications come in between', async () => {
    await db.run(`create function noisy(n int) returns int language plpgsql
      as $$ begin raise notice '%', repeat('é', n * 100); perform pg_notify('news', n::text); return n; end $$`);
    const sql = await connect({ url: db.url, pool: { max: 1 } });
    await sql.write('listen news');
    const numbers = Array.from({ length: 60 }, (_, n) => ({ n }));
    const read = () => sql.select('select noisy(n) as n from generate_series(0, 59) n');
    expect(await sql.transaction(() => Promise.all([read(), read(), read()]))).toEqual([numbers, numbers, numbers]);
    await db.run("notify news, 'while it is idle'");
    expect([await read(), sql.factory.poolStats().created]).toEqual([numbers, 1]);
  });

  it('give the numbers that their text stands for', async () => {
    const sql = await connect(db.url);
    const floats = await sql.select(`select x, x::text as text from (
      select round(sin(n)::numeric * 10.0 ^ (n % 19 - 4), n % 17)::float8 from generate_series(1, 3000) n
      union all select unnest('{-0,NaN,Infinity,-Infinity,1e300,5e-324}'::float8[])) numbers (x)`);
    expect(floats.map(({ x }) => x)).toEqual(floats.map(({ text }) => Number(text)));
    const edges = ['9007199254740991', '-9007199254740991', '9007199254740992', '-9007199254740993', '0'];
    const integers = await sql.select(`select unnest('{${edges.join()}}'::int8[]) as n`);
    expect(integers.map(({ n }) => n)).toEqual([2 ** 53 - 1, 1 - 2 ** 53, edges[2], edges[3], 0]);
  });
});
