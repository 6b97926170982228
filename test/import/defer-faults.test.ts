import { Mapper, mapped, Select, SelectOne } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

const GOOD = '<select id="good" resultType="int">select 1</select>';
const select = (attributes: string, sql = 'select 1 as id') => `<select id="bad" ${attributes}>${sql}</select>`;
const start = (xml: string | string[], options = {}) =>
  createFactory({ xml, dataSource: 'sqlite::memory:', deferFaults: true, logger: recordingLogger(), ...options });

describe('deferFaults', () => {
  it.each([
    ['UNKNOWN_RESULT_MAP', select('resultMap="none"')],
    [
      'UNKNOWN_RESULT_MAP',
      `<resultMap id="m" type="map"><association property="a" resultMap="none"/></resultMap>\n${select('resultMap="m"')}`,
    ],
    [
      'UNREGISTERED_CLASS',
      `<resultMap id="base" type="map"><result property="id" column="id" typeHandler="a.Handler"/></resultMap>
       <resultMap id="child" type="map" extends="base"/>
       <resultMap id="m" type="map"><collection property="all" resultMap="child"/></resultMap>\n${select('resultMap="m"')}`,
    ],
    [
      'UNKNOWN_FRAGMENT',
      `<sql id="part"><include refid="none"/></sql>\n<select id="first"><include refid="part"/></select>
       ${select('resultType="int"', 'select 1 <include refid="part"/>')}`,
    ],
    ['UNSUPPORTED_LANGUAGE', select('resultType="int" lang="a.Driver"')],
    ['INVALID_PLACEHOLDER', select('resultType="int"', 'select #{id,jdbctype}')],
    ['UNKNOWN_ATTRIBUTE', select('resultType="int" resultTyp="int"')],
    [
      'UNSUPPORTED_LANGUAGE',
      `<select id="inner" resultType="int" lang="a.Driver">select 1</select>
       <resultMap id="m" type="map"><association property="a" column="id" select="inner"/></resultMap>\n${select('resultMap="m"')}`,
    ],
  ])('turns %s into a warning, and fails only the statements that it touches (%#)', async (code, faulty) => {
    const xml = `${GOOD}\n${faulty}`;
    await expect(start(xml, { deferFaults: false })).rejects.toThrow(code);
    const logger = recordingLogger();
    const { template } = await start(xml, { logger });
    expect(logger.lines.warn.join()).toContain(code);
    expect(await template.selectOne('test.good')).toBe(1);
    const failure = { code: 'FAULTY_STATEMENT', message: expect.stringContaining(code) };
    await expect(template.selectList('test.bad')).rejects.toMatchObject(failure);
  });

  it('keeps the first of two statements with one id', async () => {
    const { template } = await start(`${GOOD}\n${GOOD.replace('1', '2')}`);
    expect(await template.selectOne('test.good')).toBe(1);
  });

  it('fails what needs a file that cannot be read', async () => {
    const user = `${GOOD}\n${select('resultType="int"', 'select 1 <include refid="parts.plus"/>')}`;
    const { template } = await start([user, '<mapper namespace="parts"><sql id="plus">< 1</sql></mapper>']);
    expect(await template.selectOne('test.good')).toBe(1);
    await expect(template.selectOne('test.bad')).rejects.toMatchObject({ code: 'FAULTY_STATEMENT' });
  });

  it('fails a method that has no statement, or a faulty one, when it is called', async () => {
    @Mapper('test')
    class Books {
      @SelectOne() good(): Promise<number> {
        return mapped();
      }
      @Select() missing(): Promise<number[]> {
        return mapped();
      }
      @Select('<script>select <iff>1</iff></script>') faulty(): Promise<number[]> {
        return mapped();
      }
    }
    const books = (await start(GOOD, { mappers: [Books] })).getMapper(Books);
    expect(await books.good()).toBe(1);
    await expect(books.missing()).rejects.toMatchObject({ code: 'UNKNOWN_STATEMENT' });
    await expect(books.faulty()).rejects.toMatchObject({ code: 'FAULTY_STATEMENT' });
  });
});
