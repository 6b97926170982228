import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, latch, openLedger, useLedgerTables } from './ledger.js';

const NESTED = { propagation: 'NESTED' } as const;

describeDatabases('scopes that end at the same time', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  it('roll back a transaction whose savepoint has several statements under way', async () => {
    const { run, add, template, saved, factory } = await openLedger(db);
    const busy = latch();
    const inner = async () => {
      await add('inner');
      busy.open();
      await Promise.all([template.selectOne('sleep', { seconds: 60 }), add('queued')]);
    };
    const work = run(() => Promise.all([run(inner, NESTED), busy.then(() => Promise.reject(new Boom()))]));
    await expect(work).rejects.toBeInstanceOf(Boom);
    expect([factory.poolStats().borrowed, await saved()]).toEqual([0, []]);
  });

  it('commit past a savepoint that is still rolling back', async () => {
    const { run, add, template, saved } = await openLedger(db);
    const failed = latch();
    let nested!: Promise<unknown>;
    const inner = async () => {
      await add('inner');
      void failureOf(template.selectOne('sleep', { seconds: 60 }));
      await nextTurn();
      failed.open();
      throw new Boom();
    };
    await run(async () => {
      await add('outer');
      nested = failureOf(run(inner, NESTED));
      await failed.then(() => nextTurn());
    });
    expect([await nested, await saved()]).toEqual([expect.any(Boom), ['outer']]);
  });

  it('give each cancelled statement an error of its own', async () => {
    const { run, add, template } = await openLedger(db);
    let calls!: Promise<any[]>;
    const start = () => Promise.all([template.selectOne('sleep', { seconds: 60 }), add('a')].map(failureOf));
    const error = await failureOf(run(() => (calls = start()), { timeoutMs: 200 }));
    expect([error, ...(await calls)].map(({ code, statement }) => [code, statement])).toEqual([
      ['TRANSACTION_TIMEOUT', undefined],
      ['TRANSACTION_TIMEOUT', 'test.sleep'],
      ['TRANSACTION_TIMEOUT', 'test.add'],
    ]);
  });

  it('stop the writes that are sent for the commit when time runs out', async () => {
    const { run, bump, factory } = await openLedger(db, { settings: { defaultExecutorType: 'BATCH' } });
    await using holder = factory.openSession({ executorType: 'SIMPLE' });
    await holder.update('bump', { id: 1 });
    await expect(run(() => bump(1), { timeoutMs: 200 })).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    await holder.commit();
    expect(await db.value('select n from counter where id = 1')).toBe(1);
  });
});

describeDatabases('work', (db) => {
  useLedgerTables(db);

  it.each(['REQUIRED', 'NESTED'] as const)('that is a lazy thenable runs in its %s scope', async (propagation) => {
    const { run, add, saved, transactions } = await openLedger(db);
    // oxlint-disable-next-line unicorn/no-thenable
    const lazily = (): any => ({ then: (_: unknown, fail: any) => add('a').then(() => fail(new Boom())) });
    await expect(run(lazily)).rejects.toBeInstanceOf(Boom);
    await expect(transactions.batch(lazily)).rejects.toBeInstanceOf(Boom);
    await failureOf(run(() => failureOf(run(lazily, { propagation }))));
    expect(await saved()).toEqual([]);
  });

  it('may be synchronous', async () => {
    const { run, add, saved } = await openLedger(db);
    const throwAtOnce = () => {
      void failureOf(add('a'));
      throw new Boom();
    };
    await expect(run(throwAtOnce)).rejects.toBeInstanceOf(Boom);
    expect([await run(() => 7), await saved()]).toEqual([7, []]);
  });

  it('is not reported as saved when a hook marks it rollback-only', async () => {
    const { run, add, saved, transactions } = await openLedger(db);
    const mark = () => transactions.setRollbackOnly();
    const inJoined = () => run(() => transactions.beforeCommit(mark));
    const inSavepoint = () => run(() => (transactions.afterRollback(mark), mark()), NESTED);
    for (const addHook of [inJoined, inSavepoint]) {
      await expect(run(() => add('a').then(addHook))).rejects.toMatchObject({ code: 'ROLLBACK_ONLY' });
    }
    expect(await saved()).toEqual([]);
  });

  it('is not saved without the beforeCommit hook of a savepoint that nothing awaited', async () => {
    const { run, add, saved, transactions } = await openLedger(db);
    const unchecked = () => (transactions.beforeCommit(() => Promise.reject(new Boom())), add('a'));
    const work = run(() => void failureOf(run(unchecked, NESTED)));
    await expect(work).rejects.toMatchObject({ code: 'UNFINISHED_SCOPE' });
    expect(await saved()).toEqual([]);
  });
});
