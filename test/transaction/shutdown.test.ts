import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { failureOf, latch, openLedger, useLedgerTables } from './ledger.js';

describeDatabases('shutdown', (db) => {
  useLedgerTables(db);

  it('refuses new transactions and lets running ones finish, hooks and all', async () => {
    const { factory, run, transactions, add, saved } = await openLedger(db);
    const [started, closing] = [latch(), latch()];
    const running = run(async () => {
      transactions.afterCommit(() => run(() => add('hook')));
      await add('first');
      started.open();
      await closing;
      await add('second');
    });
    await started;
    const closed = factory.close();
    await expect(run(() => add('refused'))).rejects.toMatchObject({ code: 'SHUTTING_DOWN' });
    expect(() => factory.openSession()).toThrow(/SHUTTING_DOWN/);
    closing.open();
    await Promise.all([running, closed]);
    expect([await saved(), factory.poolStats().size]).toEqual([['first', 'hook', 'second'], 0]);
    await expect(add('closed')).rejects.toMatchObject({ code: 'POOL_CLOSED' });
  });

  it('rolls back what is still running after the time limit', async () => {
    const { factory, run, add, saved } = await openLedger(db, { shutdownTimeoutMs: 50 });
    const [started, closed] = [latch(), latch()];
    let late!: Promise<unknown>;
    const stuck = failureOf(run(() => (late = add('a').then(() => (started.open(), closed.then(() => add('b')))))));
    await started;
    await factory.close();
    closed.open();
    expect(await stuck).toMatchObject({ code: 'SHUTTING_DOWN' });
    expect(await failureOf(late)).toBeInstanceOf(Error);
    expect([await saved(), factory.poolStats().size]).toEqual([[], 0]);
  });

  it('fails the commit of a session that was left open', async () => {
    const { factory, saved } = await openLedger(db);
    const session = factory.openSession();
    await session.insert('add', { name: 'a' });
    await factory.close();
    await expect(session.commit()).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    await session.close();
    expect(await saved()).toEqual([]);
  });
});
