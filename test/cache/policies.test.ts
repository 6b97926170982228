import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { temporaryFolder } from '../support/files.js';
import { openShop } from './shop.js';

const EHCACHE = 'org.mybatis.caches.ehcache.EhcacheCache';

function stopTime() {
  vi.useFakeTimers({ toFake: ['Date'] });
  return (seconds: number) => vi.setSystemTime(Date.now() + seconds * 1000);
}

afterEach(() => void vi.useRealTimers());

describe('eviction', () => {
  it.each([
    ['', 2],
    ['eviction="LRU"', 2],
    ['eviction="soft"', 2],
    ['eviction="WEAK"', 2],
    ['eviction="FIFO"', 1],
    ['eviction="org.apache.ibatis.cache.decorators.FifoCache"', 1],
    ['eviction="LFU"', 3],
  ])('with <cache %s> gives up book %i', async (attribute, evicted) => {
    const shop = await openShop(`<cache size="3" ${attribute}/>`);
    expect(await shop.misses(1, 2, 3, 2, 2, 3, 1, 1, 4)).toEqual([1, 2, 3, 4]);
    const kept = [1, 2, 3, 4].filter((id) => id !== evicted);
    expect(await shop.misses(...kept, evicted)).toEqual([evicted]);
  });

  it('under LFU, counts afresh after a flush', async () => {
    const shop = await openShop('<cache size="2" eviction="LFU"/>');
    await shop.misses(1, 1, 1, 2);
    await shop.setStock(4, 0);
    expect(await shop.misses(1, 2, 2, 3, 2, 1)).toEqual([1, 2, 3, 1]);
  });

  it('keeps the newest results of a transaction that reads more than the cache holds', async () => {
    const shop = await openShop('<cache size="2"/>');
    await shop.factory.transactions.run(() => shop.misses(1, 2, 3, 4));
    expect(await shop.misses(3, 4, 1)).toEqual([1]);
  });
});

describe('flushInterval', () => {
  it('ends an entry at that age, however often it is read', async () => {
    const shop = await openShop('<cache flushInterval="60000"/>');
    const wait = stopTime();
    await shop.stock(1);
    wait(59);
    expect(await shop.misses(1)).toEqual([]);
    wait(1);
    expect(await shop.misses(1, 1)).toEqual([1]);
  });
});

describe('the hit ratio', () => {
  it('is counted for each namespace', async () => {
    const shop = await openShop('<cache/>');
    expect(shop.factory.cacheStats().get('test')).toEqual({ requests: 0, hits: 0, hitRatio: 0 });
    await shop.misses(1, 1, 1, 1);
    expect(shop.factory.cacheStats().get('test')).toEqual({ requests: 4, hits: 3, hitRatio: 0.75 });
  });
});

describe("the Ehcache adapter's types", () => {
  const withEhcacheXml = (content: string) => {
    const folder = temporaryFolder({ 'ehcache.xml': content, 'mybatis-config.xml': '<configuration/>' });
    return { configLocation: join(folder, 'mybatis-config.xml') };
  };
  const FILE = `
    <ehcache xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="ehcache.xsd">
      <diskStore path="java.io.tmpdir"/>
      <defaultCache maxElementsInMemory="1" timeToLiveSeconds="5"/>
      <cache name="NAME" maxEntriesLocalHeap="2" eternal="true" timeToLiveSeconds="5" memoryStoreEvictionPolicy="FIFO"/>
    </ehcache>`;

  it('take a time to live and a time to idle from properties', async () => {
    const shop = await openShop(`
      <cache type="org.mybatis.caches.ehcache.LoggingEhcache">
        <property name="timeToLiveSeconds" value="25"/><property name="timeToIdleSeconds" value="10"/>
      </cache>`);
    const wait = stopTime();
    await shop.misses(1, 2);
    wait(9);
    expect(await shop.misses(1)).toEqual([]);
    wait(9);
    expect(await shop.misses(1, 2)).toEqual([2]);
    wait(9);
    expect(await shop.misses(1, 2)).toEqual([1]);
  });

  it.each([
    ['other', [1, 2, 1], [1]],
    ['test', [1, 2], []],
  ])('read ehcache.xml, whose named cache is "%s"', async (name, missed, missedLater) => {
    const shop = await openShop(`<cache type="${EHCACHE}"/>`, withEhcacheXml(FILE.replace('NAME', name)));
    const wait = stopTime();
    expect(await shop.misses(1, 2, 1, 1)).toEqual(missed);
    wait(1000);
    expect(await shop.misses(1)).toEqual(missedLater);
  });

  it('keep entries for two minutes where there is no ehcache.xml', async () => {
    const shop = await openShop('<cache type="ehcache"/>', { typeAliases: { ehcache: EHCACHE } });
    const wait = stopTime();
    await shop.stock(1);
    wait(119);
    expect(await shop.misses(1)).toEqual([]);
    wait(1);
    expect(await shop.misses(1)).toEqual([1]);
  });

  it('report a fault in ehcache.xml with its place', async () => {
    const options = withEhcacheXml('<ehcache>\n<defaultCache timeToLiveSeconds="soon"/></ehcache>');
    await expect(openShop(`<cache type="${EHCACHE}"/>`, options)).rejects.toThrow(
      /INVALID_CACHE.*ehcache\.xml:2:1\s+.*timeToLiveSeconds is "soon"/,
    );
  });
});

describe('start-up', () => {
  it.each([
    ['<cache eviction="MRU"/>', /mapper1\.xml:1.*no eviction policy "MRU"/s],
    ['<cache size="0"/>', /mapper1\.xml:1.*size/s],
    ['<cache blocking="true"><property name="timeout" value="1s"/></cache>', /timeout is "1s"/],
    ['<cache type="com.shop.MyCache"/>', /classes: \{ 'com\.shop\.MyCache': MyCache \}/],
    ['<cache type="org.mybatis.caches.redis.RedisCache"/>', /mapper1\.xml:1.*cacheStore/s],
  ])('refuses %s', async (cache, message) => {
    await expect(openShop(cache)).rejects.toThrow(message);
  });

  it('warns of a property that has no effect', async () => {
    const shop = await openShop('<cache blocking="true"><property name="timeuot" value="5"/></cache>');
    expect(shop.warnings).toEqual([expect.stringContaining('Did you mean "timeout"?')]);
  });
});
