import { describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { fault, faultsOf, tidy } from './faults.js';

const mapper = (namespace: string, body: string) => `<mapper namespace="${namespace}">${body}</mapper>`;

describe('ids', () => {
  const xml = [
    mapper('shop.Books', '<select id="count">select 1</select><select id="findBook">select 2</select>'),
    mapper('shop.Authors', '<select id="count">select 3</select>'),
  ];

  it('finds a statement by a short id, unless two share it', async () => {
    const factory = await createFactory({ xml });
    expect(tidy(factory.render('findBook'))).toBe('select 2');
    expect(() => factory.render('count')).toThrow(fault('AMBIGUOUS_ID', 'shop.Books.count, shop.Authors.count'));
  });

  it.each([
    ['findBok', 'findBook'],
    ['shop.Books.findBok', 'findBook'],
    ['shop.Authors.findBook', 'shop.Books.findBook'],
  ])('suggests what %s was meant to be', async (id, meant) => {
    const factory = await createFactory({ xml });
    expect(() => factory.render(id)).toThrow(fault('UNKNOWN_STATEMENT', `Did you mean "${meant}"?`));
  });

  it('takes names of prototype members as any other', async () => {
    const factory = await createFactory({
      xml: '<sql id="__proto__">select ${constructor}</sql><select id="toString"><include refid="__proto__"/></select>',
    });
    expect(tidy(factory.render('toString', { constructor: 'x' }))).toBe('select x');
    expect(() => factory.render('valueOf')).toThrow(fault('UNKNOWN_STATEMENT', 'valueOf'));
  });
});

describe('databaseId', () => {
  const generic = '<select id="now">select 1</select>';
  const specific = '<select id="now" databaseId="mysql">select 2</select>';

  it.each([[[generic, specific]], [[specific, generic]]])('wins across files, in either order', async (xml) => {
    expect(tidy((await createFactory({ xml, databaseId: 'mysql' })).render('now'))).toBe('select 2');
    expect(tidy((await createFactory({ xml, databaseId: 'oracle' })).render('now'))).toBe('select 1');
  });

  it('says when a statement is only for another database', async () => {
    const factory = await createFactory({ xml: `${specific}<select id="other">select 1</select>` });
    expect(() => factory.render('test.now')).toThrow('only for the databaseId "mysql", and none is set');
  });

  it("does not follow the references of another database's statement", async () => {
    expect(await faultsOf({ xml: '<select id="a" databaseId="oracle"><include refid="gone"/></select>' })).toEqual([]);
  });

  it('picks the selectKey', async () => {
    const xml = `<insert id="add">
      <selectKey keyProperty="id">select 1</selectKey>
      <selectKey keyProperty="id" databaseId="oracle">select 2</selectKey>insert</insert>`;
    expect(tidy((await createFactory({ xml, databaseId: 'oracle' })).render('test.add!selectKey'))).toBe('select 2');
    expect(tidy((await createFactory({ xml })).render('test.add!selectKey'))).toBe('select 1');
  });
});

describe('faults', () => {
  const resultMap = (body: string) => `<resultMap id="r" type="map">${body}</resultMap>`;

  it.each([
    ['DUPLICATE_ID', 'already declared at', '<sql id="a"/><sql id="a"/>'],
    ['DUPLICATE_ID', 'result map "test.r"', resultMap('') + resultMap('')],
    ['DUPLICATE_ID', '<selectKey>', '<insert id="a"><selectKey>1</selectKey><selectKey>2</selectKey></insert>'],
    ['INVALID_MAPPING', 'has a dot', '<select id="other.a">select 1</select>'],
    ['INVALID_MAPPING', 'not empty', mapper('', '')],
    ['INVALID_MAPPING', 'timeout="soon"', '<select id="a" timeout="soon">select 1</select>'],
    ['INVALID_MAPPING', 'true or false', '<select id="a" useCache="${caching}">select 1</select>'],
    ['INVALID_MAPPING', 'size="-1"', '<cache size="-1"/>'],
    ['INVALID_MAPPING', 'needs a column', resultMap('<result property="title"/>')],
    ['INVALID_MAPPING', 'not both', resultMap('<association property="a" column="a" select="s" resultMap="r"/>')],
    ['INVALID_MAPPING', 'pairs such as', resultMap('<association property="a" column="{a=b, c}" select="s"/>')],
    [
      'INVALID_MAPPING',
      'same number',
      resultMap('<collection property="a" resultSet="s" column="a,b" foreignColumn="a"/>'),
    ],
    ['INVALID_MAPPING', 'no dynamic elements', '<select id="a" lang="raw">select ${column}</select>'],
    ['UNSUPPORTED_LANGUAGE', 'velocity', '<select id="a" lang="velocity">select 1</select>'],
    ['UNKNOWN_PARAMETER_MAP', 'write parameterType', '<select id="a" parameterMap="java.util.Map">select ?</select>'],
    ['UNKNOWN_CACHE', 'shop.Books', '<cache-ref namespace="shop.Books"/>'],
    ['UNKNOWN_RESULT_MAP', 'test.base', '<resultMap id="r" type="map" extends="base"/>'],
    [
      'UNKNOWN_RESULT_MAP',
      'test.gone',
      resultMap('<association property="a" resultMap="gone"/>') + '<select id="a" resultMap="r">select 1</select>',
    ],
    [
      'CIRCULAR_REFERENCE',
      'test.a -> test.b -> test.a',
      '<resultMap id="a" type="map" extends="b"/><resultMap id="b" type="map" extends="a"/>',
    ],
  ])('%s: %s', async (code, text, xml) => {
    expect(await faultsOf({ xml })).toEqual([fault(code, text)]);
  });

  it('takes spaces around one of a fixed set of values', async () => {
    const factory = await createFactory({
      xml: `<select id="a" useCache="false " statementType=" PREPARED">
        select 1<foreach collection="ids" nullable=" true">, 2</foreach></select>`,
    });
    expect(factory.render('test.a', {}).sql).toBe('select 1');
  });

  it('refuses a type handler that is not registered, and no type', async () => {
    const column = (attribute: string) => resultMap(`<result property="a" column="a" ${attribute}="com.shop.Tags"/>`);
    expect(await faultsOf({ xml: column('javaType') })).toEqual([]);
    expect(await faultsOf({ xml: column('typeHandler') })).toMatchObject([
      { message: expect.stringContaining('typeHandlers') },
    ]);
  });

  it('reports all faults at once, each on its line', async () => {
    const faults = await faultsOf({
      xml: `<select id="a" resultMap="gone" timeout="x">
        <include refid="first"/>
        <include refid="second"/></select>
        <select id="b"><iff test="x"/></select>`,
    });
    expect(faults.map(({ code, location }) => `${location?.line} ${code}`).sort()).toEqual([
      '1 INVALID_MAPPING',
      '1 UNKNOWN_RESULT_MAP',
      '2 UNKNOWN_FRAGMENT',
      '3 UNKNOWN_FRAGMENT',
      '4 UNKNOWN_ELEMENT',
    ]);
  });

  const user = mapper(
    'user',
    `<cache-ref namespace="base"/><resultMap id="mine" type="map" extends="base.r"/>
     <select id="a" resultMap="base.r"><include refid="base.columns"/></select>
     <select id="b" resultMap="mine"><include refid="base.columns"/></select>`,
  );

  it.each([
    ['MALFORMED_XML', mapper('base', '<sql id="columns">a < b</sql>')],
    ['MISSING_ATTRIBUTE', '<mapper><sql id="columns"/></mapper>'],
    ['UNKNOWN_ELEMENT', mapper('base', '<cache/><sql id="columns"/><resultmap id="r" type="map"/>')],
    ['MISSING_ATTRIBUTE', mapper('base', '<cache/><sql id="columns"><if>a</if></sql><resultMap id="r" type="map"/>')],
    ['MISSING_ATTRIBUTE', mapper('base', '<cache/><sql id="columns"/><resultMap id="r"/>')],
  ])('reports %s without the faults that follow from it', async (code, base) => {
    expect(await faultsOf({ xml: [user, base] })).toMatchObject([{ code }]);
  });

  it('only warns of dead references that MyBatis would load', async () => {
    const logger = recordingLogger();
    const dead = '<association property="a" resultMap="gone"/><collection property="b" column="id" select="missing"/>';
    await createFactory({ xml: resultMap(dead), logger });
    expect(logger.lines.warn.join()).toMatch(/test\.gone[^]*test\.missing/);
  });
});

it.each(['XML', 'raw', 'org.apache.ibatis.scripting.defaults.RawLanguageDriver'])('runs lang="%s"', async (lang) => {
  const factory = await createFactory({ xml: `<select id="a" lang="${lang}">select #{id}</select>` });
  expect(factory.render('a', { id: 1 })).toMatchObject({ sql: 'select ?', values: [1] });
});
