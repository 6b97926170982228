// Each test's calls carry 4 MB of text or more, so that a cache which kept it all would stand out.
import { mapped, Mapper, raw, SelectOne } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { bytesKeptBy, MEGABYTE } from './memory.js';

const LIMIT = 2 * MEGABYTE;

/** `join` gives one flat string, where `repeat` would share its parts. */
const longText = (index: number, length = 14_000) => [index, 'x'.repeat(length)].join('');

it('would notice a cache that keeps everything', async () => {
  const kept: string[] = [];
  expect(await bytesKeptBy(300, (index) => kept.push(longText(index)))).toBeGreaterThan(LIMIT);
  expect(kept).toHaveLength(600);
});

describe('rendering keeps little of', () => {
  it.each([
    ['${} text', "select '${text}'", 300, (index: number) => ({ text: longText(index) })],
    ['raw SQL with placeholders', '${text}', 5000, (index: number) => ({ text: raw(`#{n${longText(index, 900)}}`) })],
    ['computed placeholders', '#{map.${key}}', 5000, (index: number) => ({ map: {}, key: `n${longText(index, 900)}` })],
    [
      'loops of ever new lengths',
      '<foreach collection="ids" item="id" separator=" or ">the_name_of_a_column = #{id}</foreach>',
      1000,
      (index: number) => ({ ids: Array(index + 1).fill(1) }),
    ],
    [
      'ever new choices of conditions',
      Array.from({ length: 12 }, (_, bit) => `<if test="bits[${bit}]">${longText(bit, 2000)}</if>`).join(''),
      2000,
      (index: number) => ({ bits: Array.from({ length: 12 }, (_, bit) => (index >> bit) & 1) }),
    ],
  ])('%s', async (_, body, count, parameterOf) => {
    const factory = await createFactory({ xml: `<select id="s">${body}</select>` });
    expect(await bytesKeptBy(count, (index) => factory.render('s', parameterOf(index)))).toBeLessThan(LIMIT);
  });
});

describeDatabases('little is kept of', (db) => {
  const xml = `<select id="echo" resultType="string">select '\${text}' as text</select>`;

  it('prepared statements whose SQL always differs', async () => {
    const { template } = await createFactory({ dataSource: db.url, xml, settings: { defaultExecutorType: 'REUSE' } });
    const echo = async (index: number) => {
      const text = longText(index);
      expect((await template.selectOne('echo', { text })) === text).toBe(true);
    };
    expect(await bytesKeptBy(300, echo)).toBeLessThan(LIMIT);
  });
});

describeDatabases('little is kept of', ['sqlite'], (db) => {
  it('the selects of one long transaction', async () => {
    const xml = '<select id="echo" resultType="string">select #{text}</select>';
    const { template, transactions } = await createFactory({ dataSource: db.url, xml });
    const echo = (index: number) => template.selectOne('echo', { text: longText(index, 4000) });
    expect(await transactions.run(() => bytesKeptBy(1100, echo))).toBeLessThan(LIMIT);
  });

  it('columns whose names always differ', async () => {
    const xml = '<select id="named" resultType="map">select 1 as "${name}"</select>';
    const { template } = await createFactory({ dataSource: db.url, xml });
    const select = (index: number) => template.selectOne('named', { name: longText(index) });
    expect(await bytesKeptBy(300, select)).toBeLessThan(LIMIT);
  });

  it('the SQL that a provider returns', async () => {
    @Mapper()
    class Provided {
      @SelectOne((index: number) => `select length('${longText(index)}')`)
      lengthOf(index: number): Promise<number | null> {
        return mapped(index);
      }
    }
    const mapper = (await createFactory({ dataSource: db.url, mappers: [Provided] })).getMapper(Provided);
    expect(await bytesKeptBy(300, (index) => mapper.lengthOf(index))).toBeLessThan(LIMIT);
  });
});
