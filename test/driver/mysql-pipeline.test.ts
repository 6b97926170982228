import { raw } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { failureOf, open } from './mysql-support.js';

const XML = `
  <insert id="add" useGeneratedKeys="true" keyProperty="id">insert into line (sale) values (#{sale})</insert>
  <insert id="addAll" useGeneratedKeys="true" keyProperty="id">
    insert into line (id, sale) values
    <foreach collection="list" item="line" separator=",">(#{line.id}, #{line.sale})</foreach>
  </insert>
  <update id="take">update stock set n = n - 1 where id &lt;= #{id}</update>`;
const MULTI = 'allowMultiQueries=true';

const times = <T>(count: number, make: (n: number) => T) => Array.from({ length: count }, (_, n) => make(n));
const settle = (work: Promise<unknown>) => work.catch(({ code, detail }) => ({ code, detail }));

describeDatabases('statements that share a round trip', ['mysql'], (db) => {
  const sales = () => db.column('select sale from line order by sale');
  const isRunning = (text: string) =>
    db.value('select id from information_schema.processlist where db = database() and info like ?', [`${text}%`]);

  async function connect(parameters: string) {
    const proxy = await startProxy(db.url);
    const client = await open({ url: `${proxy.url}?${parameters}`, pool: { max: 1 } }, XML);
    const { transactions } = client.factory;
    const connectionId = await client.value('select connection_id()');
    const add = (sale: number) => client.template.insert('test.add', { sale });
    return { ...client, proxy, connectionId, add, transactions, inTransaction: transactions.run.bind(transactions) };
  }

  beforeAll(() =>
    db.run(
      'create table stock (id int primary key, n int)',
      'create table line (id int auto_increment primary key, sale int unique)',
      'create function sell(n int) returns int deterministic begin insert into line (sale) values (n); return n; end',
    ),
  );
  beforeEach(() => db.run('truncate line', 'delete from stock', 'insert into stock values (1, 0), (2, 0), (3, 0)'));

  it.each([
    [MULTI, [2, 2, 4, 3, 3, 3]],
    [`${MULTI}&useCompression=true`, [2, 2, 4, 3, 3, 3]],
    ['', [2, 2, 5, 3, 11, 22]],
    ['useCompression=true', [3, 4, 5, 12, 12, 22]],
    [`${MULTI}&pipelining=false`, [3, 4, 5, 12, 12, 22]],
  ])('with "%s" wait %j times', async (parameters, expected) => {
    const { proxy, inTransaction, transactions, template, value, add } = await connect(parameters);
    const select = (n = 0) => value('select date_format(now(), #{n}) from stock', { n: `${n}` });
    const workloads = [
      () => inTransaction(() => select()),
      () => inTransaction(() => select(), { isolation: 'SERIALIZABLE', readOnly: true }),
      () => inTransaction(async () => [await add(-1), await add(-2), await add(-3)]),
      async () => expect(await inTransaction(() => Promise.all(times(10, select)))).toEqual(times(10, String)),
      () => inTransaction(() => Promise.all(times(10, add))),
      () => transactions.batch(() => Promise.all(times(20, (id) => template.update('test.take', { id })))),
    ];
    const waits: number[] = [];
    for (const work of workloads) waits.push(await proxy.countRoundTrips(work));
    expect(waits).toEqual(expected);
  });

  describe('after a transaction that began with a write', () => {
    async function connectAndWrite() {
      const client = await connect('');
      await client.inTransaction(() => client.add(1));
      return client;
    }

    it('send the next write with its BEGIN, and undo it if that fails', async () => {
      const { inTransaction, proxy, add } = await connectAndWrite();
      expect(await proxy.countRoundTrips(() => inTransaction(() => add(2)))).toBe(2);
      proxy.replaceOnce('START TRANSACTION', 'START TRANSACTIOM');
      expect(await failureOf(inTransaction(() => add(3)))).toMatchObject({ code: 'BAD_SQL' });
      await add(4);
      expect(await sales()).toEqual([1, 2, 4]);
    });

    it('keep the transaction after an error that selects have followed', async () => {
      const { inTransaction, add, value } = await connectAndWrite();
      await inTransaction(async () => {
        await add(2);
        const results = await Promise.all([settle(add(1)), value('select count(*) from line')]);
        expect(results).toMatchObject([{ code: 'DUPLICATE_KEY' }, 2]);
      });
      expect(await sales()).toEqual([1, 2]);
    });

    it('commit a lone write in one round trip, or fail it', async () => {
      const { inTransaction, proxy, add } = await connectAndWrite();
      expect(await proxy.countRoundTrips(() => add(2))).toBe(1);
      expect(await sales()).toEqual([1, 2]);
      await inTransaction(() => add(3));
      proxy.replaceOnce('SET autocommit = 1', 'SET autocommiX = 1');
      await failureOf(add(4));
      await add(5);
      expect(await sales()).toEqual([1, 2, 3, 5]);
    });

    it('run every other kind of call under autocommit', async () => {
      const { factory, template, inTransaction, run, add } = await connectAndWrite();
      const inSession = async (executorType: 'BATCH' | 'REUSE', sale: number) => {
        const session = factory.openSession({ executorType, autoCommit: true });
        await session.insert('test.add', { sale });
        await session.flushStatements();
        await session.close();
      };
      const calls = [
        (sale: number) => inSession('BATCH', sale),
        (sale: number) => inSession('REUSE', sale),
        (sale: number) => run('set @sold = sell(#{sale}), autocommit = @@autocommit', { sale }),
        async (sale: number) => {
          for await (const _ of template.selectCursor('test.rows', { sql: raw(`select sell(${sale})`) }));
        },
      ];
      for (const [n, call] of calls.entries()) {
        await inTransaction(() => add(10 + n));
        await call(20 + n);
        expect(await sales()).toContain(20 + n);
      }
    });
  });

  describe.each([MULTI, '', `${MULTI}&useServerPrepStmts=true`])('with "%s"', (parameters) => {
    it('give what they give one by one, however their texts end', async () => {
      const texts = [
        'select 1 a;',
        'select 2 a -- a comment',
        "select 3 a # it's a comment;",
        'select 4 a; -- a comment',
        'select 5 a /* not closed',
        'select 6 a /* ; */',
        "select 'not closed",
        "select ';' a",
        'select 7 `not closed',
        'select 8 a; select 9 a',
        "select 10 a /*!999999 ' */",
        'select 11 /*! + 1 */ a',
        '-- nothing',
        '(select 12 a)',
        'select from',
        'select missing from stock',
        'select (select id from stock where id >= s.id) a from stock s order by id desc',
        'update stock set n = n + 1 where id < 3',
        'insert into stock values (1, 1)',
        'do 1',
        'set @n = 13',
        'select @n a',
        'select sum(n) a from stock',
      ];
      const resultsWith = async (more: string) => {
        const { inTransaction, rows } = await connect(parameters + more);
        let results: unknown;
        const work = async () => {
          results = await Promise.all(texts.flatMap((sql) => [settle(rows(sql)), settle(rows("select '*/' b"))]));
          throw new Error('undo');
        };
        await expect(inTransaction(work)).rejects.toThrow('undo');
        return results;
      };
      expect(await resultsWith('')).toEqual(await resultsWith('&pipelining=false'));
    });

    it('each get their own count and keys', async () => {
      const { inTransaction, template } = await connect(parameters);
      const lines: { id?: number; sale: number }[] = times(6, (sale) => ({ sale, id: sale === 1 ? 50 : undefined }));
      const counts = await inTransaction(() =>
        Promise.all([
          template.update('test.take', { id: 0 }),
          template.insert('test.add', lines[0]),
          template.insert('test.addAll', lines.slice(1, 4)),
          template.update('test.take', { id: 2 }),
          template.insert('test.add', lines[4]),
          template.insert('test.add', lines[5]),
        ]),
      );
      expect(counts).toEqual([0, 1, 3, 2, 1, 1]);
      expect(lines).toEqual(await db.query('select id, sale from line order by sale'));
    });

    it('write nothing after a deadlock', async () => {
      const { inTransaction, run, value, add } = await connect(parameters);
      const other = await db.connect();
      // The server rolls back the transaction that has done less.
      await other.query('begin');
      await other.query(`insert into stock values ${times(50, (n) => `(${n + 10}, 0)`).join()}`);
      await other.query('update stock set n = 1 where id = 2');
      let results: any[] = [];
      const work = async () => {
        await run('update stock set n = 2 where id = 1');
        const calls = [add(1), run('update stock set n = 2 where id = 2'), add(2), value('select sell(3)'), add(4)];
        const all = Promise.all(calls.map(settle));
        await vi.waitUntil(() => isRunning('update stock'), { interval: 5 });
        await other.query('update stock set n = 1 where id = 1');
        results = await all;
      };
      await expect(inTransaction(work)).rejects.toThrow('TRANSACTION_ABORTED');
      await other.query('rollback');
      expect(results.map((it) => it.code ?? it)).toEqual([1, 'DEADLOCK', ...times(3, () => 'TRANSACTION_ABORTED')]);
      expect(await sales()).toEqual([]);
    });

    it.each(['insert into line (sale) values (1)', 'select sell(1)'])('never run "%s" if BEGIN fails', async (sql) => {
      const { inTransaction, proxy, rows } = await connect(parameters);
      proxy.replaceOnce('START TRANSACTION', 'START TRANSACTIOM');
      expect(await failureOf(inTransaction(() => rows(sql)))).toMatchObject({ code: 'BAD_SQL' });
      expect(await sales()).toEqual([]);
    });

    it('leave no isolation level behind if BEGIN fails', async () => {
      const { inTransaction, proxy, value, connectionId } = await connect(parameters);
      proxy.replaceOnce('START TRANSACTION', 'START TRANSACTIOM');
      await failureOf(inTransaction(() => value('select 1'), { isolation: 'READ_UNCOMMITTED' }));
      expect(await value('select connection_id()')).not.toBe(connectionId);
    });

    it('start again on another connection if BEGIN gets no answer', async () => {
      const { inTransaction, proxy, add } = await connect(parameters);
      void proxy.cutAt('START TRANSACTION', 'after');
      await inTransaction(() => add(1));
      expect(await sales()).toEqual([1]);
    });

    it('do not start again if the connection is killed in the first statement', async () => {
      const { inTransaction, value } = await connect(parameters);
      const failure = failureOf(inTransaction(() => value('select sleep(5)')));
      await db.run(`kill ${await vi.waitUntil(() => isRunning('select sleep'), { interval: 5 })}`);
      expect(await failure).toMatchObject({ code: 'CONNECTION_LOST' });
    });

    it('are all stopped by a timeout, and leave the connection in order', async () => {
      const { inTransaction, value, connectionId } = await connect(parameters);
      const endless = `select count(*) from ${times(24, (n) => `stock s${n}`).join()} where s0.n + s23.n + #{n} > 0`;
      const work = () => Promise.all(times(8, (n) => value(endless, { n: n + 1 })));
      expect(await failureOf(inTransaction(work, { timeoutMs: 100 }))).toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
      expect(await value('select connection_id()')).toBe(connectionId);
    });
  });

  it.each([MULTI, ''])('with "%s" may together be longer than a packet and the sockets', async (parameters) => {
    const { inTransaction, value } = await connect(parameters);
    const texts = times(60, (n) => `${n}é`.repeat(25_000));
    const echoes = await inTransaction(() => Promise.all(texts.map((text) => value('select #{text} a', { text }))));
    expect(echoes.every((echo, n) => echo === texts[n])).toBe(true);
  });

  it('in a batch have their own counts and keys, and stop at the first error', async () => {
    const { factory } = await connect(MULTI);
    const session = factory.openSession({ executorType: 'BATCH' });
    const lines = times(3, (sale) => ({ sale }));
    for (const id of [0, 2, 3]) await session.update('test.take', { id });
    for (const line of lines) await session.insert('test.add', line);
    const results = await session.flushStatements();
    expect(results.map(({ updateCounts }) => updateCounts)).toEqual([
      [0, 2, 3],
      [1, 1, 1],
    ]);
    expect(lines).toEqual(times(3, (sale) => ({ sale, id: sale + 1 })));
    await session.commit();
    await session.close();

    const autocommit = factory.openSession({ executorType: 'BATCH', autoCommit: true });
    for (const sale of [7, 1, 8]) await autocommit.insert('test.add', { sale });
    await expect(autocommit.flushStatements()).rejects.toThrow('DUPLICATE_KEY');
    await autocommit.close();
    expect(await sales()).toEqual([0, 1, 2, 7]);
  });
});
