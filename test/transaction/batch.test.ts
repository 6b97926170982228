import { DuplicateKeyError } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

const QUEUED = -2147482646;

describeDatabases('a batch scope', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  beforeAll(async () => void (ledger = await openLedger(db)));

  it('queues writes on the connection of the running transaction', async () => {
    const { run, transactions, template, add, bump, names, saved } = ledger;
    const work = run(async () => {
      await add('a');
      const counts = await transactions.batch(async () => {
        expect([await add('b'), await add('c'), await bump(9)]).toEqual([QUEUED, QUEUED, QUEUED]);
        const results = await template.flushStatements();
        await add('d');
        expect(await names()).toEqual(['a', 'b', 'c', 'd']);
        await add('e');
        return results.map((result) => result.updateCounts);
      });
      expect([counts, await add('f'), await names()]).toEqual([[[1, 1], [0]], 1, ['a', 'b', 'c', 'd', 'e', 'f']]);
      throw new Boom();
    });
    await expect(work).rejects.toBeInstanceOf(Boom);
    expect(await saved()).toEqual([]);
  });

  it('begins a transaction where there is none', async () => {
    const { transactions, add, saved } = ledger;
    await expect(transactions.batch(() => Promise.all(['a', 'b', 'a'].map(add)))).rejects.toBeInstanceOf(
      DuplicateKeyError,
    );
    await transactions.batch(() => Promise.all(['c', 'd'].map(add)));
    expect(await saved()).toEqual(['c', 'd']);
  });

  it('does not commit after a failed flush, even if that was caught', async () => {
    const { transactions, template, add, saved } = ledger;
    const work = transactions.batch(async () => {
      await Promise.all(['a', 'a', 'b'].map(add));
      await failureOf(template.flushStatements());
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED', cause: expect.any(DuplicateKeyError) });
    expect(await saved()).toEqual([]);
  });

  it('keeps the writes on each side of a savepoint apart', async () => {
    const { run, transactions, add, saved } = ledger;
    const nested = (work: () => Promise<unknown>) => failureOf(run(work, { propagation: 'NESTED' }));
    await transactions.batch(async () => {
      await add('before');
      expect(await nested(() => add('undone').then(() => Promise.reject(new Boom())))).toBeInstanceOf(Boom);
      expect(await nested(() => Promise.all([add('lost'), add('before')]))).toBeInstanceOf(DuplicateKeyError);
      await add('after');
    });
    expect(await saved()).toEqual(['after', 'before']);
  });

  it('is what defaultExecutorType BATCH gives each transaction', async () => {
    const { run, add, saved } = await openLedger(db, { settings: { defaultExecutorType: 'BATCH' } });
    expect([await run(() => add('queued')), await add('alone')]).toEqual([QUEUED, 1]);
    expect(await saved()).toEqual(['alone', 'queued']);
  });
});
