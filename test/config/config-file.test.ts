import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';
import { configFile, faultOf, faultsOf, mapper, type Options, properties } from './helpers.js';

async function select(sections: string, options: Options) {
  const factory = await createFactory({
    dataSource: 'sqlite::memory:',
    configLocation: configFile(sections),
    ...options,
  });
  return factory.template.selectOne('test.find');
}

describe('mybatis-config.xml', () => {
  it('must exist, and be a configuration', async () => {
    const folder = temporaryFolder({ 'a.xml': mapper('a'), 'b.xml': '<sqlMapConfig/>' });
    expect((await faultOf({ configLocation: join(folder, 'none.xml') })).code).toBe('NO_MATCHING_FILE');
    expect((await faultOf({ configLocation: folder })).message).toContain('must name one file');
    expect((await faultOf({ configLocation: join(folder, 'a.xml') })).message).toContain('must be <configuration>');
    expect((await faultOf({ configLocation: join(folder, 'b.xml') })).message).toContain('iBATIS 2');
  });

  it('is checked like a mapper file', async () => {
    const faults = await faultsOf({
      configLocation: configFile('<setings/>\n<plugins><plugin/></plugins>\n<plugins/>'),
    });
    expect(faults.map(({ location, code }) => `${location?.line} ${code}`)).toEqual([
      '1 UNKNOWN_ELEMENT',
      '2 MISSING_ATTRIBUTE',
      '3 UNKNOWN_ELEMENT',
    ]);
  });

  it('shows no part of a line that is not XML', async () => {
    const configLocation = configFile('<properties><property name="password" value="hunter&secret;2"/></properties>');
    expect((await faultOf({ configLocation })).message).not.toMatch(/hunter|secret/);
  });
});

describe('types', () => {
  class Book {}
  const xml = '<select id="find" resultType="VOLUME">select 1 as id</select>';
  const aliases =
    '<typeAliases><package name="com.shop"/><typeAlias alias="volume" type="com.shop.Book"/></typeAliases>';

  it('follows an alias to the registered class', async () => {
    expect(await select(aliases, { xml, typeAliases: [Book] })).toBeInstanceOf(Book);
  });

  it('makes a handler serve a type, and says how to register it', async () => {
    const sections = '<typeHandlers>\n<typeHandler handler="com.shop.Shout" javaType="string"/></typeHandlers>';
    const Shout = { toDatabase: String, fromDatabase: (value: unknown) => String(value).toUpperCase() };
    expect(await select(sections, { xml: mapper('test'), typeHandlers: { Shout } })).toBe('TEST');
    expect(await faultOf({ configLocation: configFile(sections) })).toMatchObject({
      code: 'UNREGISTERED_CLASS',
      location: { line: 2 },
    });
  });

  it('makes objects with the object factory', async () => {
    class Stamping {
      stamp = {};
      setProperties(stamp: object) {
        this.stamp = stamp;
      }
      create(type: new () => object) {
        return Object.assign(new type(), this.stamp);
      }
    }
    const sections = `${aliases}<objectFactory type="com.shop.Stamping">${properties({ by: 'file' })}</objectFactory>`;
    for (const options of [{ classes: { Stamping } }, { objectFactory: new Stamping() }]) {
      expect(await select(sections, { xml, typeAliases: [Book], ...options })).toEqual({ id: 1, by: 'file' });
    }
  });

  it("accepts MyBatis's own factories, and warns of other ones that have no effect", async () => {
    const logger = recordingLogger();
    const sections = `<objectFactory type="org.apache.ibatis.reflection.factory.DefaultObjectFactory"/>
      <reflectorFactory type="org.apache.ibatis.reflection.DefaultReflectorFactory"/>
      <objectWrapperFactory type="com.shop.CamelCaseMaps"/>`;
    await createFactory({ configLocation: configFile(sections), logger });
    expect(logger.lines.warn).toEqual([expect.stringContaining('<objectWrapperFactory> has no effect')]);
  });
});

describe('<plugins>', () => {
  class Wrap {
    constructor(public label = '') {}
    setProperties({ label }: Record<string, string>) {
      this.label = label!;
    }
    async query<Call>(call: Call, proceed: (call: Call) => Promise<unknown[]>) {
      return [`${this.label}(${String(await proceed(call))})`];
    }
  }
  const plugin = (name: string, values: Record<string, string>) =>
    `<plugin interceptor="${name}">${properties(values)}</plugin>`;
  const xml = mapper('test');

  it('puts the last one outermost, inside those of the options', async () => {
    const sections = `<typeAliases><typeAlias alias="w" type="com.shop.Wrapper"/></typeAliases>
      <plugins>${plugin('com.shop.Wrapper', { label: 'first' })}${plugin('W', { label: 'last' })}</plugins>`;
    const options = { xml, classes: { Wrapper: Wrap }, plugins: [new Wrap('code')] };
    expect(await select(sections, options)).toBe('code(last(first(test)))');
  });

  it("takes a plugin of the options by its class's name, once", async () => {
    const sections = `<plugins>${plugin('com.shop.Wrap', { label: 'file' })}</plugins>`;
    expect(await select(sections, { xml, plugins: [new Wrap()] })).toBe('file(test)');
  });

  it('explains a class that is missing, has no hook or fails', async () => {
    const sections = `<plugins>${['Missing', 'Idle', 'Broken'].map((name) => plugin(`com.shop.${name}`, {})).join('')}</plugins>`;
    class Broken extends Wrap {
      override setProperties() {
        throw new Error('no label');
      }
    }
    const faults = await faultsOf({
      configLocation: configFile(sections),
      classes: { Idle: { intercept() {} }, Broken },
    });
    expect(faults.map(({ detail }) => detail)).toEqual([
      expect.stringContaining("classes: { 'com.shop.Missing': Missing }"),
      expect.stringContaining('needs a method query()'),
      expect.stringContaining('no label'),
    ]);
  });

  it("pages by PageHelper's properties, unless the options say otherwise", async () => {
    const configLocation = configFile(
      `<plugins>${plugin('com.github.pagehelper.PageInterceptor', { reasonable: 'true' })}</plugins>`,
    );
    const pastTheEnd = async (paging: Options['paging']) => {
      const { template } = await createFactory({ dataSource: 'sqlite::memory:', configLocation, xml, paging });
      return (await template.selectPage('test.find', undefined, { pageNum: 9, pageSize: 5 })).list;
    };
    expect(await pastTheEnd({ maxPageSize: 5 })).toEqual(['test']);
    expect(await pastTheEnd({ reasonable: false })).toEqual([]);
  });

  it('loads PageHelper, and warns of paging that no call asks for', async () => {
    const logger = recordingLogger();
    const values = { helperDialect: 'mysql', reasonable: 'true', supportMethodsArguments: 'true' };
    const sections = `<plugins>${plugin('com.github.pagehelper.PageInterceptor', values)}</plugins>`;
    expect(await select(sections, { xml, logger })).toBe('test');
    expect(logger.lines.warn).toEqual([expect.stringContaining('supportMethodsArguments has no effect')]);
  });
});
