import { beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { failureOf, open } from '../driver/mysql-support.js';
import { start } from '../migration/support.js';
import { cleanUp } from '../support/clean-up.js';
import { startGalera, type GaleraNode } from '../support/clusters.js';
import { temporaryFolder } from '../support/files.js';
import { observe, type Observer } from '../support/observer.js';
import { startProxy } from '../support/proxy.js';
import { describeWithOwnServer } from '../support/servers.js';

type Client = Awaited<ReturnType<typeof open>>;
type Line = { sale: number; id?: number };

const ROWS = '<foreach collection="list" item="line" separator=",">(#{line.sale})</foreach>';
const KEYS = 'useGeneratedKeys="true" keyProperty="id"';
const XML = `
  <insert id="line" ${KEYS}>insert into line (sale) values (#{sale})</insert>
  <insert id="lines" ${KEYS}>insert into line (sale) values ${ROWS}</insert>
  <insert id="linesInText" ${KEYS}>insert into line (sale) values ${ROWS}; do 1</insert>
  <update id="withOutput" statementType="CALLABLE">{call gives(#{n, mode=OUT, jdbcType=INTEGER})}</update>
  <update id="slow" timeout="1">insert into line (sale) select sleep(30)</update>
  <select id="few" resultType="int">select seq from seq_1_to_3</select>
  <select id="endless" resultType="long">select seq from seq_1_to_9000000000</select>`;

const IN_BATCHES = { settings: { defaultExecutorType: 'BATCH' } } as const;

const linesOf = (...sales: number[]): Line[] => sales.map((sale) => ({ sale }));

describeWithOwnServer('galera', 'a Galera cluster', () => {
  let first: GaleraNode;
  let second: GaleraNode;
  let onFirst: Observer;
  let onSecond: Observer;

  const column = async (sql: string) => (await onFirst.query(sql)).map((row) => Object.values(row)[0]);
  const sales = () => column('select sale from line order by sale');

  async function setGlobal(node: Observer, name: string, value: string, usual: string) {
    await node.query(`set global ${name} = ${value}`);
    cleanUp(() => node.query(`set global ${name} = ${usual}`));
  }

  beforeAll(async () => {
    [first, second] = (await startGalera(2)) as [GaleraNode, GaleraNode];
    onFirst = await observe('mysql', first.url);
    onSecond = await observe('mysql', second.url);
    cleanUp(() => Promise.all([onFirst.close(), onSecond.close()]));
    for (const sql of [
      // The first node keeps the quorum alone.
      "set global wsrep_provider_options = 'pc.weight=2'",
      'set wsrep_sync_wait = 1',
      'create table stock (id int primary key, n int)',
      'insert into stock values (1, 0), (2, 0)',
      'create table line (id int auto_increment primary key, sale int)',
      'create procedure nothing() do 1',
      'create procedure gives(out n int) set n = 1',
      "create procedure fails() signal sqlstate '45000'",
    ]) {
      await onFirst.query(sql);
    }
  }, 120_000);
  beforeEach(() => onFirst.query('delete from line'));

  it('applies each migration once when processes start on both nodes', async () => {
    await onFirst.query('create database migrated');
    await onFirst.query('create table migrated.counter (id int primary key, n int)');
    // 1 makes only reads wait for the other node, and 4 inserts.
    await onSecond.query('set wsrep_sync_wait = 5');
    await onSecond.query('insert into migrated.counter values (1, 0)');
    const step = (n: number) => `create table t${n} (id int primary key); update counter set n = n + 1; do sleep(0.05)`;
    const folder = temporaryFolder({
      ...Object.fromEntries([2, 3, 4].map((n) => [`V${n}__step.sql`, step(n)])),
      // This fails if two processes run it at the same time.
      'afterMigrate.sql': 'create table alone (id int primary key); do sleep(0.05); drop table alone',
    });
    const urls = [first, second, first, second].map(({ url }) => new URL('/migrated', url).href);
    await Promise.all(urls.map((url) => start(url, folder, { baselineOnMigrate: true })));
    expect(await column('select n from migrated.counter')).toEqual([3]);
    expect(await column('select version from migrated.flyway_schema_history where success')).toEqual([
      '1',
      '2',
      '3',
      '4',
    ]);
    expect(await column('show tables from migrated')).toEqual(['counter', 'flyway_schema_history', 't2', 't3', 't4']);
  });

  describe('with a conflict', () => {
    /** Commits on the second node, and waits until the first has rolled its own transaction back for that. */
    async function conflict() {
      await onSecond.query('set wsrep_sync_wait = 1');
      await onSecond.query('update stock set n = n + 100 where id = 1');
      await onFirst.query('select * from stock');
    }

    /** Opens a client whose transaction meets a conflict just before the server gets `pattern`. */
    async function openWithConflictAt(pattern: string | RegExp, parameters = '', options = {}) {
      const proxy = await startProxy(first.url);
      const client = await open({ url: `${proxy.url}?${parameters}`, pool: { max: 1 } }, XML, options);
      const connectionId = await client.value('select connection_id()');
      void proxy.freezeAt(pattern).then(() => conflict().then(() => proxy.restore()));
      return { ...client, connectionId };
    }

    /** Runs `step` between two writes, and catches every error. Resolves with the codes of those of `step`. */
    async function sell({ factory, run }: Client, step: () => Promise<unknown>) {
      const codes: string[] = [];
      let attempt = 0;
      const work = async () => {
        attempt++;
        await run('update stock set n = n - 1 where id = 1');
        await run('insert into line (sale) values (#{attempt} * 1000)', { attempt });
        await step().catch((error) => codes.push(error.code));
        await run('insert into line (sale) values (#{attempt} * 1000 + 1)', { attempt }).catch(() => {});
      };
      await factory.transactions.run(work, { retry: true });
      expect(await column('select sale from line where sale >= 1000 order by sale')).toEqual([2000, 2001]);
      return codes;
    }

    const nested = ({ factory }: Client, work: () => Promise<unknown>) =>
      factory.transactions.run(work, { propagation: 'NESTED' });
    const call = ({ run }: Client) => run('call nothing()');
    const inScope = (client: Client) => nested(client, () => client.run('do 1'));
    const readAll = async ({ template }: Client) => {
      for await (const _ of template.selectCursor('test.few'));
    };

    it.each<[string, (client: Client) => Promise<unknown>, string?]>([
      ['SHOW COLUMNS', ({ template }) => template.insert('test.lines', linesOf(0, 2))],
      ['@@auto_increment_offset', ({ template }) => template.insert('test.lines', linesOf(1, 2))],
      ['SET STATEMENT', ({ template }) => template.insert('test.lines', linesOf(1, 2))],
      ['SHOW STATUS', ({ template }) => template.insert('test.linesInText', linesOf(1, 2)), 'allowMultiQueries=true'],
      ['SET net_write_timeout', readAll],
      ['seq_1_to_3', readAll],
      // With pipelining, a transaction that starts with a write has turned autocommit off already.
      ['SET autocommit = 0', call, 'pipelining=false'],
      ['SAVEPOINT mybatis_', call],
      ['call nothing', call],
      ['@@sql_mode', call],
      ['RELEASE SAVEPOINT', call],
      ['SET NAMES', ({ run }) => run('set names latin1')],
      ['SET @mybatis_out', ({ template }) => template.update('test.withOutput', {})],
      ['SELECT @mybatis_out', ({ template }) => template.update('test.withOutput', {})],
      ['SAVEPOINT `', inScope],
      ['RELEASE SAVEPOINT `', inScope],
      ['select ? + 1', ({ rows }) => rows('select #{n} + 1', { n: 1 }), 'useServerPrepStmts=true'],
      ['DO 0', ({ rows }) => rows('select "%"#{q}"%"', { q: 'a' }), 'useServerPrepStmts=true'],
      [`"%" 'a'`, ({ rows }) => rows('select "%"#{q}"%"', { q: 'a' }), 'useServerPrepStmts=true'],
    ])('fails with DEADLOCK at %s, and is retried on the same connection', async (pattern, step, parameters) => {
      const client = await openWithConflictAt(pattern, parameters);
      expect(await sell(client, () => step(client))).toEqual(['DEADLOCK']);
      expect(await client.value('select connection_id()')).toBe(client.connectionId);
    });

    it.each<[string, string, (client: Client) => Promise<unknown>]>([
      ['DO 0', 'DUPLICATE_KEY', ({ run }) => run('insert into stock values (2, 0)')],
      ['DO 0', 'DUPLICATE_KEY', (client) => nested(client, () => client.run('insert into stock values (2, 0)'))],
      ['@@sql_mode', 'DATABASE_ERROR', ({ run }) => run('call fails()')],
      ['DO 0', 'STATEMENT_TIMEOUT', ({ template }) => template.update('test.slow')],
    ])('reports the conflict at %s in place of %s', async (pattern, code, step) => {
      const client = await openWithConflictAt(pattern);
      expect(await sell(client, () => step(client))).toEqual(['DEADLOCK', code]);
    });

    it.each(['ROLLBACK TO', 'RELEASE SAVEPOINT'])('is retried after %s for a failed NESTED scope', async (pattern) => {
      const client = await openWithConflictAt(pattern);
      const failing = () => client.run('do 1').then(() => Promise.reject({ code: 'OWN' }));
      expect(await sell(client, () => nested(client, failing))).toEqual(['OWN', 'OWN']);
    });

    it('is retried when the conflict comes while a cursor is closed', async () => {
      const client = await openWithConflictAt('DO 0');
      const leaveEarly = async () => {
        for await (const _ of client.template.selectCursor('test.endless')) break;
      };
      expect(await sell(client, leaveEarly)).toEqual([]);
    });

    // The conflict must come just as a statement ends. Only some of the rounds hit that moment.
    it.each(['together', 'in a batch', 'in a rewritten batch', 'in one text'])(
      'commits none of the writes that were sent %s',
      async (style) => {
        const rewrites = style === 'in a rewritten batch';
        const url = `${first.url}?allowMultiQueries=true&rewriteBatchedStatements=${rewrites}`;
        const { factory, run, value } = await open({ url, pool: { max: 1 } });
        const insert = 'insert into line set sale = 1';
        const many = (make: () => Promise<unknown>) => Promise.all(Array.from({ length: 100 }, make));
        const write = async () => {
          if (style === 'together') await many(() => Promise.all([run(insert), value('select 1')]));
          else if (style === 'in one text') await run(Array(100).fill(insert).join(';'));
          else await factory.transactions.batch(() => many(() => run(insert)));
        };
        const codes = new Set<string>();
        for (let round = 0; round < 25; round++) {
          let conflicting: Promise<unknown> | undefined;
          const work = async () => {
            await run('update stock set n = n - 1 where id = 1');
            const writing = write();
            conflicting = onSecond.query('update stock set n = n + 100 where id = 1');
            await writing;
            await conflicting;
          };
          codes.add((await failureOf(factory.transactions.run(work))).code);
          await conflicting;
        }
        expect(await sales()).toEqual([]);
        expect([...codes]).toEqual(['DEADLOCK']);
      },
    );

    it('is retried when the conflict comes at COMMIT', async () => {
      expect(await sell(await openWithConflictAt('COMMIT'), async () => {})).toEqual([]);
    });

    it('is retried when the conflict comes in a rewritten batch', async () => {
      const { factory, template, run } = await openWithConflictAt(
        'SHOW COLUMNS',
        'rewriteBatchedStatements=true',
        IN_BATCHES,
      );
      let attempt = 0;
      const work = async () => {
        attempt++;
        await run('update stock set n = n - 1 where id = 1');
        for (const line of linesOf(attempt, attempt)) await template.insert('test.line', line);
      };
      await factory.transactions.run(work, { retry: true });
      expect(await sales()).toEqual([2, 2]);
    });

    it('keeps the connection when the conflict comes at ROLLBACK', async () => {
      const { factory, run, value, warnings, connectionId } = await openWithConflictAt('ROLLBACK');
      const work = () => run('update stock set n = 0').then(() => Promise.reject(new Error('undo')));
      await expect(factory.transactions.run(work)).rejects.toThrow('undo');
      expect(await value('select connection_id()')).toBe(connectionId);
      expect(warnings).toEqual([]);
    });

    it('follows a new SQL mode that the conflict kept it from reading', async () => {
      const { factory, run, value } = await openWithConflictAt('@@sql_mode');
      const work = () => run('update stock set n = 0').then(() => run("set sql_mode = 'NO_BACKSLASH_ESCAPES'"));
      expect(await failureOf(factory.transactions.run(work))).toMatchObject({ code: 'DEADLOCK' });
      expect(await value('select #{text}', { text: 'a\\b' })).toBe('a\\b');
    });
  });

  describe('whose step between keys changes', () => {
    /** Galera does the same to open connections when a node joins or leaves. */
    const setStep = (step: number) => onFirst.query(`set global auto_increment_increment = ${step}`);

    beforeEach(async () => {
      const [step] = await column('select @@global.auto_increment_increment');
      cleanUp(() => setStep(Number(step)));
    });

    async function expectStoredKeys(lines: Line[]) {
      const stored = await column(
        `select id from line where sale in (${lines.map(({ sale }) => sale).join()}) order by sale`,
      );
      expect(lines.map(({ id }) => id)).toEqual(stored);
    }

    it.each(['before', 'after'] as const)('gives the right keys if that happens just %s the insert', async (moment) => {
      const proxy = await startProxy(first.url);
      const { template } = await open(proxy.url, XML);
      const batching = await open(`${proxy.url}?rewriteBatchedStatements=true`, XML, IN_BATCHES);
      const inBatch = (lines: Line[]) =>
        batching.factory.transactions.run(async () => {
          for (const line of lines) await batching.template.insert('test.line', line);
        });
      for (const [step, insert] of [
        [5, (lines: Line[]) => template.insert('test.lines', lines)],
        [7, inBatch],
      ] as const) {
        void proxy.freezeAt('insert into', moment).then(() => setStep(step).then(() => proxy.restore()));
        const lines = linesOf(step * 10, step * 10 + 1, step * 10 + 2);
        await insert(lines);
        await expectStoredKeys(lines);
        expect(await column('select @@auto_increment_increment')).toEqual([step]);
      }
    });

    it('leaves the keys of a text of several statements unset if that happens during it', async () => {
      const proxy = await startProxy(first.url);
      const { template, warnings } = await open(`${proxy.url}?allowMultiQueries=true`, XML);
      void proxy.freezeAt('insert into', 'after').then(() => setStep(5).then(() => proxy.restore()));
      const [during, later] = [linesOf(1, 2), linesOf(3, 4)];
      await template.insert('test.linesInText', during);
      expect(during).toEqual(linesOf(1, 2));
      expect(warnings).toEqual([expect.stringContaining('a node joined or left')]);
      await template.insert('test.linesInText', later);
      await expectStoredKeys(later);
    });

    it('sends nothing more for an insert of one row', async () => {
      const { template, rows } = await open({ url: first.url, pool: { max: 1 } }, XML);
      const count = async () => Number((await rows("show session status like 'Questions'"))[0].Value);
      const before = await count();
      await template.insert('test.line', { sale: 1 });
      expect((await count()) - before).toBe(2);
    });
  });

  it('does not use a node that has wsrep_reject_queries set', async () => {
    const { factory, template } = await open(
      { url: first.url, replicas: [second.url] },
      '<select id="node" resultType="int">select @@port from stock limit 1</select>',
    );
    const read = () => template.selectOne('test.node', null, { replica: true });
    expect(await read()).toBe(second.port);
    await setGlobal(onSecond, 'wsrep_reject_queries', 'ALL', 'NONE');
    expect(await read()).toBe(first.port);
    expect(factory.poolStats().replicas[0]!.isUp).toBe(false);
    await expect((await open(second.url)).value('select 1')).rejects.toThrow(/CONNECTION_FAILED[^]*wsrep_reject/);
  });

  it('commits statements that were sent together without another round trip', async () => {
    const proxy = await startProxy(first.url);
    const { factory, template, value } = await open(
      { url: `${proxy.url}?allowMultiQueries=true`, pool: { max: 1 } },
      XML,
    );
    await value('select 1');
    const lines = linesOf(1, 2, 3, 4);
    const work = () => Promise.all(lines.map((line) => template.insert('test.line', line)));
    expect(await proxy.countRoundTrips(() => factory.transactions.run(work))).toBe(3);
    expect(lines).toEqual(await onFirst.query('select id, sale from line order by sale'));
    expect(await value('select @@autocommit')).toBe(1);
  });

  it.each(['', 'allowMultiQueries=true'])('writes nothing with "%s" when a node refuses BEGIN', async (parameters) => {
    const { factory, run } = await open({ url: `${second.url}?${parameters}`, pool: { checkAfterIdleMs: 600_000 } });
    await run('do 1');
    await setGlobal(onSecond, 'wsrep_reject_queries', 'ALL', 'NONE');
    const work = () => Promise.all([1, 2].map((sale) => run('insert into line (sale) values (#{sale})', { sale })));
    await expect(factory.transactions.run(work)).rejects.toThrow(/CONNECTION_FAILED[^]*wsrep_reject/);
    expect(await sales()).toEqual([]);
  });

  it('uses a donor, which still takes statements', async () => {
    await setGlobal(onSecond, 'wsrep_desync', 'ON', 'OFF');
    expect(await (await open(second.url)).value('select count(*) from stock')).toBe(2);
  });

  it('does not use a node that is cut off, even with wsrep_dirty_reads', { timeout: 60_000 }, async () => {
    await onSecond.query('set wsrep_sync_wait = 0');
    await setGlobal(onSecond, 'wsrep_dirty_reads', 'ON', 'OFF');
    const [reader, checked, writer] = [
      await open({ url: second.url, pool: { checkAfterIdleMs: 600_000 } }),
      await open({ url: second.url, pool: { checkAfterIdleMs: 0 } }),
      await open(second.url),
    ];
    const onStayingNode = await open(first.url, XML);
    const insertAndCheckKeys = async (...numbers: number[]) => {
      const lines = linesOf(...numbers);
      await onStayingNode.template.insert('test.lines', lines);
      expect(lines.map(({ id }) => id)).toEqual(await column(`select id from line where sale in (${numbers.join()})`));
    };
    await insertAndCheckKeys(1, 2);
    for (const { value } of [reader, checked]) await value('select 1');

    const work = () => writer.run('insert into line (sale) values (9)').then(() => second.isolate());
    const commit = await failureOf(writer.factory.transactions.run(work, { retry: true }));
    expect(commit).toMatchObject({ code: 'OUTCOME_UNKNOWN' });
    // Both selects find that out on an open connection: one by its own error, and one by the pool's check.
    await expect(reader.value('select count(*) from stock')).rejects.toThrow(/CONNECTION_FAILED[^]*wsrep_ready/);
    await expect(checked.value('select 1')).rejects.toThrow(/CONNECTION_FAILED[^]*wsrep_ready/);

    await vi.waitFor(async () => expect(await column('select @@auto_increment_increment')).toEqual([1]), 20_000);
    await insertAndCheckKeys(3, 4);
    await second.reconnect();
    await insertAndCheckKeys(5, 6);
    expect(await reader.value('select count(*) from stock')).toBe(2);
  });

  it('leaves the first host of a URL while it is cut off, and returns to it', { timeout: 60_000 }, async () => {
    const url = second.url.replace(`:${second.port}`, `:${second.port},127.0.0.1:${first.port}`);
    const { factory, run, value } = await open({
      url: `${url}?sessionVariables=wsrep_sync_wait=1`,
      pool: { checkAfterIdleMs: 600_000, maxLifetimeMs: 3000 },
    });
    const add = (sale: number) => run('insert into line (sale) values (#{sale})', { sale });
    const sell = (sale: number) => factory.transactions.run(() => add(sale).then(() => value('select @@port')));
    expect(await Promise.all([sell(1), sell(2), sell(3)])).toEqual([second.port, second.port, second.port]);
    const interrupted = () => add(8).then(() => second.isolate().then(() => add(9).catch(() => {})));
    await expect(factory.transactions.run(interrupted)).rejects.toThrow('TRANSACTION_ABORTED');
    await vi.waitFor(async () => expect(await column('select @@auto_increment_increment')).toEqual([1]), 20_000);
    expect(await Promise.all([sell(4), sell(5), sell(6)])).toEqual([first.port, first.port, first.port]);
    await second.reconnect();
    await expect.poll(() => value('select @@port'), { timeout: 20_000 }).toBe(second.port);
    expect(await sell(7)).toBe(second.port);
    expect(await sales()).toEqual([1, 2, 3, 4, 5, 6, 7]);
  });
});
