import { truncateSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { MybatisError, SqlSessionFactory } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { faultOf, faultsOf, mapper, sqlOf } from '../config/helpers.js';
import { temporaryFolder, writeFiles } from '../support/files.js';

const saved = (content: string | Uint8Array) => ({
  mapperLocations: join(temporaryFolder({ 'saved.xml': content }), 'saved.xml'),
});
const declaration = (encoding: string) => `<?xml version="1.0" encoding="${encoding}"?>\n`;
const utf16 = (text: string) => Buffer.from(text, 'utf16le');
/** A file in which each character of `bytes` is one byte. */
const encoded = (encoding: string, bytes: string) =>
  saved(Buffer.from(declaration(encoding) + mapper('test', `select '${bytes}'`), 'latin1'));

describe('encodings', () => {
  const text = mapper('test', "select\n'书é📚'");

  it.each([
    ['UTF-8 with a byte order mark', `\uFEFF${declaration('UTF-8')}${text}`],
    ['two byte order marks', `\uFEFF\uFEFF${text}`],
    ['a byte order mark that contradicts the declaration', `\uFEFF${declaration('GBK')}${text}`],
    ['UTF-16LE', utf16(`\uFEFF${declaration('UTF-8')}${text}`)],
    ['UTF-16BE', utf16(`\uFEFF${text}`).swap16()],
    ['UTF-16LE without a byte order mark', utf16(text)],
    ['UTF-16BE without a byte order mark', utf16(text).swap16()],
    ['UTF-8 that calls itself UTF-16', declaration('UTF-16') + text],
    ['CRLF', (declaration('utf8') + text).replaceAll('\n', '\r\n')],
    ['blank lines above the declaration', `\n \n${declaration('UTF-8')}${text}`],
  ])('reads %s', async (_, content) => {
    expect(await sqlOf(saved(content))).toBe("select '书é📚'");
  });

  it.each([
    ['GBK', '\xca\xe9', '书'],
    ['MS936', '\xca\xe9', '书'],
    ['Big5', '\xae\xd1', '書'],
    ['Shift_JIS', '\x96\x7b', '本'],
    ['EUC-KR', '\xc3\xa5', '책'],
    ['Cp1252', '\x80\xe9', '€é'],
    ['ISO8859_1', '\x80\xe9', '\x80é'],
    ['ISO-8859-15', '\xa4', '€'],
  ])('reads %s', async (encoding, bytes, expected) => {
    expect(await sqlOf(encoded(encoding, bytes))).toBe(`select '${expected}'`);
  });

  it.each([
    ['UTF-8', '\xe9'],
    ['US-ASCII', '\xe9'],
    ['GBK', '\xca'],
    ['GBK', '\xff'],
    ['Shift_JIS', '\x96'],
    ['windows-1252', '\x81'],
  ])('refuses bytes that are not %s, and says where', async (encoding, bytes) => {
    expect(await faultOf(encoded(encoding, bytes))).toMatchObject({
      code: 'INVALID_ENCODING',
      location: { line: 2, column: 72 },
    });
  });

  it('names an encoding that it does not know', async () => {
    expect((await faultOf(encoded('EBCDIC', ''))).message).toContain('"EBCDIC" is not supported');
    expect((await faultOf(saved(Buffer.from([0xff, 0xfe, 0, 0, 0x3c, 0, 0, 0])))).message).toContain('UTF-32');
  });
});

describe('malformed XML', () => {
  it.each([
    ['a < 1', 3, '&lt;'],
    ['a <= 1', 3, '&lt;'],
    ['a <> 1', 3, 'CDATA'],
    ['a <b and c', 10, '&lt;'],
    ['a & 1', 3, '&amp;'],
    ['📚📚 & 1', 6, '&amp;'],
    ['a &nbsp; 1', 3, '&nbsp;'],
    ['<if test="a < 1"/>', 13, '"lt"'],
    ['<if test="a && b"/>', 13, '"and"'],
    ['<if test="a"></where>', 14, 'Expected </if>, but found </where>'],
    ['<my:if/>', 1, 'xmlns:my'],
  ])('explains %s', async (sql, column, hint) => {
    const fault = await faultOf({ xml: `<select id="find">\r\nselect\r\n${sql}</select>` });
    expect(fault).toMatchObject({ code: 'MALFORMED_XML', location: { line: 3, column } });
    expect(fault.message).toContain(hint);
  });

  it('explains a file that is empty or cut short', async () => {
    expect((await faultOf(saved(''))).message).toContain('empty');
    expect((await faultOf(saved('<mapper namespace="a"><sql id="b">x'))).message).toContain('ends before </sql>');
  });

  it('throws only MybatisError for a damaged file', async () => {
    const whole = `${declaration('UTF-8')}<!DOCTYPE mapper [<!ENTITY a "id"><!ENTITY b "<if test='x'>&a;</if>">]>
      <mapper namespace="test" xmlns:x="urn:x"><!-- c --><select id="find">select &b; <![CDATA[<]]> 📚</select></mapper>`;
    const pieces = [
      '<',
      '>',
      '&',
      '"',
      ']]>',
      '<!--',
      '&b;',
      '&#0;',
      '\0',
      '\r',
      '<x:y/>',
      '<constructor/>',
      '\uD800',
      '',
    ];
    const edit = fc.tuple(fc.nat(whole.length), fc.nat(8), fc.constantFrom(...pieces));
    const damaged = fc
      .array(edit, { minLength: 1, maxLength: 3 })
      .map((edits) =>
        edits.reduce((text, [at, cut, piece]) => text.slice(0, at) + piece + text.slice(at + cut), whole),
      );
    const folder = temporaryFolder();
    let refused = 0;
    const loads = fc.asyncProperty(fc.oneof(damaged, fc.uint8Array()), async (content) => {
      writeFiles(folder, { 'saved.xml': content });
      await SqlSessionFactory.create({ mapperLocations: folder }).then(
        (factory) => factory.close(),
        (error) => (refused++, expect(error).toBeInstanceOf(MybatisError)),
      );
    });
    await fc.assert(loads, { seed: 7, numRuns: 400 });
    expect(refused).toBeGreaterThan(250);
  });
});

describe('entities', () => {
  const withEntities = (entities: string, sql: string) =>
    saved(`<!DOCTYPE mapper [${entities}]>\n${mapper('test', sql)}`);

  it('expands text, elements and other entities, but not in CDATA', async () => {
    const entities = `<!-- <!ENTITY id "no"> --><!ENTITY id "id"><!ENTITY columns '&id;, "title"'>
      <!ENTITY isNew 'kind == "new"'><!ENTITY filter "<where><if test='&isNew;'>and a &lt; 1</if></where>">`;
    const sql = `select &columns; <![CDATA['&id;']]> <if test="&isNew;">from book</if> &filter;`;
    expect(await sqlOf(withEntities(entities, sql), 'test.find', { kind: 'new' })).toBe(
      `select id, "title" '&id;' from book WHERE a < 1`,
    );
  });

  it('keeps the lines and columns of the file', async () => {
    const faults = await faultsOf(withEntities('<!ENTITY e "a\n\n<iff/>">', '\n&e; <wher/>'));
    expect(faults.map(({ location }) => [location?.line, location?.column])).toEqual([
      [5, 1],
      [5, 5],
    ]);
  });

  it('does not load an external entity', async () => {
    const secret = join(temporaryFolder({ 'secret.txt': 'hidden' }), 'secret.txt');
    const fault = await faultOf(withEntities(`<!ENTITY e SYSTEM "file://${secret}">`, '&e;'));
    expect(fault.message).toContain('&e; is external');
  });

  it('refuses entities that multiply or refer to themselves', async () => {
    const levels = Array.from({ length: 12 }, (_, i) => `<!ENTITY e${i + 1} "${`&e${i};`.repeat(10)}">`);
    expect((await faultOf(withEntities(`<!ENTITY e0 "">${levels.join('')}`, '&e12;'))).code).toBe('XML_LIMIT');
    expect((await faultOf(withEntities('<!ENTITY a "&b;"><!ENTITY b "&a;">', '&a;'))).message).toContain('itself');
  });
});

describe('limits', () => {
  const nested = (depth: number) => saved(mapper('test', `${'<trim>'.repeat(depth)}x${'</trim>'.repeat(depth)}`));

  it('takes 200 levels of elements, and no more', async () => {
    expect(await sqlOf(nested(198))).toBe('x');
    expect((await faultOf(nested(199))).code).toBe('XML_LIMIT');
    expect((await faultOf(nested(100_000))).code).toBe('XML_LIMIT');
  });

  it('refuses a file over 16 MiB', async () => {
    const options = saved('');
    truncateSync(options.mapperLocations, 16 * 2 ** 20 + 1);
    expect((await faultOf(options)).code).toBe('FILE_TOO_LARGE');
  });

  it('finds the line of a fault after 200,000 others', async () => {
    const fault = await faultOf(saved(mapper('test', `${'select 1\r\n'.repeat(200_000)}<iff/>`)));
    expect(fault.location?.line).toBe(200_001);
  });
});
