import { describe, expect, it } from 'vitest';
import { faultOf, faultsOf, sqlOf } from '../config/helpers.js';

const select = (body: string) => `<select id="find">${body}</select>`;

describe('validation', () => {
  it.each([
    [select('<forEach collection="a"/>'), 'UNKNOWN_ELEMENT', 'Did you mean "foreach"?'],
    [select('<iterate/>'), 'UNKNOWN_ELEMENT', 'iBATIS 2; in MyBatis 3, use <foreach>'],
    [select('<when test="a"/>'), 'UNKNOWN_ELEMENT', '<when> may not stand here'],
    [select('<toString/>'), 'UNKNOWN_ELEMENT', 'There is no element <toString>'],
    [select('<choose><otherwise/><otherwise/></choose>'), 'UNKNOWN_ELEMENT', 'only one <otherwise>'],
    ['<select id="find" resulttype="map"/>', 'UNKNOWN_ATTRIBUTE', 'Did you mean "resultType"?'],
    ['<select id="find" constructor="a"/>', 'UNKNOWN_ATTRIBUTE', 'It takes id, '],
    [select('<if/>'), 'MISSING_ATTRIBUTE', '<if> needs the attribute "test"'],
    ['<select id="find" useCache="no"/>', 'INVALID_ATTRIBUTE', 'one of true, false'],
    [select('<choose>and a = 1</choose>'), 'STRAY_TEXT', '<choose> takes no text'],
  ])('refuses %s', async (xml, code, words) => {
    const fault = await faultOf({ xml });
    expect(fault.code).toBe(code);
    expect(fault.message).toContain(words);
  });

  it('reports every fault, each at its line', async () => {
    const faults = await faultsOf({ xml: `\n<selct/>\n${select('<if tset="a"/>')}\n\n  stray\n` });
    expect(faults.map(({ code, location }) => `${location?.line} ${code}`)).toEqual([
      '2 UNKNOWN_ELEMENT',
      '3 UNKNOWN_ATTRIBUTE',
      '3 MISSING_ATTRIBUTE',
      '5 STRAY_TEXT',
    ]);
  });

  it.each([
    ['a DOCTYPE', '<!DOCTYPE mapper SYSTEM "missing.dtd"><mapper namespace="test">'],
    ["MyBatis's namespace", '<mapper namespace="test" xmlns="http://mybatis.org/schema/mybatis-mapper">'],
    [
      'our schema',
      `<mapper namespace="test" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
        xsi:noNamespaceSchemaLocation="mapper.xsd">`,
    ],
  ])('treats a file with %s like any other', async (_, start) => {
    expect(await sqlOf({ xml: `${start}${select('select 1')}</mapper>` })).toBe('select 1');
    expect((await faultOf({ xml: `${start}${select('<if/>')}</mapper>` })).code).toBe('MISSING_ATTRIBUTE');
  });

  it('does not mind the order of elements', async () => {
    const xml = `<resultMap id="m" type="map"><result column="a" property="a"/><id column="b" property="b"/></resultMap>
      ${select('<choose><otherwise>last</otherwise><when test="true">first</when></choose>')}`;
    expect(await sqlOf({ xml })).toBe('first');
  });
});
