import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables } from '../transaction/ledger.js';

describeDatabases('a hook', (db) => {
  useLedgerTables(db);

  it.each(['update', 'statement'])('"%s" can not proceed once it has ended', async (hook) => {
    let late!: () => Promise<unknown>;
    const keep = async (input: unknown, proceed: any) => ((late = () => proceed(input)), 1);
    const { run, add, saved } = await openLedger(db, { plugins: [{ [hook]: keep }] });
    for (const call of [() => add('a'), () => run(() => add('a'))]) {
      await failureOf(call());
      await expect(late()).rejects.toMatchObject({ code: 'PLUGIN_FAULT' });
    }
    expect(await saved()).toEqual([]);
  });

  it('that does not await proceed keeps the call open until the statement has ended', async () => {
    const update = async (input: unknown, proceed: any) => (void proceed(input), 1);
    const { run, add, saved } = await openLedger(db, { plugins: [{ update }] });
    await add('a');
    await run(() => add('b'));
    expect(await saved()).toEqual(['a', 'b']);
  });

  it('may proceed twice', async () => {
    const update = (input: any, proceed: any) =>
      proceed(input).catch(() => proceed({ ...input, parameter: { name: 'other' } }));
    const { add, saved } = await openLedger(db, { plugins: [{ update }] });
    expect([await add('a'), await add('a'), await saved()]).toEqual([1, 1, ['a', 'other']]);
  });

  it('may call a mapper while a savepoint waits for its statement', async () => {
    const update = async (input: any, proceed: any) => {
      if (input.parameter.name === 'a') await nextTurn().then(() => add('audit'));
      return proceed(input);
    };
    const { run, add, saved } = await openLedger(db, { plugins: [{ update }] });
    await run(() => Promise.all([add('a'), run(() => add('b'), { propagation: 'NESTED' })]));
    expect(await saved()).toEqual(['a', 'audit', 'b']);
  }, 4000);
});

describeDatabases('a hook that gives up', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  it('stops its statement before the connection goes back', async () => {
    const query = (input: any, proceed: any) =>
      input.statement === 'test.sleep'
        ? Promise.race([proceed(input), sleep(100).then(() => Promise.reject(new Boom()))])
        : proceed(input);
    const dataSource = { url: db.url, pool: { max: 1 } };
    const { template, names } = await openLedger(db, { dataSource, plugins: [{ query }] });
    await names();
    await expect(template.selectOne('sleep', { seconds: 60 })).rejects.toBeInstanceOf(Boom);
    expect(await names()).toEqual([]);
  }, 4000);
});
