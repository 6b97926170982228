import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { liveBytes, MEGABYTE } from './memory.js';

const PADDING = 'x'.repeat(200);

const xml = `
  <resultMap id="parent" type="map">
    <id property="id" column="id"/>
    <collection property="children" ofType="map" javaType="list"><id property="id" column="child"/></collection>
  </resultMap>
  <select id="billion" resultType="map">select a.n, '${PADDING}' as padding from numbers a, numbers b, numbers c</select>
  <select id="oneParent" resultMap="parent">
    select 1 as id, a.n * 200 + b.n as child from numbers a, numbers b where b.n &lt; 200 order by child desc
  </select>
  <select id="countIn" resultType="int">
    select count(*) from numbers where n in <foreach collection="list" item="n" open="(" separator="," close=")">#{n}</foreach>
  </select>`;

describeDatabases('large input', (db) => {
  const open = async () => (await createFactory({ dataSource: { url: db.url, pool: { max: 1 } }, xml })).template;

  beforeAll(() =>
    db.run(
      'create table numbers (n int)',
      `insert into numbers values ${Array.from({ length: 1000 }, (_, n) => `(${n})`).join()}`,
    ),
  );

  it('does not pile up behind a cursor, whose rest is not read when the loop is left', async () => {
    const template = await open();
    await template.selectOne('countIn', [1]);
    const before = liveBytes();
    let count = 0;
    for await (const _ of template.selectCursor('billion')) {
      if (++count < 60_000) continue;
      await sleep(500);
      expect(liveBytes() - before).toBeLessThan(10 * MEGABYTE);
      break;
    }
    expect(count).toBe(60_000);
    expect(await template.selectOne('countIn', [1, 2])).toBe(2);
  });

  it('gives one parent 200,000 children', async () => {
    const { children } = (await (await open()).selectOne<{ children: { id: number }[] }>('oneParent'))!;
    expect([children.length, children[0], children.at(-1)]).toEqual([200_000, { id: 199_999 }, { id: 0 }]);
  });

  it('binds a list of 30,000', async () => {
    const odd = Array.from({ length: 30_000 }, (_, index) => index * 2 + 1);
    expect(await (await open()).selectOne('countIn', odd)).toBe(500);
  });
});
