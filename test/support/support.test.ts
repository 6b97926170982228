import { existsSync } from 'node:fs';
import { beforeEach, expect, it } from 'vitest';
import { describeDatabases } from './databases.js';
import { observe } from './observer.js';
import { startProxy } from './proxy.js';
import { describeWithOwnServer, startServer } from './servers.js';

describeDatabases('a test database', (db) => {
  it('is empty, and is read by an observer', async () => {
    await db.run(`create table book (id ${db.types.key}, title varchar(20))`);
    await db.query('insert into book (title) values (?)', ['Emma']);
    expect(await db.query('select * from book')).toEqual([{ id: 1, title: 'Emma' }]);
    expect(await db.value('select count(*) from book')).toBe(1);
  });
});

describeDatabases('the proxy', ['mysql', 'postgres'], (db) => {
  beforeEach(() => db.run('drop table if exists mark', 'create table mark (id int)'));

  it.each([
    ['before', 0],
    ['after', 1],
  ] as const)('cuts a connection %s the server gets COMMIT', async (moment, rows) => {
    const proxy = await startProxy(db.url);
    const client = await observe(db.kind, proxy.url);
    await client.query('begin');
    await client.query('insert into mark values (1)');
    await Promise.all([proxy.cutAt('commit', moment), expect(client.query('commit')).rejects.toThrow()]);
    expect(await db.value('select count(*) from mark')).toBe(rows);
  });

  it('holds a statement back until it is restored', async () => {
    const proxy = await startProxy(db.url);
    const client = await observe(db.kind, proxy.url);
    const frozen = proxy.freezeAt('insert');
    const insert = client.query('insert into mark values (1)');
    await frozen;
    expect(await db.value('select count(*) from mark')).toBe(0);
    proxy.restore();
    await insert;
    expect(await db.value('select count(*) from mark')).toBe(1);
  });
});

describeWithOwnServer('redis', 'a throwaway server', () => {
  it('restarts, and leaves nothing behind', async () => {
    const server = await startServer('redis');
    await server.restart();
    await server.remove();
    expect(existsSync(server.folder)).toBe(false);
  });
});
