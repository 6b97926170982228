import { expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { connect, sqlRunner } from './sql-runner.js';

describeDatabases('a pooled connection', ['mysql', 'postgres'], (db) => {
  const ID = db.pick({ mysql: 'select connection_id()', postgres: 'select pg_backend_pid()' });

  it.each(
    db.pick({
      mysql: [
        "set time_zone = '+05:00'",
        'use information_schema',
        'set session transaction isolation level read uncommitted',
        'set transaction read only',
        'lock tables note write',
      ],
      postgres: [
        "set time zone 'Asia/Tokyo'",
        "select set_config('DateStyle', 'German', false)",
        "set client_encoding = 'LATIN1'",
        'set session characteristics as transaction isolation level serializable',
        'set search_path = pg_catalog',
      ],
    }),
  )('stays with its session after "%s", and is not lent again', async (change) => {
    await db.run('create table if not exists note (n int)');
    const sql = await connect({ url: db.url, pool: { max: 1 } });
    const id = await sql.value(ID);
    const session = sql.factory.openSession({ autoCommit: true });
    await sqlRunner(session).write(change);
    expect(await sqlRunner(session).value(ID)).toBe(id);
    await session.close();
    expect(await sql.value(ID)).not.toBe(id);
  });

  it('is lent again after initSql, and after a setting that ends with its transaction', async () => {
    const initSql = db.pick({ mysql: 'set session transaction read write', postgres: 'set search_path = public' });
    const sql = await connect({ url: db.url, pool: { max: 1 }, initSql });
    const id = await sql.value(ID);
    await sql.transaction(() => sql.write(db.pick({ mysql: 'set @n = 1', postgres: 'set local search_path = a' })));
    expect(await sql.value(ID)).toBe(id);
  });

  it('is dropped if it is still being opened when the factory closes', async () => {
    const proxy = await startProxy(db.url);
    proxy.freeze();
    const { factory } = await connect({ url: proxy.url, connectTimeoutMs: 600_000 });
    const refused = expect(factory.connect()).rejects.toMatchObject({ code: 'POOL_CLOSED' });
    await vi.waitFor(() => expect(proxy.openConnections).toBe(1), 10_000);
    await factory.close();
    await refused;
    await vi.waitFor(() => expect(proxy.openConnections).toBe(0), 10_000);
  });

  it('is not waited for without end where the password never comes', async () => {
    const sql = await connect({ url: db.url, password: () => new Promise(() => {}), connectTimeoutMs: 50 });
    await expect(sql.value(ID)).rejects.toThrow(/CONNECTION_FAILED[^]*no answer within 50 ms/);
  });
});

describeDatabases('a statement that commits in a transaction that is rolled back', (db) => {
  const xml = `<cache/>
    <select id="count" resultType="int">select count(*) from item</select>`;

  it.each(
    db.pick({ mysql: ['create table other (n int)', 'call commits_and_fails()'], default: ['commit; nonsense'] }),
  )('leaves no stale entry in the namespace cache: %s', async (commits) => {
    await db.run('create table if not exists item (n int)', 'delete from item');
    if (commits.startsWith('call')) {
      await db.run("create procedure commits_and_fails() begin commit; signal sqlstate '45000'; end");
    }
    const sql = await connect(db.url, xml);
    expect(await sql.factory.template.selectOne('count')).toBe(0);
    const work = async () => {
      await sql.write('insert into item values (1)');
      await sql.write(commits);
      throw new Error('undo');
    };
    await expect(sql.transaction(work)).rejects.toThrow();
    expect(await sql.factory.template.selectOne('count')).toBe(1);
  });
});
