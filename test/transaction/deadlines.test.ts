import { DeadlockError } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { failureOf, openLedger, useLedgerTables } from './ledger.js';

describeDatabases('a silent server', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  /** Freezes the network at `command`, and then aborts the scope that has sent it. */
  async function abortAt(name: string, command: RegExp, propagation: 'REQUIRES_NEW' | 'NESTED', fails: boolean) {
    const proxy = await startProxy(db.url);
    const { run, add, factory } = await openLedger(db, { dataSource: proxy.url });
    const stop = new AbortController();
    void proxy.freezeAt(command).then(() => stop.abort());
    const work = () => add(name).then(() => fails && Promise.reject(new Error('gives up')));
    const error = await failureOf(run(() => run(work, { propagation, signal: stop.signal })));
    return [error?.code ?? error?.message, factory.poolStats().borrowed];
  }

  it('holds no aborted scope for ever', { timeout: 60_000 }, async () => {
    const outcomes = await Promise.all([
      abortAt('a', /START TRANSACTION|BEGIN/, 'REQUIRES_NEW', false),
      abortAt('b', /COMMIT\b(?!T)/, 'REQUIRES_NEW', false),
      abortAt('c', /ROLLBACK/, 'REQUIRES_NEW', true),
      abortAt('d', /SAVEPOINT/, 'NESTED', false),
      abortAt('e', /RELEASE SAVEPOINT/, 'NESTED', false),
      abortAt('f', /ROLLBACK TO/, 'NESTED', true),
    ]);
    const codes = ['TRANSACTION_CANCELLED', 'OUTCOME_UNKNOWN', 'gives up', 'TRANSACTION_CANCELLED', 'CONNECTION_LOST'];
    expect(outcomes).toEqual([...codes, 'gives up'].map((code) => [code, 0]));
    expect(await db.column('select name from entry')).toEqual([]);
  });
});

describeDatabases('a timeout', ['sqlite'], (db) => {
  useLedgerTables(db);

  it("ends the wait for SQLite's lock", async () => {
    const { run, add, factory, saved } = await openLedger(db);
    await using holder = factory.openSession();
    await holder.insert('add', { name: 'held' });
    await expect(run(() => add('a'), { timeoutMs: 50 })).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
    await holder.commit();
    expect([await run(() => add('b')), await saved()]).toEqual([1, ['b', 'held']]);
  });

  it('ends the wait between two attempts', async () => {
    const { run } = await openLedger(db);
    const deadlock = () => Promise.reject(new DeadlockError('DEADLOCK', 'A deadlock.'));
    const work = run(deadlock, { timeoutMs: 50, retry: { delayMs: 600_000 } });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_TIMEOUT' });
  });
});

describeDatabases('closing the factory', (db) => {
  useLedgerTables(db);

  it('from inside a transaction rolls that back when the time is up', async () => {
    const { run, add, factory, saved } = await openLedger(db, { shutdownTimeoutMs: 20 });
    await expect(run(() => add('a').then(() => factory.close()))).rejects.toMatchObject({ code: 'SHUTTING_DOWN' });
    await factory.close();
    expect(await saved()).toEqual([]);
  });

  it('fails the calls whose connections are still opening', async () => {
    const { run, add, factory, saved } = await openLedger(db, { shutdownTimeoutMs: 0 });
    const calls = [add('a'), run(() => add('b'))].map(failureOf);
    await factory.close();
    expect(await Promise.all(calls)).toMatchObject([{ code: 'SHUTTING_DOWN' }, { code: 'SHUTTING_DOWN' }]);
    expect([factory.poolStats().size, await saved()]).toEqual([0, []]);
  });

  it("waits for a session's commit", async () => {
    const { factory, saved } = await openLedger(db);
    const session = factory.openSession({ executorType: 'BATCH' });
    await session.insert('add', { name: 'a' });
    await Promise.all([session.commit(), factory.close()]);
    expect(await saved()).toEqual(['a']);
  });
});

describeDatabases('a write with a selectKey', (db) => {
  useLedgerTables(db);
  const xml = `
    <insert id="addWithKey">
      insert into entry (name) values (#{name})
      <selectKey keyProperty="id" resultType="int">select count(*) from entry</selectKey>
    </insert>`;

  async function openAborting() {
    const stop = new AbortController();
    const statement = (bound: any, proceed: any) => (bound.kind === 'select' && stop.abort(), proceed(bound));
    return { signal: stop.signal, ...(await openLedger(db, { xml, plugins: [{ statement }] })) };
  }

  it('is not committed if it was cancelled between its steps', async () => {
    const { run, template, signal, saved } = await openAborting();
    const work = run(() => failureOf(template.insert('addWithKey', { name: 'a' }, { signal })));
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED', cause: { code: 'STATEMENT_CANCELLED' } });
    expect(await saved()).toEqual([]);
  });

  it('says that it was saved if that happens under autocommit', async () => {
    const { factory, signal, saved } = await openAborting();
    await using session = factory.openSession({ autoCommit: true });
    await expect(session.insert('addWithKey', { name: 'a' }, { signal })).rejects.toThrow(/has been saved/);
    expect(await saved()).toEqual(['a']);
  });

  it('is seen by a cached select that is called after it', async () => {
    const { run, template, names } = await openLedger(db, { xml });
    const both = () => Promise.all([template.insert('addWithKey', { name: 'a' }), names()]);
    expect(await run(() => names().then(both))).toEqual([1, ['a']]);
  });
});
