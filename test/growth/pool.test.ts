import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { createDatabase, describeWithDatabase } from '../support/databases.js';

describeWithDatabase('sqlite', 'a long queue for the pool', () => {
  it('costs about as much for each waiter as a short one', { timeout: 120_000 }, async () => {
    const { url } = await createDatabase('sqlite');
    const dataSource = { url, pool: { max: 1, acquireTimeoutMs: 120_000 } };
    const { template } = await createFactory({ dataSource, xml: '<select id="s" resultType="int">select 1</select>' });
    const microsecondsForEach = async (count: number) => {
      const before = process.cpuUsage();
      await Promise.all(Array.from({ length: count }, () => template.selectOne('s')));
      return process.cpuUsage(before).user / count;
    };
    await microsecondsForEach(10_000);
    const short = await microsecondsForEach(10_000);
    const long = await microsecondsForEach(150_000);
    expect(long / short).toBeLessThan(1.7);
  });
});
