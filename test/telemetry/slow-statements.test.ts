import { describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

const XML = `
  <select id="echo" resultType="map">
    select #{a},
           '\${b}'
  </select>
  <select id="many" resultType="map">select 1 where 1 in <foreach collection="list" item="n" open="(" separator="," close=")">#{n}</foreach></select>
  <select id="broken" resultType="map">select nothing from nowhere</select>`;

async function open(slowStatementMs: any) {
  const logger = recordingLogger();
  const { template } = await createFactory({ dataSource: 'sqlite::memory:', xml: XML, logger, slowStatementMs });
  return { template, warnings: logger.lines.warn };
}

describe('the slow-statement log', () => {
  it('names the statement and its time, on one line and with no values', async () => {
    const { template, warnings } = await open(0);
    await template.selectOne('test.echo', { a: 'secret', b: 'secret' });
    expect(warnings).toEqual([expect.stringMatching(/^Slow statement test\.echo \(\d+ ms\): select \?, \?$/)]);
  });

  it('includes a statement that fails', async () => {
    const { template, warnings } = await open(0);
    await expect(template.selectOne('test.broken')).rejects.toMatchObject({ code: 'BAD_SQL' });
    expect(warnings).toEqual([expect.stringMatching(/test\.broken \(\d+ ms, failed\)/)]);
  });

  it('shortens long SQL', async () => {
    const { template, warnings } = await open(0);
    await template.selectList('test.many', Array(5000).fill(1));
    expect(warnings[0]!.length).toBeLessThan(4200);
    expect(warnings[0]).toMatch(/\.\.\.$/);
  });

  it.each([undefined, 3_600_000])('is silent with the limit %s', async (limit) => {
    const { template, warnings } = await open(limit);
    await template.selectOne('test.echo', { a: 1, b: 2 });
    expect(warnings).toEqual([]);
  });

  it.each([-1, NaN, '500'])('refuses the limit %s', async (limit) => {
    await expect(open(limit)).rejects.toThrow(/INVALID_OPTION.*slowStatementMs/);
  });
});
