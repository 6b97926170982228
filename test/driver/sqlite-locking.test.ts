import { setTimeout as sleep } from 'node:timers/promises';
import { LockTimeoutError, QueryTimeoutError } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { connect, sqlRunner, type Client } from './sql-runner.js';

const NEW = { propagation: 'REQUIRES_NEW' };

const read = (sql: Pick<Client, 'value'>) => sql.value('select n from counter') as Promise<number>;
const set = (sql: Pick<Client, 'write'>, n: number, options = {}) =>
  sql.write('update counter set n = #{n}', { n }, options);
const increment = (sql: Client, options = {}) => sql.transaction(async () => set(sql, (await read(sql)) + 1), options);

describeDatabases('the write lock', ['sqlite'], (db) => {
  let sql: Client;

  beforeAll(async () => {
    await db.run('create table counter (n int)', 'create table log (line text)');
    sql = await connect({ url: db.url, pool: { max: 4 } });
  });
  beforeEach(() => db.run('delete from log', 'delete from counter', 'insert into counter values (0)'));

  /** A session that has written, and holds the lock until it ends. */
  async function writer(client = sql) {
    const session = client.factory.openSession();
    await set(sqlRunner(session), 1);
    return session;
  }

  it('lets 200 transactions read and then write, one after another', async () => {
    const memory = await connect({ url: 'sqlite::memory:', pool: { max: 4 } });
    await memory.write('create table counter (n int); insert into counter values (0)');
    await Promise.all(Array.from({ length: 200 }, () => increment(memory)));
    expect(await read(memory)).toBe(200);
  });

  it('does so for two factories on one file', async () => {
    const other = await connect(db.url);
    await Promise.all(Array.from({ length: 40 }, (_, index) => increment(index % 2 ? sql : other)));
    expect(await read(sql)).toBe(40);
  });

  it('serves its waiters in the order in which they came', async () => {
    const holder = await writer();
    const sessions = ['a', 'b', 'c'].map(() => sql.factory.openSession({ autoCommit: true }));
    for (const session of sessions) await read(sqlRunner(session));
    const writes = sessions.map((session, line) =>
      sqlRunner(session).write('insert into log values (#{line})', { line }),
    );
    await holder.close();
    await Promise.all(writes);
    await Promise.all(sessions.map((session) => session.close()));
    expect(await db.column('select line from log')).toEqual(['0', '1', '2']);
  });

  it('keeps no reader waiting', async () => {
    const holder = await writer();
    expect(await read(sql)).toBe(0);
    expect(await sql.transaction(() => read(sql), { readOnly: true })).toBe(0);
    await holder.close();
  });

  it.each(['the same', 'another'])('is waited for a bounded time when %s factory has it', async (which) => {
    const impatient = await connect({ url: `${db.url}?busy_timeout=50`, pool: { max: 2 } });
    const holder = await writer(which === 'another' ? sql : impatient);
    await expect(set(impatient, 5)).rejects.toThrow(LockTimeoutError);
    await expect(increment(impatient)).rejects.toThrow(LockTimeoutError);
    await holder.commit();
    await holder.close();
    await increment(impatient);
    expect(await read(sql)).toBe(2);
  });

  it.each(['the same', 'another'])('is no longer waited for after a signal, when %s factory has it', async (which) => {
    const holder = await writer(which === 'another' ? await connect(db.url) : sql);
    await expect(set(sql, 5, { signal: AbortSignal.timeout(30) })).rejects.toThrow(QueryTimeoutError);
    await holder.close();
    await increment(sql);
    expect(await read(sql)).toBe(1);
  });

  describe('inside a suspended transaction', () => {
    const log = (line: string) => sql.write('insert into log values (#{line})', { line });
    const lines = () => db.column('select line from log');

    it('that has written, reads go ahead and writes fail by name', async () => {
      await sql.transaction(async () => {
        await set(sql, 1);
        const attempts = ['REQUIRES_NEW', 'NOT_SUPPORTED'].map(async (propagation) => {
          expect(await sql.transaction(() => read(sql), { propagation })).toBe(0);
          await expect(sql.transaction(() => log('lost'), { propagation })).rejects.toThrow(propagation);
        });
        await Promise.all(attempts);
      });
      expect([await read(sql), await lines()]).toEqual([1, []]);
    });

    it("that isn't waiting for it, a write follows its commit", async () => {
      let later!: Promise<unknown>;
      await sql.transaction(async () => {
        await set(sql, 1);
        later = sql.transaction(() => log('later'), NEW);
        await sleep(100);
      });
      await later;
      expect([await read(sql), await lines()]).toEqual([1, ['later']]);
    });

    it('that has only read, writes go ahead and outlast its rollback', async () => {
      const outer = sql.transaction(async () => {
        await read(sql);
        await Promise.all([sql.transaction(() => log('a'), NEW), sql.transaction(() => log('a'), NEW)]);
        await sql.transaction(() => log('b'), { propagation: 'NOT_SUPPORTED' });
        await set(sql, 9);
        throw new Error('undone');
      });
      await expect(outer).rejects.toThrow('undone');
      expect([await read(sql), await lines()]).toEqual([0, ['a', 'a', 'b']]);
    });

    it('that has only read, no other writer comes between, and its savepoints hold', async () => {
      const audited = () =>
        sql.transaction(async () => {
          const n = await read(sql);
          const nested = async () => {
            await sql.select('select 1');
            await sql.transaction(() => log('audit'), NEW);
            await log('undone');
            throw new Error('undone');
          };
          await expect(sql.transaction(nested, { propagation: 'NESTED' })).rejects.toThrow('undone');
          await set(sql, n + 1);
        });
      await Promise.all([audited(), audited(), increment(sql)]);
      expect([await read(sql), await lines()]).toEqual([3, ['audit', 'audit']]);
    });

    it('that has only read, it fails where another process wrote in between', async () => {
      const other = await db.connect();
      const outer = sql.transaction(async () => {
        const n = await read(sql);
        // A pragma runs under the data source's lock alone, so the file is free meanwhile.
        await sql.transaction(async () => {
          await sql.write('pragma cache_size = 100');
          await other.query('update counter set n = 50');
        }, NEW);
        await set(sql, n + 1);
      });
      await expect(outer).rejects.toMatchObject({ code: 'SERIALIZATION_FAILURE' });
      expect(await read(sql)).toBe(50);
    });

    it('that is SERIALIZABLE, a write fails even though it has only read', async () => {
      const outer = async () => {
        await read(sql);
        await increment(sql, NEW);
      };
      await expect(sql.transaction(outer, { isolation: 'SERIALIZABLE' })).rejects.toThrow('REQUIRES_NEW');
    });
  });
});
