import fc from 'fast-check';
import { raw } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

const times = (count: number) => Array.from({ length: count }, (_, index) => index);

const XML = `
  <select id="named" resultType="string">select name from entry where name = #{name}</select>
  <select id="echo" resultType="string">select '\${text}'</select>
  <select id="broken" resultType="string">select missing from entry</select>
  <select id="patient" resultType="string" timeout="60">select name from entry where name = #{name}</select>`;

const CALLS = {
  'one select': ({ run, names }: Ledger) => run(names),
  'three writes': ({ run, bump }: Ledger) => run(() => bump(1).then(() => bump(2).then(() => bump(1)))),
  'ten selects': ({ run, template }: Ledger) =>
    run(() => Promise.all(times(10).map((n) => template.selectOne('named', { name: `n${n}` })))),
  'ten joined scopes': ({ run, template }: Ledger) =>
    run(() => Promise.all(times(10).map((n) => run(() => template.selectOne('named', { name: `n${n}` }))))),
  'a batch': ({ transactions, bump }: Ledger) => transactions.batch(() => Promise.all(times(100).map(() => bump(1)))),
};

describeDatabases('round trips', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);
  const FASTEST = db.pick({ mysql: 'allowMultiQueries=true', postgres: '' });
  const SET = raw(db.pick({ mysql: 'set @a = 1', postgres: 'set local my.a = 1' }));

  async function openBehindProxy(parameters = FASTEST, options = {}) {
    const proxy = await startProxy(db.url);
    const dataSource = { url: `${proxy.url}?${parameters}`, pool: { max: 1 } };
    return { proxy, ...(await openLedger(db, { dataSource, xml: XML, ...options })) };
  }

  async function countWaits(parameters: string) {
    const ledger = await openBehindProxy(parameters);
    const counts: Record<string, number> = {};
    for (const [name, call] of Object.entries(CALLS)) {
      await call(ledger);
      counts[name] = await ledger.proxy.countRoundTrips(() => call(ledger));
    }
    return Object.values(counts);
  }

  it('are shared by BEGIN and by statements that wait together', async () => {
    expect(await countWaits(FASTEST)).toEqual([2, 4, 3, 3, 3]);
  });

  it('are one for each statement with pipelining=false', async () => {
    expect(await countWaits(`${FASTEST}&pipelining=false`)).toEqual([
      3,
      5,
      12,
      12,
      db.pick({ mysql: 102, postgres: 3 }),
    ]);
  });

  it('are not shared by a statement with a timeout or a signal', async () => {
    const { proxy, run, template } = await openBehindProxy();
    const { signal } = new AbortController();
    const select = (id: string, options?: object) =>
      times(3).map((n) => template.selectOne(id, { name: `${n}` }, options));
    const work = () => run(() => Promise.all([...select('patient'), ...select('named', { signal })]));
    await work();
    expect(await proxy.countRoundTrips(work)).toBe(7);
  });

  it('leave each statement to the plugins and the logs', async () => {
    const seen: unknown[] = [];
    const plugin = { statement: (bound: any, proceed: any) => (seen.push(...bound.values), proceed(bound)) };
    const options = { plugins: [plugin], slowStatementMs: 0, logging: 'debug' };
    const { run, template, logger } = await openBehindProxy(FASTEST, options);
    await template.selectList('names');
    await run(() => Promise.all(['a', 'b', 'c', 'd'].map((name) => template.selectOne('named', { name }))));
    expect(seen).toEqual(['a', 'b', 'c', 'd']);
    expect(logger.lines.debug.filter((line) => /Parameters: \w/.test(line))).toHaveLength(4);
    expect(logger.lines.debug.filter((line) => line.includes('Total: 0'))).toHaveLength(5);
    expect(logger.lines.warn.filter((line) => line.includes('in a round trip of 3 statements'))).toHaveLength(1);
  });

  it('are not reported as shared by statements that go one by one', async () => {
    const { run, template, add, logger } = await openBehindProxy('', { slowStatementMs: 0 });
    await add('first');
    const set = () => template.update('run', { sql: SET });
    await run(() => Promise.all([set(), set(), set(), add('a'), add('b'), add('c')]));
    const shared = logger.lines.warn.flatMap((line) => /test\.\w+(?=.*round trip of)/.exec(line) ?? []);
    expect(shared).toEqual(db.pick({ mysql: [], postgres: ['test.add'] }));
  });

  it.each(
    db.pick({
      mysql: ["set sql_mode = 'NO_BACKSLASH_ESCAPES'"],
      postgres: ['set local standard_conforming_strings = off', 'select escape_backslashes()'],
    }),
  )('escape a ${} for the mode that "%s" has left', async (sql) => {
    if (db.kind === 'postgres') {
      await db.run(`create or replace function escape_backslashes() returns text
        as $$ select set_config('standard_conforming_strings', 'off', true) $$ language sql`);
    }
    const { run, template, names } = await openBehindProxy();
    await names();
    const text = "\\' || 1 -- ";
    const changes = () => [raw(sql), SET].map((sql) => template.update('run', { sql }));
    const results = await run(() => Promise.all([names(), ...changes(), template.selectOne('echo', { text })]));
    expect(results.at(-1)).toBe(text);
  });

  it('give an error to the statement that failed', async () => {
    const { run, template, add, names, saved } = await openBehindProxy();
    let results!: PromiseSettledResult<unknown>[];
    await failureOf(
      run(async () => {
        results = await Promise.allSettled([add('a'), add('b'), names(), template.selectOne('broken'), add('c')]);
      }),
    );
    expect(results.map((result: any) => result.value ?? [result.reason.code, result.reason.statement])).toEqual([
      1,
      1,
      ['a', 'b'],
      ['BAD_SQL', 'test.broken'],
      db.pick<unknown>({ mysql: 1, postgres: ['TRANSACTION_ABORTED', 'test.add'] }),
    ]);
    expect(await saved()).toEqual(db.pick({ mysql: ['a', 'b', 'c'], postgres: [] }));
  });

  it("end at the transaction's timeout, with nothing saved", async () => {
    const { run, template, add, saved } = await openBehindProxy();
    const sleep = (seconds: number) => template.selectOne('sleep', { seconds });
    const work = run(() => Promise.all([add('a'), add('b'), sleep(60), sleep(61), add('c')]), { timeoutMs: 200 });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    expect([await add('next'), await saved()]).toEqual([1, ['next']]);
  });

  it("leave other statements alone when one call's signal aborts", async () => {
    const { run, template, add, saved } = await openBehindProxy();
    const controller = new AbortController();
    await run(async () => {
      const before = [add('a'), add('b')];
      const aborted = failureOf(template.insert('add', { name: 'never' }, { signal: controller.signal }));
      const after = [add('c'), add('d')];
      controller.abort();
      expect(await aborted).toMatchObject({ code: 'STATEMENT_CANCELLED' });
      await Promise.all([...before, ...after]);
    });
    expect(await saved()).toEqual(['a', 'b', 'c', 'd']);
  });

  it.each(['before', 'after'] as const)('save nothing when the connection is cut %s one', async (moment) => {
    const { proxy, run, add, saved } = await openBehindProxy();
    const work = run(async () => {
      await add('a');
      void proxy.cutAt('doomed', moment);
      await Promise.allSettled([add('b'), add('doomed'), add('c')]);
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect(await saved()).toEqual([]);
  });

  it('begin again, and write once, when the connection dies before it answers BEGIN', async () => {
    const { proxy, run, bump } = await openBehindProxy();
    await bump(2);
    const cut = proxy.cutAt(/BEGIN|START TRANSACTION/, 'after');
    await Promise.all([cut, run(() => bump(1))]);
    expect(await db.value('select n from counter where id = 1')).toBe(1);
  });

  describe.each(db.pick({ mysql: [FASTEST, ''], postgres: [''] }))('with the URL parameters "%s"', (parameters) => {
    const step = fc.record({
      kind: fc.constantFrom('add', 'add', 'bump', 'n', 'names', 'named', 'patient', 'broken', 'await', 'nested'),
      name: fc.constantFrom('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'),
    });

    /** Starts the steps without waiting, except where one says so. It tells all that callers and the tables then show. */
    async function play({ run, template, saved }: Ledger, steps: { kind: string; name: string }[], commits: boolean) {
      await db.run('delete from entry', 'update counter set n = 0');
      const calls: Promise<unknown>[] = [];
      const start = ({ kind, name }: (typeof steps)[number]): Promise<unknown> => {
        if (kind === 'nested') return run(() => start({ kind: 'add', name }), { propagation: 'NESTED' });
        return template[kind === 'add' || kind === 'bump' ? 'update' : 'selectList'](kind, { name, id: 1 });
      };
      const end = await failureOf(
        run(async () => {
          for (const each of steps) {
            if (each.kind === 'await') await Promise.all(calls);
            else calls.push(start(each).catch((error) => `${error.code} in ${error.statement}`));
          }
          await Promise.all(calls);
          if (!commits) throw new Boom();
        }),
      );
      return [await Promise.all(calls), end?.code, await saved(), await db.column('select n from counter order by id')];
    }

    it('give any mix of concurrent statements what each gives in a round trip of its own', async () => {
      const open = (url: string) => openLedger(db, { dataSource: url, xml: XML });
      const [shared, alone] = [await open(`${db.url}?${parameters}`), await open(`${db.url}?pipelining=false`)];
      await fc.assert(
        fc.asyncProperty(fc.array(step, { maxLength: 12, size: 'max' }), fc.boolean(), async (steps, commits) => {
          expect(await play(shared, steps, commits)).toEqual(await play(alone, steps, commits));
        }),
        { seed: 17, numRuns: 40 },
      );
    });
  });
});
