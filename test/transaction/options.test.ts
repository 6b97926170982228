import { DuplicateKeyError, raw } from 'nestjs-mybatis/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

class Harmless extends Error {}
class Serious extends Harmless {}
class Forgiven extends Serious {}

describeDatabases('transaction options', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  beforeAll(async () => void (ledger = await openLedger(db, { dataSource: { url: db.url, pool: { max: 1 } } })));
  const addThenThrow = (error: unknown) => () => ledger.add('a').then(() => Promise.reject(error));

  describe('rollback rules', () => {
    const rules = { noRollbackFor: [Harmless, Forgiven], rollbackFor: Serious };

    it.each([
      [new Harmless(), ['a']],
      [new Serious(), []],
      [new Forgiven(), ['a']],
      [new Boom(), []],
      ['a string', []],
      [undefined, []],
    ])('follow the nearest class of %o', async (error, saved) => {
      await expect(ledger.run(addThenThrow(error), rules)).rejects.toBe(error);
      expect(await ledger.saved()).toEqual(saved);
    });

    it('apply to a joined scope', async () => {
      await ledger.run(() => failureOf(ledger.run(addThenThrow(new Harmless()), rules)));
      expect(await ledger.saved()).toEqual(['a']);
    });

    it('report the lost work, not the harmless error, when the commit fails', async () => {
      const work = async () => {
        await failureOf(ledger.run(addThenThrow(new Boom())));
        throw new Harmless();
      };
      await expect(ledger.run(work, rules)).rejects.toMatchObject({ code: 'ROLLBACK_ONLY', cause: expect.any(Boom) });
    });
  });

  describe('setRollbackOnly', () => {
    const addAndMark = async () => {
      await ledger.add('marked');
      ledger.transactions.setRollbackOnly();
      return ledger.transactions.isRollbackOnly;
    };

    it('rolls back quietly for the owner', async () => {
      expect(await ledger.run(addAndMark)).toBe(true);
      expect(await ledger.saved()).toEqual([]);
    });

    it('fails the outer call when a joined scope asks', async () => {
      await expect(ledger.run(() => ledger.run(addAndMark))).rejects.toMatchObject({ code: 'ROLLBACK_ONLY' });
      expect(await ledger.saved()).toEqual([]);
    });

    it('undoes only the savepoint in a NESTED scope', async () => {
      await ledger.run(() => ledger.run(addAndMark, { propagation: 'NESTED' }).then(() => ledger.add('kept')));
      expect(await ledger.saved()).toEqual(['kept']);
    });

    it('needs a transaction', () => {
      expect(() => ledger.transactions.setRollbackOnly()).toThrow(/NO_TRANSACTION/);
    });
  });

  it('has the server enforce readOnly, and leaves it off the connection', async () => {
    await expect(ledger.run(() => ledger.add('a'), { readOnly: true })).rejects.toMatchObject({ code: 'READ_ONLY' });
    await ledger.add('b');
    await ledger.run(() => ledger.add('c'));
    expect(await ledger.saved()).toEqual(['b', 'c']);
  });

  it('refuses to join with another isolation', async () => {
    const join = (outer: any, inner: any) =>
      failureOf(
        ledger.run(() => ledger.names().then(() => ledger.run(ledger.names, { isolation: inner })), {
          isolation: outer,
        }),
      );
    expect(await join('READ_COMMITTED', 'SERIALIZABLE')).toMatchObject({ code: 'ISOLATION_CONFLICT' });
    expect(await join(undefined, 'SERIALIZABLE')).toMatchObject({ code: 'ISOLATION_CONFLICT' });
    expect(await join('SERIALIZABLE', 'SERIALIZABLE')).toBeUndefined();
    expect(await join('SERIALIZABLE', 'DEFAULT')).toBeUndefined();
  });

  it.each([
    [{ propogation: 'NESTED' }, /no option "propogation".*Did you mean "propagation"/],
    [{ propagation: 'REQUIRED_NEW' }, /Did you mean "REQUIRES_NEW"/],
    [{ isolation: 'READ COMMITTED; drop table entry' }, /"isolation" to be one of/],
    [{ timeoutMs: 2 ** 31 }, /"timeoutMs"/],
    [{ retry: { attempts: 0 } }, /"attempts"/],
    [{ noRollbackFor: ['Error'] }, /error class/],
  ])('refuses %o', async (options, message) => {
    await expect(ledger.run(() => ledger.add('a'), options as any)).rejects.toThrow(message);
    expect(await ledger.saved()).toEqual([]);
  });

  it('follows the server after a caught statement error', async () => {
    const outcome = await failureOf(ledger.run(() => ledger.add('a').then(() => failureOf(ledger.add('a')))));
    if (db.kind === 'postgres')
      expect(outcome).toMatchObject({ code: 'TRANSACTION_ABORTED', cause: expect.any(DuplicateKeyError) });
    else expect(outcome).toBeUndefined();
    expect(await ledger.saved()).toEqual(db.kind === 'postgres' ? [] : ['a']);
  });
});

describeDatabases('isolation', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  it('holds for one transaction, also when a joined scope names it first', async () => {
    const { run, template } = await openLedger(db, { dataSource: { url: db.url, pool: { max: 1 } } });
    const read = (alias: string) =>
      template.selectOne('query', { sql: raw(`select n as ${alias} from counter where id = 1`) });
    const seesOthers = async () => {
      const before = await read('a');
      await db.run('update counter set n = n + 1');
      return before !== (await read('b'));
    };
    const byDefault = db.kind === 'postgres';
    const isolation = byDefault ? 'REPEATABLE_READ' : 'READ_COMMITTED';
    expect(await run(seesOthers, { isolation })).toBe(!byDefault);
    expect(await run(seesOthers)).toBe(byDefault);
    expect(await run(() => run(seesOthers, { isolation }))).toBe(!byDefault);
    expect(await run(seesOthers)).toBe(byDefault);
  });
});
