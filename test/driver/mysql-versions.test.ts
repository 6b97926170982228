import { raw } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { describeWithOwnServer, startServer } from '../support/servers.js';
import { failureOf, open, sqlOn } from './mysql-support.js';

const ID = 'select connection_id()';

for (const kind of ['mysql', 'mysql57', 'mysql84'] as const) {
  describeWithOwnServer(kind, `a server of the kind ${kind}`, () => {
    let db: TestDatabase;

    /** The URL of a new user, who has no privilege that overrides read_only. */
    async function createUser(name: string) {
      const account = `'${name}'@'127.0.0.1'`;
      await db.run(`create user ${account} identified by 'secret'`, `grant select, insert on *.* to ${account}`);
      return Object.assign(new URL(db.url), { username: name, password: 'secret' }).href;
    }

    beforeAll(async () => {
      // Without its messages, 5.7 can't say which option refused a statement.
      const server = await startServer(kind, kind === 'mysql57' ? ['--lc-messages-dir=share/mysql'] : []);
      db = await createDatabase('mysql', server.url);
    }, 120_000);
    beforeEach(() =>
      db.run('drop table if exists item', 'create table item (id int auto_increment primary key, n int)'),
    );

    // Only MySQL 8.4 makes itself a certificate here. MariaDB's test with TLS is in mysql-server.test.ts.
    const tls = `sslMode=${kind === 'mysql84' ? 'REQUIRED' : 'DISABLED'}`;
    it.each([tls, `${tls}&allowMultiQueries=true&useCompression=true`])('shares round trips with %s', async (query) => {
      const { factory, run, value } = await open({ url: `${db.url}?${query}`, pool: { max: 1 } });
      const add = (n: number) => run('insert into item (n) values (#{n})', { n });
      const sum = () => value('select count(*) + length(#{text}) from item', { text: 'x'.repeat(20_000) });
      for (const n of [0, 2]) {
        const work = () => Promise.all([add(n), sum(), add(n + 1), sum(), sum()]);
        expect(await factory.transactions.run(work)).toEqual([1, 20_001 + n, 1, 20_002 + n, 20_002 + n]);
      }
    });

    it('sends nothing of its own that needs more than the right to insert', async () => {
      const account = "'clerk'@'127.0.0.1'";
      await db.run(`create user ${account} identified by 'secret'`, `grant insert on item to ${account}`);
      const url = Object.assign(new URL(db.url), { username: 'clerk', password: 'secret' }).href;
      const { factory, template, run, value, warnings } = await open(
        { url: `${url}?createDatabaseIfNotExist=true`, timeZone: 'Asia/Tokyo', pool: { max: 1, checkAfterIdleMs: 0 } },
        `<insert id="add" useGeneratedKeys="true" keyProperty="id">insert into item (n) values (null), (1)</insert>
        <select id="one" resultType="int">select 1</select>`,
      );
      const [id, items] = [await value(ID), [{}, {}]];
      const work = async () => {
        await factory.transactions.run(() => template.insert('test.add', items), { propagation: 'NESTED' });
        await run('set sql_mode = default');
        for await (const one of template.selectCursor('test.one')) expect(one).toBe(1);
      };
      await factory.transactions.run(work, { isolation: 'READ_COMMITTED' });
      const sleeping = template.update(
        'test.run',
        { sql: raw('select sleep(30)') },
        { signal: AbortSignal.timeout(200) },
      );
      expect(await failureOf(sleeping)).toMatchObject({ code: 'STATEMENT_CANCELLED' });
      expect([items, await value(ID), warnings]).toEqual([[{ id: 1 }, { id: 2 }], id, []]);
    });

    const setting = kind === 'mysql' ? 'read_only' : 'super_read_only';
    async function makeReadOnly() {
      await db.run(`set global ${setting} = 1`);
      cleanUp(() => db.run('set global read_only = 0'));
    }

    it(`loses all its connections when one write meets ${setting}`, async () => {
      const { factory, run, value } = await open({
        url: await createUser('writer'),
        pool: { checkAfterIdleMs: 600_000 },
      });
      const ids = await Promise.all([value(ID), value(ID)]);
      const work = () => run('insert into item (n) values (1)').then(makeReadOnly);
      expect(await failureOf(factory.transactions.run(work))).toMatchObject({ code: 'READ_ONLY' });
      expect(ids).not.toContain(await value(ID));
      expect(await db.column('select n from item')).toEqual([]);
    });

    it('does not commit the rest of a transaction whose implicit commit was refused', async () => {
      const { factory, run } = await open(await createUser('analyst'));
      const work = async () => {
        await run('insert into item (n) values (1)');
        await makeReadOnly();
        await run('check table item').catch(() => {});
        await db.run('set global read_only = 0');
        await run('insert into item (n) values (2)');
      };
      expect(await failureOf(factory.transactions.run(work))).toMatchObject({ code: 'TRANSACTION_ABORTED' });
      expect(await db.column('select n from item')).toEqual([]);
    });

    it(`fails the pool's check once ${setting} has changed`, async () => {
      const { value } = await open({ url: db.url, pool: { max: 1, checkAfterIdleMs: 0 } });
      const id = await value(ID);
      expect(await value(ID)).toBe(id);
      await makeReadOnly();
      const next = await value(ID);
      expect(next).not.toBe(id);
      expect(await value(ID)).toBe(next);
    });

    it(`replaces a borrowed connection too, once the check of another has met ${setting}`, async () => {
      const { factory, value } = await open({ url: db.url, pool: { checkAfterIdleMs: 200 } });
      const session = factory.openSession();
      const ids = [await sqlOn(session).value(ID), await value(ID)];
      await makeReadOnly();
      await expect.poll(() => value(ID), { interval: 300, timeout: 10_000 }).not.toBe(ids[1]);
      await session.close();
      expect(await Promise.all([value(ID), value(ID)])).not.toContain(ids[0]);
    });

    if (kind === 'mysql') return;

    it('takes offline mode for a failure that may pass', async () => {
      const { value } = await open(await createUser('patient'));
      await db.run('set global offline_mode = 1');
      cleanUp(() => db.run('set global offline_mode = 0'));
      expect(await failureOf(value(ID))).toMatchObject({ code: 'CONNECTION_FAILED', vendorCode: 3032 });
    });

    if (kind !== 'mysql84') return;

    it.each([
      ['plain', ''],
      ['encrypted', '?sslMode=REQUIRED'],
    ])('takes a first caching_sha2_password login that is %s', async (name, parameters) => {
      expect(await (await open((await createUser(name)) + parameters)).value('select 1')).toBe(1);
    });

    it('says what a first login without TLS needs', async () => {
      const { value } = await open(`${await createUser('careful')}?allowPublicKeyRetrieval=false`);
      await expect(value('select 1')).rejects.toThrow(/ACCESS_DENIED[^]*serverRSAPublicKeyFile/);
    });

    const insert = (sql: string) => `<insert id="add" useGeneratedKeys="true" keyProperty="id">${sql}</insert>`;
    const each = (row: string) => `<foreach collection="list" item="it" separator=",">${row}</foreach>`;
    const items = (): { n: number; id?: number }[] => [{ n: 1 }, { n: 2 }, { n: 3 }];

    it.each([`values ${each('row(#{it.n})')}`, `values ${each('(#{it.n})')} as new (m)`])(
      'gives the keys for %s',
      async (rows) => {
        const list = items();
        await (await open(db.url, insert(`insert into item (n) ${rows}`))).template.insert('test.add', list);
        expect(list).toEqual(await db.query('select * from item order by n'));
      },
    );

    it.each([
      `insert /*+ SET_VAR(auto_increment_increment = 5) */ into item (n) values ${each('(#{it.n})')}`,
      `insert into item (n) values ${each('row(#{it.n})')} order by column_0 desc`,
    ])('leaves the keys unset for %s', async (sql) => {
      const { template, warnings } = await open(db.url, insert(sql));
      const list = items();
      await template.insert('test.add', list);
      expect(list).toEqual(items());
      expect(warnings).toHaveLength(1);
    });

    it.each(['row(#{n}, 0)', '(#{n}, 0) as new on duplicate key update n = new.n'])(
      'rewrites a batch of "values %s"',
      async (rows) => {
        const xml = `<insert id="add">insert into item (id, n) values ${rows}</insert>`;
        const { factory } = await open(`${db.url}?rewriteBatchedStatements=true`, xml);
        const session = factory.openSession({ executorType: 'BATCH' });
        cleanUp(() => session.close());
        for (const item of items()) await session.insert('test.add', item);
        await session.commit();
        expect(await sqlOn(session).rows("show session status like 'Com_insert'")).toMatchObject([{ Value: '1' }]);
        expect(await db.column('select id from item order by id')).toEqual([1, 2, 3]);
      },
    );
  });
}
