import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import fc from 'fast-check';
import { MybatisError, SqlSessionFactory } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { temporaryFolder, writeFiles } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';
import { configFile, environments, faultOf, mapper, properties, sqlOf } from './helpers.js';

/** A function from the content of a properties file to the value of `key`, as a plugin receives it. */
function propertyReader(key = 'a') {
  const plugins = `<plugins><plugin interceptor="Spy">${properties({ value: `\${${key}}` })}</plugin></plugins>`;
  const configLocation = configFile(`<properties resource="app.properties"/>${plugins}`);
  return async (content: string | Uint8Array) => {
    let seen: string | undefined;
    const Spy = {
      setProperties: ({ value }: Record<string, string>) => (seen = value),
      results: (all: unknown[]) => all,
    };
    writeFiles(dirname(configLocation), { 'app.properties': content });
    await (await SqlSessionFactory.create({ configLocation, classes: { Spy }, logger: recordingLogger() })).close();
    return seen;
  };
}

describe('properties files', () => {
  it.each([
    ['a=1', '1'],
    [' \t\fa = 1 ', '1 '],
    ['a:1', '1'],
    ['a 1', '1'],
    ['a', ''],
    ['a = = x:y # z', '= x:y # z'],
    ['a=1\na=2', '2'],
    ['a=1\n#a=2\n !a=3', '1'],
    ['# a comment is not continued \\\na=1', '1'],
    ['a=one, \\\r\n    two\\\r  #three\rb=2', 'one, two#three'],
    ['a=1\\\n\nb=2', '1'],
    ['a=1\\', '1'],
    ['a=C:\\\\shop\\\\\nb=2', 'C:\\shop\\'],
    ['a=\\ \\t\\n\\q\\u4e66\\uD83D\\uDCDA', ' \t\nq书📚'],
    ['a=\\u00\\\n  e9', 'é'],
    ['\\u0061=1', '1'],
    ['b=1\na=${b}', '${b}'],
  ])('reads %j', async (content, expected) => {
    expect(await propertyReader()(content)).toBe(expected);
  });

  it('reads separators that are escaped in a key', async () => {
    expect(await propertyReader('a b=c:d')('a\\ b\\=c\\:d=1')).toBe('1');
  });

  it.each([
    ['UTF-8', Buffer.from('a=café\r\n')],
    ['UTF-8 with a byte order mark', Buffer.from('\uFEFFa=café')],
    ['ISO-8859-1', Buffer.from('a=café', 'latin1')],
    ['UTF-16LE', Buffer.from('\uFEFFa=café\r\n', 'utf16le')],
    ['UTF-16BE', Buffer.from('\uFEFFa=café', 'utf16le').swap16()],
    ['comments in GBK', Buffer.from('# \xca\xe9\na=caf\xc3\xa9', 'latin1')],
  ])('reads %s', async (_, content) => {
    expect(await propertyReader()(content)).toBe('café');
  });

  it('warns of a value that looks like another code page', async () => {
    const logger = recordingLogger();
    const files = { 'app.properties': Buffer.from('a=caf\xe9\nb=\xca\xe9', 'latin1') };
    await createFactory({ configLocation: configFile('<properties resource="app.properties"/>', files), logger });
    expect(logger.lines.warn).toEqual([expect.stringMatching(/app\.properties:2[^]*ISO-8859-1/)]);
  });

  it('gives the line of a faulty escape, and not its text', async () => {
    const error = await propertyReader()('\npassword=hunter2\\users').catch((error) => error);
    expect(error).toMatchObject({ code: 'MALFORMED_PROPERTIES', location: { line: 2 } });
    expect(error.message).toContain('app.properties');
    expect(error.message).not.toContain('hunter2');
  });

  it('gives back any escaped text', async () => {
    const read = propertyReader();
    const escape = (text: string) =>
      text.replace(/[^!-[\]-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
    const survives = fc.asyncProperty(fc.string({ unit: 'binary' }), async (text) => {
      expect(await read(`a=${escape(text)}`)).toBe(text);
    });
    await fc.assert(survives, { seed: 7, numRuns: 100 });
  });

  it('throws only MybatisError for any content', async () => {
    const read = propertyReader();
    const text = fc.string({ unit: fc.constantFrom(...'\\\\u0a=: \t\r\n#!é\0'.split('')) });
    const reads = fc.asyncProperty(fc.oneof(text, fc.uint8Array()), async (content) => {
      const outcome = await read(content).catch((error) => error);
      expect(typeof outcome === 'string' || outcome instanceof MybatisError).toBe(true);
    });
    await fc.assert(reads, { seed: 7, numRuns: 400 });
  });
});

describe('<properties>', () => {
  const xml = mapper('test', 'select ${a}, ${b}, ${c}');

  it('ranks the options above the file, and the file above the elements', async () => {
    const section = `<properties resource="classpath:\${stage}.properties">${properties({ a: 1, b: 1, c: 1 })}</properties>`;
    const configLocation = configFile(section, { 'test.properties': 'b=2\nc=2' });
    expect(await sqlOf({ configLocation, xml, properties: { stage: 'test', c: 3 } })).toBe('select 1, 2, 3');
  });

  it('takes a file by its URL, and fetches nothing', async () => {
    const url = pathToFileURL(join(temporaryFolder({ 'my app.properties': 'a=1\nb=2\nc=3' }), 'my app.properties'));
    expect(await sqlOf({ configLocation: configFile(`<properties url="${url.href}"/>`), xml })).toBe('select 1, 2, 3');
    const fault = await faultOf({ configLocation: configFile('<properties url="https://ann:hunter2@a.invalid/p"/>') });
    expect(fault.message).toContain('Only a local file');
    expect(fault.message).not.toContain('hunter2');
  });

  it('refuses a missing file, and a resource together with a URL', async () => {
    expect((await faultOf({ configLocation: configFile('<properties resource="none"/>') })).code).toBe(
      'NO_MATCHING_FILE',
    );
    expect((await faultOf({ configLocation: configFile('<properties resource="a" url="b"/>') })).message).toContain(
      'not both',
    );
  });

  it('keeps those of a data source out of mappers', async () => {
    const values = { url: 'jdbc:sqlite::memory:', password: '${secret}', table: 'account' };
    const source = environments('POOLED', { url: '${url}', password: '${password}' });
    const options = {
      configLocation: configFile(`<properties>${properties(values)}</properties>${source}`),
      properties: { secret: 'hunter2' },
      xml: mapper('test', "select '${password}', '${secret}' from ${table}"),
    };
    const parameter = { password: 'a', secret: 'b' };
    for (const dataSource of [undefined, 'sqlite::memory:']) {
      expect(await sqlOf({ ...options, dataSource }, 'test.find', parameter)).toBe("select 'a', 'b' from account");
    }
  });

  it('fills in defaults where they are switched on', async () => {
    const switchedOn = properties({ 'org.apache.ibatis.parsing.PropertyParser.enable-default-value': true });
    const source = environments('POOLED', { url: '${url:jdbc:sqlite::memory:}' });
    const configLocation = configFile(`<properties>${switchedOn}</properties>${source}`);
    expect(await sqlOf({ configLocation, xml: mapper('test', 'select ${a:1}') })).toBe('select 1');
  });
});
