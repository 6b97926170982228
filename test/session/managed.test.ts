import { join } from 'node:path';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { temporaryFolder } from '../support/files.js';
import { Boom, failureOf, kill, openLedger, useLedgerTables } from '../transaction/ledger.js';

const CONFIG = `
  <configuration>
    <environments default="app">
      <environment id="app"><transactionManager type="MANAGED"/><dataSource type="POOLED"/></environment>
    </environments>
  </configuration>`;

describeDatabases('a MANAGED session', (db) => {
  useLedgerTables(db);
  const open = () => openLedger(db, { configLocation: join(temporaryFolder({ 'config.xml': CONFIG }), 'config.xml') });

  it.each(['SIMPLE', 'BATCH'] as const)("leaves a %s write's fate to the transaction", async (executorType) => {
    const { run, factory, saved } = await open();
    const write = async (name: string, end: 'commit' | 'rollback') => {
      await using session = factory.openSession({ executorType });
      await session.insert('add', { name });
      await session[end]();
    };
    await failureOf(run(() => write('undone', 'commit').then(() => Promise.reject(new Boom()))));
    await run(() => write('kept', 'rollback'));
    expect(await saved()).toEqual(['kept']);
  });

  it('follows its user into a savepoint', async () => {
    const { run, factory, saved } = await open();
    await run(async () => {
      const session = factory.openSession();
      const fail = () => session.insert('add', { name: 'inner' }).then(() => Promise.reject(new Boom()));
      await expect(run(fail, { propagation: 'NESTED' })).rejects.toBeInstanceOf(Boom);
      await session.insert('add', { name: 'outer' });
    });
    expect(await saved()).toEqual(['outer']);
  });

  it('autocommits outside a transaction, and ends with its own or when it is closed', async () => {
    const { run, factory, saved } = await open();
    await using outside = factory.openSession();
    await outside.insert('add', { name: 'a' });
    const session = await run(() => factory.openSession());
    await expect(session.insert('add', { name: 'b' })).rejects.toMatchObject({ code: 'TRANSACTION_FINISHED' });
    await session.close();
    await expect(session.insert('add', { name: 'c' })).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
    expect(await saved()).toEqual(['a']);
  });
});

describeDatabases('a session that is not managed', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  it('fails its commit after a lost connection, and then starts afresh', async () => {
    const { factory, saved } = await openLedger(db);
    await using session = factory.openSession();
    await session.insert('add', { name: 'lost' });
    await kill(db, await session.selectOne('connectionId'));
    await failureOf(session.insert('add', { name: 'refused' }));
    await expect(session.commit()).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    await session.insert('add', { name: 'kept' });
    await session.commit();
    expect(await saved()).toEqual(['kept']);
  });

  it('lets a call finish before it closes', async () => {
    const { factory, saved } = await openLedger(db);
    const session = factory.openSession({ autoCommit: true });
    const [count] = await Promise.all([session.insert('add', { name: 'a' }), session.close()]);
    expect([count, factory.poolStats().borrowed, await saved()]).toEqual([1, 0, ['a']]);
  });

  it("takes the isolation 'DEFAULT'", async () => {
    await using session = (await openLedger(db)).factory.openSession({ isolation: 'DEFAULT' as any });
    expect(await session.selectList('names')).toEqual([]);
  });
});
