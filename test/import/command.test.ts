import { appendFileSync, existsSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { writeFiles } from '../support/files.js';
import { Imported, JAVA, mapperXml, RESOURCES } from './imported.js';

const mapper = (packageName: string, name: string) =>
  `package ${packageName};\n@org.apache.ibatis.annotations.Mapper\npublic interface ${name} { int one(); }`;
const SHOP = {
  [`${JAVA}/shop/BookMapper.java`]: mapper('shop', 'BookMapper'),
  [`${RESOURCES}/mapper/Book.xml`]: mapperXml('shop.BookMapper'),
  [`${RESOURCES}/mapper/old/Tag.xml`]: mapperXml('shop.tags'),
};

describe('the files of a project', () => {
  it('are those of each module, without tests, build output and templates', async () => {
    const project = new Imported({
      'core/build.gradle': '',
      [`core/${JAVA}/shop/build/target/test/JobMapper.java`]: mapper('shop.build.target.test', 'JobMapper'),
      [`core/${JAVA}/shop/build/target/test/JobMapper.xml`]: mapperXml('shop.build.target.test.JobMapper'),
      [`core/build/resources/main/Built.xml`]: mapperXml('built'),
      [`core/src/test/java/shop/FakeMapper.java`]: mapper('shop', 'FakeMapper'),
      [`core/src/integrationTest/resources/Fake.xml`]: mapperXml('fake'),
      'build/pom.xml': '<project/>',
      [`build/${RESOURCES}/sql/orders.sqlmap`]: mapperXml('orders'),
      [`build/target/classes/sql/Old.xml`]: mapperXml('old'),
      [`build/${RESOURCES}/templates/Mapper.java`]: 'package ${package}; interface ${name}Mapper {}',
      [`build/${RESOURCES}/templates/Mapper.xml`]: mapperXml('${package}.${name}Mapper'),
      [`build/${RESOURCES}/templates/mapper.xml.vm`]: mapperXml('template'),
      [`build/${RESOURCES}/logback.xml`]: '<configuration><appender/></configuration>',
      [`build/${RESOURCES}/notes.xml`]: '<!-- <mapper namespace="no"> --><notes/>',
    });
    symlinkSync(project.java, join(project.java, 'core', JAVA, 'loop'), 'junction');
    expect(await project.run()).toMatchObject({ code: 0, stderr: '' });

    expect(project.names('xml')).toEqual(['xml/shop/build/target/test/JobMapper.xml', 'xml/sql/orders.sqlmap.xml']);
    expect((await project.options()).mappers.map(({ name }: { name: string }) => name)).toEqual(['JobMapper']);
    expect(project.report).toContain('Nothing is left.');
  });

  it('are copied byte for byte, also where two modules have one name', async () => {
    const [head, tail] = mapperXml('a', `<select id="word" resultType="string">select '|'</select>`).split('|');
    const gbk = Buffer.concat([Buffer.from(head!.replace('UTF-8', 'GBK')), Buffer.of(0xca, 0xe9), Buffer.from(tail!)]);
    const utf16 = Buffer.from(`\ufeff${mapperXml('b').replaceAll('\n', '\r\n')}`, 'utf16le');
    const project = await Imported.from({ [`a/${RESOURCES}/m/M.xml`]: gbk, [`b/${RESOURCES}/m/m.xml`]: utf16 });

    expect([project.bytes('xml/a/m/M.xml'), project.bytes('xml/b/m/m.xml')]).toEqual([gbk, utf16]);
    const { template } = await project.start();
    expect([await template.selectOne('a.word'), await template.selectOne('b.one')]).toEqual(['书', 1]);
  });

  it.each([
    ['mybatis.mapper-locations=classpath*:mapper/${db}/**/*.xml\ndb=oracle', 'oracle'],
    ['spring.datasource.url=jdbc:postgresql://localhost/shop', 'postgres'],
    ['', 'mysql'],
  ])('hold one mapper for each database, of which %j chooses %s', async (properties, chosen) => {
    const names = ['mysql', 'oracle', 'postgres'];
    const project = await Imported.from({
      [`${RESOURCES}/application.properties`]: properties,
      ...Object.fromEntries(names.map((name) => [`${RESOURCES}/mapper/${name}/Book.xml`, mapperXml('books')])),
    });
    expect(project.names('xml/')).toEqual([`xml/mapper/${chosen}/Book.xml`]);
    expect(project.names('xml-unused/')).toHaveLength(2);
  });

  it('are named where they cannot be read, and the rest goes on', async () => {
    const project = new Imported({
      ...SHOP,
      [`${RESOURCES}/Broken.xml`]: mapperXml('broken', '<select id="a">select 1 < 2</select>'),
      [`${RESOURCES}/EmptyMapper.xml`]: '',
      [`${JAVA}/shop/Broken.java`]: 'package shop;\nclass Broken { int }',
      [`${RESOURCES}/application.properties`]: 'mybatis.config-location=classpath:none.xml',
      [`${RESOURCES}/bootstrap.yml`]: 'pagehelper:\n  reasonable:\u00a0true',
      [`${RESOURCES}/application.yml`]: 'a: 1\npassword: "hunter2\nb: [',
    });
    const { code, stdout } = await project.run();
    expect(code).toBe(0);
    const places = ['Broken.xml:3', 'EmptyMapper.xml', 'Broken.java:2', 'application.properties:1', 'bootstrap.yml:2'];
    for (const place of [...places, 'application.yml:']) expect(stdout).toContain(`/${place}`);
    expect(stdout + project.report).not.toContain('hunter2');
    expect(await (await project.start()).template.selectOne('shop.BookMapper.one')).toBe(1);
  });
});

describe('mybatis import', () => {
  it('writes the same on each run, also into a folder inside the project', async () => {
    const outside = await Imported.from(SHOP);
    const inside = new Imported(SHOP);
    inside.out = join(inside.java, RESOURCES);
    await inside.run();
    expect((await inside.run()).stdout).toMatch(/^0 written/);
    expect(inside.texts).toMatchObject(outside.texts);
  });

  it('shows its progress on a terminal', async () => {
    const project = Object.assign(new Imported(SHOP), { isTTY: true });
    expect((await project.run()).stderr).toMatch(/Looking for files[^]*Writing TypeScript/);
  });

  it.each(['xml/mapper/Book.xml', 'mybatis.config.ts'])('keeps an edit of %s unless it is forced', async (name) => {
    const project = await Imported.from(SHOP);
    const before = project.texts;
    appendFileSync(join(project.out, name), '\n\n');
    writeFiles(project.java, { [`${RESOURCES}/New.xml`]: mapperXml('new') });

    const { code, stderr } = await project.run();
    expect([code, stderr]).toEqual([1, expect.stringContaining(join(project.out, name))]);
    expect(project.texts).toEqual({ ...before, [name]: `${before[name]}\n\n` });
    expect((await project.run('--force')).code).toBe(0);
    expect(project.texts[name]).toBe(before[name]);
  });

  it('takes changed line ends for no edit, and removes the stale files that have none', async () => {
    const project = await Imported.from({ ...SHOP, [`${RESOURCES}/Kept.xml`]: mapperXml('kept') });
    for (const [name, text] of Object.entries(project.texts))
      writeFileSync(join(project.out, name), text.replaceAll('\n', '\r\n'));
    appendFileSync(join(project.out, 'xml/Kept.xml'), '<!-- mine -->');
    for (const name of ['mapper/old', 'Kept.xml']) rmSync(join(project.java, RESOURCES, name), { recursive: true });
    appendFileSync(join(project.java, RESOURCES, 'mapper/Book.xml'), '<!-- new -->');

    const { code, stdout, stderr } = await project.run();
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^1 written, \d+ unchanged, 1 removed/)]);
    expect(stderr).toContain('Kept.xml is no longer part of the import');
    expect(project.names('xml')).toEqual(['xml/Kept.xml', 'xml/mapper/Book.xml']);
    expect(existsSync(join(project.out, 'xml/mapper/old'))).toBe(false);
  });

  it('refuses a folder without a project, and a profile that the project lacks', async () => {
    const empty = new Imported({});
    expect(await empty.run()).toMatchObject({ code: 2, stderr: expect.stringContaining('no Java source') });
    rmSync(empty.java, { recursive: true });
    expect(await empty.run()).toMatchObject({ code: 2, stderr: expect.stringContaining('no such folder') });
    expect(existsSync(empty.out)).toBe(false);
    const project = new Imported({ ...SHOP, [`${RESOURCES}/application-prod.yml`]: 'a: 1' });
    expect(await project.run('--profile', 'prd')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('It has: prod'),
    });
  });

  it('lists each ${} that a caller fills, with its line', async () => {
    const body = `<sql id="from">from \${table}</sql>
      <select id="all" resultType="map">select * <include refid="from"><property name="table" value="book"/></include>
        <!-- \${old} -->
        order by \${sort}</select>
      <select id="ids" resultType="int">select id from book order by \${sort}</select>`;
    const project = await Imported.from({ [`${RESOURCES}/Book.xml`]: mapperXml('books', body) });
    expect(project.report.match(/^- .*/gm)).toEqual([`- \`${RESOURCES}/Book.xml:6,7\`: \${sort}`]);
  });
});
