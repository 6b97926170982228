import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SqlSessionFactory } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';

/** Where a data source would connect. It opens no connection. */
async function addressOf(dataSource: any) {
  await using factory = await SqlSessionFactory.create({ dataSource });
  const { host, port, database } = factory.engine.runtime.dataSource.identity;
  return [host, port, database];
}

it.each([
  [{ type: 'postgres' }, ['localhost', 5432, undefined]],
  [{ type: 'MySQL', host: '', port: '', database: '' }, ['localhost', 3306, undefined]],
  [{ type: 'mariadb', host: '::1', port: '3307', database: 'a/b?%41' }, ['::1', 3307, 'a/b?%41']],
  [{ type: 'mysql', host: '[::1]:3307' }, ['::1', 3307, undefined]],
  [{ type: 'mysql', host: '/tmp/my db.sock' }, ['/tmp/my db.sock', undefined, undefined]],
  [{ type: 'mysql', host: 'localhost', socketPath: '/tmp/db.sock' }, ['/tmp/db.sock', undefined, undefined]],
  [
    { url: 'postgres://localhost:6000/a?dbname=b&host=/tmp', host: '127.0.0.1', database: 'c' },
    ['127.0.0.1', 6000, 'c'],
  ],
  [{ url: 'mysql://localhost:6000/a?port=6001', type: 'mariadb', port: 6002 }, ['localhost', 6002, 'a']],
])('finds the server of %j', async (dataSource, address) => {
  expect(await addressOf(dataSource)).toEqual(address);
});

it.each([
  [{ host: 'localhost' }, 'or a "type"'],
  [{ type: 'oracle' }, 'dataSource.type must be mysql, mariadb, postgres or sqlite'],
  [{ type: 'mysql', url: 'postgres://localhost/a' }, 'fit the url'],
  [{ type: 'mysql', port: NaN }, '"port" to be a number'],
  [{ type: 'mysql', port: '33o6' }, '"port" to be a number'],
  [{ type: 'mysql', host: 'localhost:1', port: 2 }, 'where dataSource.host has a port'],
  [{ type: 'mysql', host: 'mysql://app:secret@localhost' }, /^(?!.*secret).*A whole URL belongs in url/],
  [{ type: 'mysql', replicas: [{ database: 'a' }] }, 'or else a "host"'],
  [{ type: 'sqlite' }, 'dataSource.database must be a file'],
  [{ type: 'sqlite', database: ':memory:', host: 'localhost' }, 'which has no server'],
])('refuses %j', async (dataSource, message) => {
  await expect(addressOf(dataSource)).rejects.toThrow(message);
});

describeDatabases('a data source with no URL', (db) => {
  it('connects, and gives a replica what it leaves out', async () => {
    const xml = '<select id="count" resultType="int">select count(*) from marker</select>';
    if (db.kind === 'sqlite') {
      const database = join(temporaryFolder(), 'a?b %41.db');
      await (await createFactory({ dataSource: { type: 'better-sqlite3', database } })).connect();
      return expect(existsSync(database)).toBe(true);
    }
    await db.run('create table marker (id int)');
    const { hostname: host, port, pathname, username, password } = new URL(db.url);
    const login = { username: decodeURIComponent(username), password: decodeURIComponent(password) };
    const dataSource = { type: db.kind, host, port, database: pathname.slice(1), ...login, replicas: [{ host, port }] };
    const factory = await createFactory({ dataSource, xml });
    expect(await factory.template.selectOne('test.count')).toBe(0);
    expect(await factory.template.selectOne('test.count', {}, { replica: true })).toBe(0);
    expect(factory.poolStats().replicas).toMatchObject([{ isUp: true, created: 1 }]);
  });
});
