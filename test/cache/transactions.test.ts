import { describe, expect, it } from 'vitest';
import { DATABASE_KINDS, describeWithDatabase } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { describeWithServer, serverUrl } from '../support/servers.js';
import { MapCache } from './map-cache.js';
import { openShop, type Shop, stockedDatabase } from './shop.js';

const fail = () => Promise.reject(new Error('undo'));

/** What holds wherever the entries are kept. */
function itRespectsTransactions(open: () => Promise<Shop>) {
  it('publishes what a transaction read only when it commits', async () => {
    const shop = await open();
    const session = shop.factory.openSession({ readOnly: true });
    await session.selectOne('test.stock', 1);
    await session.selectOne('test.stock', 2);
    expect(await shop.misses(1)).toEqual([1]);
    await session.commit();
    expect(await shop.misses(2)).toEqual([]);
    await session.close();
  });

  it("doesn't let a slow reader put back what was flushed", async () => {
    const shop = await open();
    const reader = shop.factory.openSession({ readOnly: true });
    await reader.selectOne('test.stock', 1);
    await shop.setStock(1, 11);
    await shop.setStock(2, 21);
    await reader.selectOne('test.stock', 2);
    await reader.commit();
    await reader.close();
    expect(await shop.misses(1, 2)).toEqual([1, 2]);
    expect([await shop.stock(1), await shop.stock(2)]).toEqual([11, 21]);
  });

  it('shows a transaction its own writes, and publishes only what it read after them', async () => {
    const shop = await open();
    await shop.stock(1);
    await shop.factory.transactions.run(async () => {
      await shop.stock(2);
      await shop.setStock(1, 11);
      expect(await shop.stock(1)).toBe(11);
    });
    expect(await shop.misses(1, 2)).toEqual([2]);
    expect(await shop.stock(1)).toBe(11);
  });

  it('leaves the cache as it was after a rollback', async () => {
    const shop = await open();
    await shop.stock(1);
    const work = () => shop.setStock(2, 21).then(() => shop.stock(2).then(fail));
    await expect(shop.factory.transactions.run(work)).rejects.toThrow('undo');
    expect(await shop.misses(1, 2)).toEqual([2]);
    expect(await shop.stock(2)).toBe(20);
  });

  it('drops what was read inside a savepoint that is rolled back', async () => {
    const shop = await open();
    const { transactions } = shop.factory;
    await shop.stock(1);
    await transactions.run(async () => {
      await shop.setStock(1, 11);
      const work = () => shop.setStock(2, 21).then(() => shop.stock(2).then(fail));
      await expect(transactions.run(work, { propagation: 'NESTED' })).rejects.toThrow('undo');
    });
    expect([await shop.stock(1), await shop.stock(2)]).toEqual([11, 20]);
  });

  it('caches a result as it was read, whatever the caller does to it before the commit', async () => {
    const shop = await open();
    await shop.factory.transactions.run(async () => void ((await shop.book(1)).title = 'changed'));
    expect(await shop.book(1)).toEqual({ id: 1, title: 'Emma', stock: 10 });
    expect(shop.sent).toBe(1);
  });
}

for (const kind of DATABASE_KINDS) {
  describeWithDatabase(kind, `a cache in memory, on ${kind}`, () => {
    itRespectsTransactions(async () => openShop('<cache/>', { db: await stockedDatabase(kind) }));
  });
}

describe("a user's own cache", () => {
  itRespectsTransactions(() => openShop('<cache type="MapCache"/>', { classes: { MapCache } }));
});

describeWithServer('redis', 'a cache in Redis', () => {
  itRespectsTransactions(async () =>
    openShop('<cache/>', { cacheStore: `${await serverUrl('redis')}?timeoutMs=5000` }),
  );
});

describe('a result with a part from the session cache', () => {
  it("doesn't carry the caller's changes to that part into the namespace cache", async () => {
    const shop = await openShop(`<cache/>
      <resultMap id="order" type="map"><association property="book" column="id" select="uncached"/></resultMap>
      <select id="order" resultMap="order">select 1 as id</select>
      <select id="uncached" resultType="map" useCache="false">select title from book where id = #{id}</select>`);
    const title = async () => (await shop.template.selectOne<any>('test.order')).book.title;
    await shop.factory.transactions.run(async () => {
      (await shop.template.selectOne<any>('test.uncached', 1)).title = 'changed';
      expect(await title()).toBe('changed');
    });
    expect(await title()).toBe('Emma');
  });
});

describeWithDatabase('mysql', 'the namespace cache', () => {
  it('is passed by for a locking read', async () => {
    const xml = '<cache/><select id="lock" resultType="int">select stock from book where id = 1 for update</select>';
    const shop = await openShop(xml, { db: await stockedDatabase('mysql') });
    await shop.template.selectOne('test.lock');
    await shop.db.run('update book set stock = 0');
    expect(await shop.template.selectOne('test.lock')).toBe(0);
  });

  it('takes no rows from a replica', async () => {
    const [db, lagging] = [await stockedDatabase('mysql'), await stockedDatabase('mysql')];
    await lagging.run('update book set stock = 9');
    const shop = await openShop('<cache/>', { db, dataSource: { url: db.url, replicas: [lagging.url] } });
    expect(await shop.factory.transactions.run(() => shop.stock(1), { readOnly: true })).toBe(9);
    expect(await shop.stock(1)).toBe(10);
  });

  it("is flushed when a commit's outcome is unknown", async () => {
    const db = await stockedDatabase('mysql');
    const proxy = await startProxy(db.url);
    const shop = await openShop('<cache/>', { db, dataSource: proxy.url });
    await shop.stock(1);
    void proxy.cutAt(/commit$/i, 'after');
    const committing = shop.factory.transactions.run(() => shop.setStock(1, 11));
    await expect(committing).rejects.toMatchObject({ code: 'OUTCOME_UNKNOWN' });
    expect(await shop.stock(1)).toBe(11);
  });
});
