import { describe, expect, it } from 'vitest';
import { openShop } from './shop.js';

/** By default a wait is longer than the test may run, so a test that waits for it fails. */
const blocking = (timeout = 600_000) => `<cache blocking="true"><property name="timeout" value="${timeout}"/></cache>`;

describe('a blocking cache', () => {
  it('sends one select for many concurrent misses', async () => {
    const shop = await openShop(blocking());
    expect(await Promise.all(Array.from({ length: 20 }, () => shop.stock(1)))).toEqual(Array(20).fill(10));
    expect(shop.sent).toBe(1);
  });

  it.each([
    ['commit', 1],
    ['rollback', 2],
    ['close', 1],
  ] as const)("lets waiters go at the loader's %s", async (end, sent) => {
    const shop = await openShop(blocking());
    const loader = shop.factory.openSession();
    await loader.selectOne('test.stock', 1);
    const waiters = Promise.all([shop.stock(1), shop.stock(1)]);
    await loader[end]();
    expect(await waiters).toEqual([10, 10]);
    expect(shop.sent).toBe(sent);
    await loader.close();
  });

  it('lets waiters go when the select fails', async () => {
    const shop = await openShop(`${blocking()}<select id="broken">select nothing from nowhere</select>`);
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => shop.template.selectOne('test.broken')));
    expect(outcomes.map(({ status }) => status)).toEqual(['rejected', 'rejected', 'rejected']);
  });

  it('lets waiters go when the loader writes', async () => {
    const shop = await openShop(blocking());
    const loader = shop.factory.openSession();
    await loader.selectOne('test.stock', 1);
    const waiter = shop.stock(1);
    await loader.update('test.setStock', { id: 1, stock: 11 });
    expect(await waiter).toBe(10);
    await loader.close();
  });

  it("doesn't make a session wait for itself", async () => {
    const shop = await openShop(blocking(), { settings: { localCacheScope: 'STATEMENT' } });
    const twice = async () => [await shop.stock(1), ...(await Promise.all([shop.stock(1), shop.stock(1)]))];
    expect(await shop.factory.transactions.run(twice)).toEqual([10, 10, 10]);
  });

  it("doesn't deadlock two sessions that want each other's key", async () => {
    const shop = await openShop(blocking());
    const [a, b] = [shop.factory.openSession({ readOnly: true }), shop.factory.openSession({ readOnly: true })];
    await Promise.all([a.selectOne('test.stock', 1), b.selectOne('test.stock', 2)]);
    expect(await Promise.all([a.selectOne('test.stock', 2), b.selectOne('test.stock', 1)])).toEqual([20, 10]);
    await Promise.all([a.close(), b.close()]);
  });

  it('goes to the database when the loader never ends, as one that is suspended cannot', async () => {
    const shop = await openShop(blocking(20));
    const { transactions } = shop.factory;
    const inner = () => transactions.run(() => shop.stock(1), { propagation: 'REQUIRES_NEW' });
    expect(await transactions.run(() => shop.stock(1).then(inner))).toBe(10);
  });
});
