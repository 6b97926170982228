import { QueryTimeoutError } from 'nestjs-mybatis/core';
import { expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { failureOf, latch, openLedger, useLedgerTables } from './ledger.js';

describeDatabases('cancellation', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);
  const openExhaustible = (xml = '') => openLedger(db, { dataSource: { url: db.url, pool: { max: 1 } }, xml });
  const sleepers = async () => {
    const sql = db.pick({
      mysql: "select count(*) from information_schema.processlist where db = database() and state = 'User sleep'",
      postgres: "select count(*) from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'",
    });
    return Number(await db.value(sql));
  };
  const untilSleeping = () => vi.waitUntil(async () => (await sleepers()) === 1, { timeout: 10_000, interval: 10 });

  it('timeoutMs stops the statement on the server, with the pool exhausted', async () => {
    const { run, template, add, saved } = await openExhaustible();
    const work = run(() => add('a').then(() => template.selectOne('sleep', { seconds: 60 })), { timeoutMs: 300 });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    expect([await sleepers(), await add('next'), await saved()]).toEqual([0, 1, ['next']]);
  });

  it('timeoutMs rolls back work that waits for something else', async () => {
    const { run, add, saved } = await openExhaustible();
    const stuck = latch();
    let late!: Promise<unknown>;
    const work = run(() => (late = add('a').then(() => stuck.then(() => add('b')))), { timeoutMs: 200 });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    stuck.open();
    expect(await failureOf(late)).toBeInstanceOf(Error);
    expect(await saved()).toEqual([]);
  });

  it('timeoutMs ends the wait for a connection', async () => {
    const { run, add, factory, saved } = await openExhaustible();
    await using holder = factory.openSession();
    await holder.selectList('names');
    await expect(run(() => add('a'), { timeoutMs: 50 })).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    expect([factory.poolStats().waiting, await saved()]).toEqual([0, []]);
  });

  it('a signal stops a transaction, and one that has aborted starts none', async () => {
    const { run, template, add, saved } = await openExhaustible();
    const controller = new AbortController();
    const { signal } = controller;
    const work = failureOf(run(() => add('a').then(() => template.selectOne('sleep', { seconds: 60 })), { signal }));
    await untilSleeping();
    controller.abort('gone');
    expect(await work).toMatchObject({ code: 'TRANSACTION_CANCELLED', cause: 'gone' });
    await expect(run(() => add('b'), { signal })).rejects.toMatchObject({ code: 'TRANSACTION_CANCELLED' });
    expect([await sleepers(), await saved()]).toEqual([0, []]);
  });

  it('a signal stops a write that waits for a lock, which is then never applied', async () => {
    const { template } = await openExhaustible();
    const holder = await db.connect();
    await holder.query('begin');
    await holder.query('update counter set n = 10 where id = 1');
    const blocked = template.update('bump', { id: 1 }, { signal: AbortSignal.timeout(200) });
    await expect(blocked).rejects.toMatchObject({ code: 'STATEMENT_CANCELLED', statement: 'test.bump' });
    await holder.query('commit');
    expect(await template.selectOne('n', { id: 1 })).toBe(10);
  });

  it("a statement's timeout stops it", async () => {
    const slow = `<select id="slow" timeout="1">select ${db.pick({ postgres: 'pg_sleep', mysql: 'sleep' })}(60)</select>`;
    const { template, add } = await openExhaustible(slow);
    const error = await failureOf(template.selectOne('slow'));
    expect(error).toBeInstanceOf(QueryTimeoutError);
    expect(error).toMatchObject({ code: 'STATEMENT_TIMEOUT', statement: 'test.slow' });
    expect([await sleepers(), await add('next')]).toEqual([0, 1]);
  });

  it("the timeout of a NESTED scope undoes only that scope, and a joined one's dooms the transaction", async () => {
    const { run, template, add, saved } = await openExhaustible();
    const slowPart = () => add('undone').then(() => template.selectOne('sleep', { seconds: 60 }));
    const around = (propagation: 'NESTED' | 'REQUIRED') =>
      run(() => add(propagation).then(() => failureOf(run(slowPart, { propagation, timeoutMs: 200 }))));
    expect(await around('NESTED')).toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    await expect(around('REQUIRED')).rejects.toMatchObject({
      code: 'ROLLBACK_ONLY',
      cause: { code: 'TRANSACTION_TIMEOUT' },
    });
    expect(await saved()).toEqual(['NESTED']);
  });

  it("never hits the connection's next user", async () => {
    const { template } = await openExhaustible();
    for (let round = 0; round < 20; round++) {
      const racing = failureOf(
        template.selectOne('sleep', { seconds: 0.004 }, { signal: AbortSignal.timeout(round % 6) }),
      );
      const next = template.selectOne('sleep', { seconds: 0.01 });
      // MySQL's SLEEP() gives 1 when it is interrupted.
      expect(await next).toBe(db.pick({ mysql: '0', postgres: '' }));
      await racing;
    }
  });
});

describeDatabases('waiting for a suspended transaction', (db) => {
  useLedgerTables(db);

  it('fails with an error that names REQUIRES_NEW', async () => {
    const { run, add, saved } = await openLedger(db, {
      dataSource: { url: db.url, pool: { max: db.kind === 'sqlite' ? 4 : 1 } },
    });
    const work = run(() => add('outer').then(() => run(() => add('inner'), { propagation: 'REQUIRES_NEW' })));
    await expect(work).rejects.toThrow(/REQUIRES_NEW/);
    expect(await saved()).toEqual([]);
  });
});
