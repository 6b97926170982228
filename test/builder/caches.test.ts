import { expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { fault, faultsOf } from './faults.js';

it("applies a namespace's cache to all its files, and to those that refer to it by its short name", async () => {
  const { template } = await createFactory({
    dataSource: 'sqlite::memory:',
    xml: [
      '<mapper namespace="shop.Audit"><cache-ref namespace="Dice"/><update id="touch">create table t (a)</update></mapper>',
      '<mapper namespace="shop.Dice"><select id="roll" resultType="string">select hex(randomblob(16))</select></mapper>',
      '<mapper namespace="shop.Dice"><cache/></mapper>',
    ],
  });
  const first = await template.selectOne('roll');
  expect(await template.selectOne('roll')).toBe(first);
  await template.update('touch');
  expect(await template.selectOne('roll')).not.toBe(first);
});

it('warns of a second <cache> in one file, and refuses one in another', async () => {
  const logger = recordingLogger();
  await createFactory({ xml: '<cache/><cache size="never read"/>', logger });
  expect(logger.lines.warn).toEqual([expect.stringContaining('first <cache>')]);
  expect(await faultsOf({ xml: ['<cache/>', '<cache/>'] })).toEqual([fault('DUPLICATE_ID', 'cache "test"')]);
});
