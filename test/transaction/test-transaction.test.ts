import { AsyncResource } from 'node:async_hooks';
import { DuplicateKeyError } from 'nestjs-mybatis/core';
import { beginTestTransaction, withRollback } from 'nestjs-mybatis/testing';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

describeDatabases('a test transaction', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  beforeAll(async () => void (ledger = await openLedger(db)));

  it('takes in every kind of work, from any async context, and undoes it', async () => {
    const { factory, run, template, add, names, saved } = ledger;
    const addFromElsewhere = AsyncResource.bind(add);
    const test = beginTestTransaction(factory);
    await addFromElsewhere('autocommit');
    await run(async () => {
      await add('required');
      await run(() => add('new'), { propagation: 'REQUIRES_NEW' });
      await run(() => add('unsupported'), { propagation: 'NOT_SUPPORTED' });
    });
    await run(() => add('never'), { propagation: 'NEVER' });
    const read: unknown[] = [];
    for await (const name of template.selectCursor('names')) read.push(name);
    expect([read, await saved()]).toEqual([['autocommit', 'never', 'new', 'required', 'unsupported'], []]);
    await test.rollback();
    expect([await names(), await add('real'), await saved()]).toEqual([[], 1, ['real']]);
  });

  it('lets the code under test fail, roll back and run its hooks as in production', async () => {
    const { factory, run, transactions, add, names } = ledger;
    await withRollback(factory, async () => {
      await run(() => transactions.afterCommit(() => add('from a hook')));
      await expect(add('from a hook')).rejects.toBeInstanceOf(DuplicateKeyError);
      await expect(run(() => add('a'), { propagation: 'MANDATORY' })).rejects.toMatchObject({ code: 'NO_TRANSACTION' });
      const order = (n: number) => run(() => add(`order ${n}`).then(() => n % 2 && Promise.reject(new Boom())));
      await Promise.all([0, 1, 2, 3].map((n) => failureOf(order(n))));
      expect(await names()).toEqual(['from a hook', 'order 0', 'order 2']);
    });
    expect(await ledger.saved()).toEqual([]);
  });

  it('is rolled back when the test throws, and refuses a second one', async () => {
    const { factory, add, saved } = ledger;
    const test = withRollback(factory, () => add('a').then(() => beginTestTransaction(factory)));
    await expect(test).rejects.toThrow(/open already/);
    expect([await saved(), factory.poolStats().borrowed]).toEqual([[], 0]);
  });
});
