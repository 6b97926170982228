import { beforeAll, expect, it, vi } from 'vitest';
import { createDatabase } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { describeWithOwnServer, startServer } from '../support/servers.js';
import { open } from './mysql-support.js';

const soon = (check: () => unknown) => vi.waitFor(check, { timeout: 10_000, interval: 10 });
const [PRIMARY, REPLICA] = [1, 2];

describeWithOwnServer('mysql', 'a primary and its replica', () => {
  let url: string;
  let replicaServer: Awaited<ReturnType<typeof startServer>>;
  let replica: string;

  beforeAll(async () => {
    const [primary, second] = await Promise.all([
      startServer('mysql', [`--server-id=${PRIMARY}`, '--log-bin=binlog']),
      startServer('mysql', [`--server-id=${REPLICA}`]),
    ]);
    replicaServer = second;
    // It has neither a login nor a database, and takes the primary's.
    replica = `mysql://127.0.0.1:${second.port}`;
    const db = await createDatabase('mysql', primary.url);
    url = db.url;
    await db.run('create table note (text varchar(20))');
    const { run, value } = await open({ url: second.url, pool: false });
    await run(`change master to master_host = '127.0.0.1', master_port = ${primary.port}, master_user = 'root'`);
    await run('start slave');
    await soon(() => value(`select count(*) from ${new URL(url).pathname.slice(1)}.note`));
  });

  async function openWith(replicas: string[], settings = {}) {
    const opened = await open({ url, replicas, replicaRetryMs: 20, ...settings });
    const read = (sql = 'select @@server_id') =>
      opened.factory.transactions.run(() => opened.value(sql), { readOnly: true });
    return { ...opened, read, states: () => opened.factory.poolStats().replicas.map(({ isUp }) => isUp) };
  }

  it('sends read-only transactions to the replica, and all else to the primary', async () => {
    const { factory, run, value, read } = await openWith([replica]);
    await run("insert into note values ('copied')");
    await soon(async () => expect(await read('select max(text) from note')).toBe('copied'));
    expect(await read()).toBe(REPLICA);
    expect(await value('select @@server_id')).toBe(PRIMARY);
    expect(await factory.transactions.run(() => value('select @@server_id'))).toBe(PRIMARY);
  });

  it('reads from the primary when the replica dies under a read', async () => {
    const proxy = await startProxy(replica);
    const { factory, value } = await openWith([proxy.url]);
    const read = () =>
      factory.transactions.run(() => value('select abs(@@server_id)'), { propagation: 'SUPPORTS', readOnly: true });
    expect(await read()).toBe(REPLICA);
    proxy.refuse();
    expect(await read()).toBe(PRIMARY);
  });

  it('takes the replicas in turn', async () => {
    const { read } = await openWith([replica, replica]);
    const ids = [];
    for (let count = 0; count < 4; count++) ids.push(await read('select connection_id()'));
    expect(ids[0]).not.toBe(ids[1]);
    expect(ids.slice(2)).toEqual(ids.slice(0, 2));
  });

  it('passes over a silent replica, and does not try it for each read', async () => {
    const proxy = await startProxy(replica);
    proxy.freeze();
    const { factory, read, states, warnings } = await openWith([`${proxy.url}?connectTimeout=50`, replica], {
      replicaRetryMs: 60_000,
    });
    await factory.connect();
    expect(states()).toEqual([false, true]);
    expect([await read(), await read(), await read()]).toEqual([REPLICA, REPLICA, REPLICA]);
    expect(proxy.attempts).toBe(1);
    expect(warnings).toEqual([expect.stringContaining('no answer within 50 ms')]);
  });

  it('reads from the primary while the replica is down, and takes it back', async () => {
    const { read, states, warnings } = await openWith([replica], { pool: { checkAfterIdleMs: 0 } });
    expect(await read()).toBe(REPLICA);
    await replicaServer.stop();
    expect([await read(), await read()]).toEqual([PRIMARY, PRIMARY]);
    expect(states()).toEqual([false]);
    await replicaServer.start();
    await soon(async () => expect(await read()).toBe(REPLICA));
    expect(warnings).toEqual([expect.stringMatching(/replica 127.* is left out/)]);
  });
});
