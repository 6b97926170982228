import { raw } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { statement } from '../script/statement.js';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

const UNSAFE = { code: 'UNSAFE_SUBSTITUTION' };
const select = (id: string, body: string) => `<select id="${id}" resultType="string">${body}</select>`;
const inMode = (url: string, mode: string) => `${url}?sessionVariables=${encodeURIComponent(`sql_mode='${mode}'`)}`;

describeDatabases('a call escape', ['mysql', 'postgres'], (db) => {
  it('ends at its own brace, and not at one in a value or a comment', async () => {
    await db.run(
      db.pick({
        mysql: 'create procedure joined(a text, b text) select concat(a, b)',
        postgres: 'create function joined(a text, b text) returns text language sql as $$ select a || b $$',
      }),
    );
    const xml =
      select('plain', "{call joined('${a}', #{b})}") +
      select('commented', "/* { */ {call joined('${a}', /* } -- */ #{b}) -- }\n}; -- }");
    const { template } = await createFactory({ dataSource: db.url, xml });
    const b = ', version()) -- ';
    for (const id of ['test.plain', 'test.commented']) {
      for (const a of ['} -- ', '}#', '} /*', '}']) expect(await template.selectOne(id, { a, b })).toBe(a + b);
    }
  });
});

describeDatabases('the SQL mode', ['mysql'], (db) => {
  it.for(['ANSI', 'ORACLE', 'MSSQL'])('%s is followed', async (mode, { skip }) => {
    skip(mode !== 'ANSI' && !/MariaDB/.test(await db.value('select version()')));
    const name = mode === 'MSSQL' ? "[a]]'s]" : '"a\'s\\"';
    const xml =
      select('text', `select concat('\${v}', #{v}) from (select 1 as ${name}) t where '\${v}' = #{v}`) +
      select('code', `select 1 as ${name} order by \${v}`);
    const { template } = await createFactory({ dataSource: inMode(db.url, mode), xml });
    const v = '\\\' "] or 1 -- ';
    expect(await template.selectOne('test.text', { v })).toBe(v + v);
    await expect(template.selectOne('test.code', { v: 'rand()' })).rejects.toMatchObject(UNSAFE);
  });

  it("is a replica's own, where that turns a placeholder into a comment", async () => {
    const dataSource = { url: db.url, replicas: [inMode(db.url, 'NO_BACKSLASH_ESCAPES')] };
    const { template } = await createFactory({ dataSource, xml: select('s', "select '\\' -- ' #{v}\n") });
    const v = '\n union select 1 -- ';
    expect(await template.selectList('test.s', { v })).toEqual([`' -- ${v}`]);
    expect(await template.selectList('test.s', { v }, { replica: true })).toEqual(['\\']);
  });

  it('keeps a bound value apart from its neighbours', async () => {
    const xml = select('s', 'select concat(5-#{n}, 5--#{n}, _binary#{s}, #{s}#{s}, #{odd})');
    const { template } = await createFactory({ dataSource: db.url, xml });
    expect(await template.selectOne('test.s', { n: -1, s: "'\\", odd: "\0\ud800'" })).toBe("64'\\'\\'\\\0\ufffd'");
  });
});

describeDatabases('a text that changes how strings are read', ['mysql', 'postgres'], (db) => {
  it('takes no backslash in a later quoted ${}', async () => {
    const change = db.pick({ mysql: "set sql_mode = ''", postgres: 'set standard_conforming_strings = off' });
    const dataSource = db.pick({
      mysql: `${inMode(db.url, 'NO_BACKSLASH_ESCAPES')}&allowMultiQueries=true`,
      postgres: db.url,
    });
    const { template } = await createFactory({ dataSource, xml: select('s', `${change}; select '\${v}'`) });
    const v = "\\' union select version() -- ";
    await expect(template.selectList('test.s', { v })).rejects.toMatchObject(UNSAFE);
    expect(await template.selectList('test.s', { v: "it's" })).toEqual(["it's"]);
  });
});

describeDatabases('a value of an odd type', (db) => {
  it('is never expanded', async () => {
    const xml = select('s', 'select #{v}') + select('keys', 'select <foreach collection="v" index="k">${k}</foreach>');
    const { template } = await createFactory({ dataSource: db.url, xml });
    const sql = () => '1 + 1';
    const values = [{ toSqlString: sql }, { toPostgres: sql }, { toString: sql }, { toJSON: sql }, { digits: sql() }];
    for (const v of [...values, [1, 2], new Map([['a', 1]]), JSON.parse('{"__proto__": {"a": 1}}'), sql, Symbol()]) {
      await expect(template.selectOne('test.s', { v })).rejects.toMatchObject({ code: 'INVALID_PARAMETER' });
    }
    for (const v of [{ [sql()]: 1 }, new Map([[sql(), 1]])]) {
      await expect(template.selectOne('test.keys', { v })).rejects.toMatchObject(UNSAFE);
    }
  });
});

describe('a line comment', () => {
  const parameter = { x: 1, xs: [1, 2], sql: raw('a = 1 -- note') };

  it.each([
    'update t set <if test="true">a = 1 -- note</if> where x = #{x}',
    'update t set <if test="true">a = 1 # note</if> where <if test="true">x = #{x}</if>\n',
    'update t set <choose><when test="true"><![CDATA[a = 1 --]]></when></choose> where x = #{x}',
    'delete from t <where><if test="true">a = 1 -- note</if><if test="true"> and x = #{x}</if></where>',
    'insert into t values <foreach collection="xs" item="i" separator=",">(#{i}) -- note</foreach>',
    'update t set ${sql} where x = #{x}',
  ])("can't outlast its element and swallow a placeholder in %j", async (body) => {
    const render = await statement(body);
    expect(() => render(parameter)).toThrow(/MISPLACED_PLACEHOLDER[^]*line break/);
  });

  it("can't do so from an included fragment", async () => {
    const xml =
      '<sql id="f">a = 1 -- note</sql><update id="s">update t set <include refid="f"/> where x = #{x}</update>';
    const factory = await createFactory({ xml });
    expect(() => factory.render('test.s', parameter)).toThrow(/MISPLACED_PLACEHOLDER[^]*line break/);
  });

  it.each([
    'select <if test="true">1 -- note</if>\n, #{x} -- #{x}',
    'select #{x} -- and a <![CDATA[ < ]]> #{x}',
    'select #{x} -- <if test="true">and a = #{x}</if> and b = #{x}',
    `select <if test="true">'--'</if>, #{x} -- #{x}`,
  ])('leaves one placeholder in %j', async (body) => {
    expect((await statement(body))(parameter).values).toEqual([1]);
  });
});

it('repeats a string only so far', async () => {
  const render = await statement("select '${'ab'.repeat(n)}'");
  expect(render({ n: 2 }).sql).toBe("select 'abab'");
  for (const n of [-1, 1e8]) expect(() => render({ n })).toThrow(/EXPRESSION_FAILED[^]*1000000 characters/);
});

it('warns at start-up of a placeholder in quotes', async () => {
  const logger = recordingLogger();
  const xml =
    select('quoted', `select 1 <if test="q">where a like\n'%#{q}%' and b = '\${q}'</if>`) +
    select('fine', `select "%"#{q}"%", '\\#{q}' -- '#{q}'`);
  await createFactory({ xml, logger });
  expect(logger.lines.warn).toEqual([expect.stringMatching(/xml:2:3 in test.quoted[^]*#\{q\} is inside quotes/)]);
});

it("ends PostgreSQL's escape string at a block comment, however the text is cut", async () => {
  for (const comment of ['/**/', '<![CDATA[/]]>**/']) {
    const render = await statement(`<trim>select E'a' ${comment}\n'\${v}'</trim>`, { databaseId: 'postgres' });
    expect(render({ v: '\\' }).sql).toBe("select E'a' /**/\n'\\'");
  }
});
