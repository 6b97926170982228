import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

describeDatabases('transaction hooks', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  let events: string[];
  beforeEach(async () => {
    ledger = await openLedger(db, { dataSource: { url: db.url, pool: { max: 1 } } });
    events = [];
  });

  function addHooks(name: string, delayMs = 0) {
    for (const phase of ['afterRollback', 'afterCommit', 'beforeCommit'] as const) {
      ledger.transactions[phase](() => sleep(delayMs).then(() => events.push(`${phase} ${name}`)));
    }
  }

  it('are awaited in their order', async () => {
    await ledger.run(async () => {
      addHooks('slow', 10);
      await ledger.run(() => addHooks('joined'));
    });
    expect(events).toEqual(['beforeCommit slow', 'beforeCommit joined', 'afterCommit slow', 'afterCommit joined']);
  });

  it('run inside the transaction before the commit, and outside it afterwards', async () => {
    const { run, transactions, add, saved } = ledger;
    const seen: unknown[] = [];
    await run(() => {
      transactions.beforeCommit(async () => seen.push(await add('before'), await saved()));
      transactions.afterCommit(async () => seen.push(transactions.isActive, await run(() => add('after'))));
    });
    expect(seen).toEqual([1, [], false, 1]);
    expect(await saved()).toEqual(['after', 'before']);
  });

  it('roll back when one fails before the commit', async () => {
    const work = ledger.run(async () => {
      ledger.transactions.beforeCommit(() => Promise.reject(new Boom()));
      addHooks('later');
      await ledger.add('a');
    });
    await expect(work).rejects.toBeInstanceOf(Boom);
    expect([events, await ledger.saved()]).toEqual([['afterRollback later'], []]);
  });

  it('do not turn a commit into a failure, nor hide the error of a rollback', async () => {
    const { run, transactions, add, logger } = ledger;
    const failingHooks = () => {
      transactions.afterCommit(() => Promise.reject(new Error('mail is down')));
      transactions.afterRollback(() => Promise.reject(new Error('queue is down')));
      addHooks('next');
    };
    expect(await run(() => (failingHooks(), add('a')))).toBe(1);
    await expect(run(() => (failingHooks(), Promise.reject(new Boom())))).rejects.toBeInstanceOf(Boom);
    expect(events).toEqual(['beforeCommit next', 'afterCommit next', 'afterRollback next']);
    expect(logger.lines.error).toEqual([
      expect.stringContaining('mail is down'),
      expect.stringContaining('queue is down'),
    ]);
  });

  it('of a savepoint share its fate', async () => {
    const nested = { propagation: 'NESTED' } as const;
    await ledger.run(async () => {
      await ledger.run(() => addHooks('released'), nested);
      await failureOf(ledger.run(() => (addHooks('undone'), Promise.reject(new Boom())), nested));
      events.push('end');
    });
    expect(events).toEqual(['afterRollback undone', 'end', 'beforeCommit released', 'afterCommit released']);
  });

  it('need a transaction', () => {
    expect(() => addHooks('none')).toThrow(/afterRollback\(\) needs a running transaction/);
  });
});
