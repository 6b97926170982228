import { symlinkSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { pathToFileURL } from 'node:url';
import { mapped, Mapper, SelectOne } from 'nestjs-mybatis/core';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';
import { configFile, faultOf, faultsOf, mapper, type Options } from './helpers.js';

/** Which of the namespaces a, b and c are loaded. */
async function loaded(options: Options): Promise<string> {
  const factory = await createFactory(options);
  return ['a', 'b', 'c']
    .filter((namespace) => {
      try {
        return factory.render(`${namespace}.find`);
      } catch {
        return false;
      }
    })
    .join('');
}

describe('mapperLocations', () => {
  const project = () =>
    join(
      temporaryFolder({
        'app (1) [x]/a.xml': mapper('a'),
        'app (1) [x]/deep/{b}.xml': mapper('b'),
        'app (1) [x]/node_modules/lib/c.xml': mapper('c'),
      }),
      'app (1) [x]',
    );

  it.each([
    [['a.xml'], 'a'],
    [['deep/{b}.xml'], 'b'],
    [['deep\\{b}.xml'], 'b'],
    [['deep\\*.xml'], 'b'],
    [['*.xml'], 'a'],
    [['**/*.xml'], 'ab'],
    [['.'], 'ab'],
    [['node_modules/**/*.xml'], 'c'],
    [['**/node_modules/*/*.xml'], 'c'],
    [['a.xml', '**/*.xml', 'deep/../a.xml'], 'ab'],
  ])('finds %j', async (patterns, expected) => {
    const folder = project();
    expect(await loaded({ mapperLocations: patterns.map((pattern) => `${folder}/${pattern}`) })).toBe(expected);
  });

  it('takes relative paths, URLs and exclusions', async () => {
    const folder = project();
    expect(await loaded({ mapperLocations: `${relative('.', folder)}/**/*.xml` })).toBe('ab');
    expect(await loaded({ mapperLocations: pathToFileURL(join(folder, 'a.xml')) })).toBe('a');
    expect(await loaded({ mapperLocations: [folder, `!${folder}/deep`] })).toBe('a');
  });

  it('loads a file once, also through links that form a loop', async () => {
    const folder = project();
    symlinkSync(join(folder, 'a.xml'), join(folder, 'link.xml'));
    symlinkSync(folder, join(folder, 'deep/loop'));
    expect(await loaded({ mapperLocations: folder })).toBe('ab');
  });

  it('explains each entry that matches nothing', async () => {
    const folder = project();
    const faults = await faultsOf({
      mapperLocations: [`${folder}/**/*.mapper.xml`, folder, `${folder}/no.xml`, '', 'a\0'],
    });
    expect(faults.map(({ code }) => code)).toEqual(Array(4).fill('NO_MATCHING_FILE'));
    expect(faults[0]!.message).toMatch(/\*\.mapper\.xml[^]*nest-cli\.json[^]*"assets"/);
  });

  it('passes over the config file, and starts class path names at its folder', async () => {
    const configLocation = configFile('', { 'mapper/a.xml': mapper('a') });
    expect(await loaded({ configLocation, mapperLocations: dirname(configLocation) })).toBe('a');
    expect(await loaded({ configLocation, mapperLocations: 'classpath*:/mapper/**/*.xml' })).toBe('a');
  });
});

describe('<mappers>', () => {
  const files = { 'com/shop/A.xml': mapper('a'), 'com/shop/old/B.xml': mapper('b'), 'sql/c.xml': mapper('c') };
  const declaring = (entries: string) => ({ configLocation: configFile(`<mappers>${entries}</mappers>`, files) });

  it.each([
    ['<mapper resource="sql/c.xml"/>', 'c'],
    ['<mapper resource="classpath:/sql/c.xml"/>', 'c'],
    ['<mapper class="com.shop.A"/>', 'a'],
    ['<package name="com.shop"/>', 'ab'],
    ['<package name="com.shop"/><mapper class="com.shop.A"/><mapper resource="com/shop/A.xml"/>', 'ab'],
  ])('loads %s', async (entries, expected) => {
    expect(await loaded(declaring(entries))).toBe(expected);
  });

  it('loads a URL', async () => {
    const url = pathToFileURL(join(temporaryFolder(files), 'sql/c.xml'));
    expect(await loaded(declaring(`<mapper url="${url.href}"/>`))).toBe('c');
  });

  it('looks for resources above the config file, but only inside the project', async () => {
    const config = '<configuration><mappers><mapper resource="sql/c.xml"/></mappers></configuration>';
    const folder = temporaryFolder({ ...files, 'mybatis/config.xml': config });
    const configLocation = join(folder, 'mybatis/config.xml');
    expect((await faultOf({ configLocation })).code).toBe('NO_MATCHING_FILE');

    const cwd = vi.spyOn(process, 'cwd').mockReturnValue(folder);
    onTestFinished(() => cwd.mockRestore());
    expect(await loaded({ configLocation })).toBe('c');
  });

  it('lets a class stand in for an interface that has no file', async () => {
    @Mapper('com.shop.Annotated')
    class Annotated {
      @SelectOne('select 1')
      find(): Promise<number | null> {
        return mapped();
      }
    }
    const options = declaring('<mapper class="com.shop.Annotated"/>');
    expect((await faultOf(options)).message).toContain('mappers: [Annotated]');
    const factory = await createFactory({ ...options, mappers: [Annotated] });
    expect(factory.render('com.shop.Annotated.find').sql).toBe('select 1');
  });

  it('gives the line of each entry that leads nowhere', async () => {
    const entries =
      '\n<mapper resource="no.xml"/>\n<mapper/>\n<package name="org.none"/>\n<mapper url="http://a.invalid/a.xml"/>';
    expect((await faultsOf(declaring(entries))).map(({ location, code }) => `${location?.line} ${code}`)).toEqual([
      '2 NO_MATCHING_FILE',
      '3 INVALID_OPTION',
      '4 NO_MATCHING_FILE',
      '5 INVALID_OPTION',
    ]);
  });
});
