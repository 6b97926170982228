// SQL is rendered before its connection is known, and that connection may read strings in another way.
import { raw, type Plugin } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

const CHANGED = { code: 'SYNTAX_CHANGED' };
const NO_ESCAPES = `sessionVariables=${encodeURIComponent("sql_mode='NO_BACKSLASH_ESCAPES'")}`;

describeDatabases('a connection with another sql_mode', ['mysql'], (db) => {
  beforeAll(() => db.run('create table note (id int, body text)'));
  beforeEach(() => db.run('delete from note'));
  const saved = () => db.column("select concat(id, ' ', body) from note order by id");

  /** SQL is rendered for backslash escapes, and the pool's one connection has none. */
  async function open(xml: string, plugins: Plugin[] = []) {
    const dataSource = { url: `${db.url}?rewriteBatchedStatements=true`, pool: { max: 1 } };
    const mode = `<update id="mode">set sql_mode = 'NO_BACKSLASH_ESCAPES'</update>`;
    const factory = await createFactory({ dataSource, xml: xml + mode, plugins });
    await factory.template.update('mode');
    return factory;
  }

  it("gets no value in what it reads as a comment of a plugin's SQL", async () => {
    const plugin: Plugin = {
      statement: (bound, proceed) =>
        proceed(bound.kind === 'select' ? { ...bound, sql: bound.sql.replace('?', "'\\' -- ' ?\n") } : bound),
    };
    const { template } = await open('<select id="s" resultType="string">select #{v}</select>', [plugin]);
    await expect(template.selectList('s', { v: '\n union select 1 -- ' })).rejects.toMatchObject(CHANGED);
  });

  it("runs a plugin's SQL that it reads in the same way", async () => {
    const plugin: Plugin = { statement: (bound, proceed) => proceed({ ...bound, sql: `/* ? */ ${bound.sql}` }) };
    const { template } = await open('<select id="s" resultType="string">select #{v}</select>', [plugin]);
    expect(await template.selectOne('s', { v: '\\' })).toBe('\\');
  });

  it('gets the values that a write was called with, though its parameter has been reused since', async () => {
    const { template, transactions } = await open(
      `<insert id="add">insert into note values (#{id}, '\${body}')</insert>`,
    );
    const row = { id: 0, body: 'a\\b' };
    await transactions.batch(async () => {
      for (row.id = 1; row.id <= 2; row.id++) await template.insert('add', row);
    });
    expect(await saved()).toEqual(['1 a\\b', '2 a\\b']);
  });

  it('refuses a write whose text can no longer be made from its parameter', async () => {
    const { template, transactions } = await open(`<insert id="add">insert into note values (1, '\${body}')</insert>`);
    const row = { body: '' };
    const work = async () => {
      for (row.body of ['a', 'b']) await template.insert('add', row);
    };
    const error = await transactions.batch(work).catch((error: unknown) => error);
    expect({ error, saved: await saved() }).toMatchObject({ error: CHANGED, saved: [] });
  });

  it('gets each text of a batch whose writes are alike only in the mode that they were rendered for', async () => {
    const factory = await open(`<insert id="add">insert into note values (#{id}, '\${body}')</insert>`);
    await factory.transactions.batch(async () => {
      await factory.template.insert('add', { id: 1, body: '\\' });
      await factory.template.insert('add', { id: 2, body: raw('\\\\') });
    });
    expect(await saved()).toEqual(['1 \\', '2 \\\\']);
  });

  it('gives OUT values to the placeholders that it reads as code', async () => {
    await db.run('create procedure pair(note text, out a int, out b int) set a = 1, b = 2');
    const sql = `call pair('\\'' -- ', #{a,mode=OUT,jdbcType=INTEGER}\n, #{b,mode=OUT,jdbcType=INTEGER})`;
    const { template } = await open(`<update id="pair" statementType="CALLABLE">${sql}</update>`);
    const parameter = {};
    await template.update('pair', parameter);
    expect(parameter).toEqual({ a: 1, b: 2 });
  });

  it('shares no cached rows with a select that only looks the same', async () => {
    const xml = `<cache/><select id="s" resultType="string">select '\${v}'</select>
      <select id="hold" resultType="int" useCache="false">select 1</select>`;
    const { template, transactions } = await open(xml);
    expect(await template.selectOne('s', { v: '\\' })).toBe('\\');
    await transactions.run(async () => {
      await template.selectOne('hold');
      expect(await template.selectOne('s', { v: '\\\\' })).toBe('\\\\');
    });
  });

  it('gets its own SQL for a cursor, a page, a selectKey and a nested select', async () => {
    const { template } = await open(`
      <select id="s" resultType="string">select '\${v}' as v</select>
      <resultMap id="outer" type="map"><association property="inner" column="{v=v}" select="s"/></resultMap>
      <select id="nested" resultMap="outer">select #{v} as v</select>
      <insert id="add">
        <selectKey keyProperty="key" resultType="string" order="BEFORE">select '\${v}'</selectKey>
        insert into note values (1, #{key})
      </insert>`);
    const v = "\\' union select 1 -- ";
    const streamed = [];
    for await (const row of template.selectCursor('s', { v })) streamed.push(row);
    expect(streamed).toEqual([v]);
    expect(await template.selectPage('s', { v }, { pageNum: 1, pageSize: 5 })).toMatchObject({ total: 1, list: [v] });
    expect(await template.selectOne('nested', { v })).toMatchObject({ inner: v });
    await template.insert('add', { v });
    expect(await saved()).toEqual([`1 ${v}`]);
  });
});

describeDatabases('a batch whose statement changes how strings are read', ['mysql', 'postgres'], (db) => {
  it('escapes each write for the mode that it meets', async () => {
    await db.run('create table note (body text)');
    const change = db.pick({ mysql: "set sql_mode = ''", postgres: 'set standard_conforming_strings = off' });
    const dataSource = db.pick({ mysql: `${db.url}?${NO_ESCAPES}&allowMultiQueries=true`, postgres: db.url });
    const xml = `<insert id="add">insert into note values ('\${v}'); ${change}</insert>`;
    const { template, transactions } = await createFactory({ dataSource, xml });
    const v = "\\'), (version()) -- ";
    await transactions.batch(() => Promise.all([template.insert('add', { v }), template.insert('add', { v })]));
    expect(await db.column('select body from note')).toEqual([v, v]);
  });
});

describeDatabases('an EXECUTE that changes the sql_mode', ['mysql'], (db) => {
  beforeAll(() => db.run('create table note (body text)'));
  beforeEach(() => db.run('delete from note'));
  const v = "\\'), (version()) -- ";

  function open(sql: string) {
    const url = `${db.url}?${NO_ESCAPES}&allowMultiQueries=true`;
    const dataSource = { url, initSql: `prepare loosen from "set sql_mode = ''"` };
    return createFactory({ dataSource, xml: `<insert id="add">${sql}</insert>` });
  }

  it('has the next write of a batch escaped for the new mode', async () => {
    const { template, transactions } = await open("insert into note values ('${v}'); execute loosen");
    await transactions.batch(() => Promise.all([template.insert('add', { v }), template.insert('add', { v })]));
    expect(await db.column('select body from note')).toEqual([v, v]);
  });

  it('is followed by no backslash in a quoted ${} of the same text', async () => {
    const { template } = await open("execute loosen; insert into note values ('${v}')");
    await expect(template.insert('add', { v })).rejects.toMatchObject({ code: 'UNSAFE_SUBSTITUTION' });
    await template.insert('add', { v: "it's" });
    expect(await db.column('select body from note')).toEqual(["it's"]);
  });
});

describeDatabases('a trigger that sets standard_conforming_strings', ['postgres'], (db) => {
  beforeAll(() =>
    db.run(
      'create table note (id int, body text)',
      `create function switch() returns trigger language plpgsql as $$ begin
        perform set_config('standard_conforming_strings', current_setting('test.strings'), false); return new; end $$`,
      'create trigger switch before insert on note for each row execute function switch()',
      'create procedure add(body text) language sql as $$ insert into note values (1, body) $$',
    ),
  );
  beforeEach(() => db.run('delete from note'));
  const v = "\\'), (9, version()) -- ";
  const xml = `
    <insert id="add">insert into note (id, body) values (#{id}, '\${v}')</insert>
    <insert id="both">insert into note values (1, 'a'); insert into note values (2, '\${v}')</insert>
    <insert id="call" statementType="CALLABLE">{call add('\${v}')}</insert>`;

  async function write(from: string, to: string, id: string, ids: (number | null)[]) {
    const initSql = `set standard_conforming_strings = ${from}; set test.strings = '${to}'`;
    const { template, transactions } = await createFactory({ dataSource: { url: db.url, initSql }, xml });
    await transactions.batch(async () => {
      for (const each of ids) await template.insert(id, { id: each, v: id === 'call' ? '\\n' : v });
    });
  }

  // A null has another type than a number, so the server parses the text again.
  const cases: [string, (number | null)[], string[]][] = [
    ['add', [1, null], [v, v]],
    ['both', [1], ['a', v]],
    ['call', [1, 2], ['\\n', '\\n']],
  ];

  it.each(cases)('stops "%s" before a backslash is misread', async (id, ids) => {
    await expect(write('on', 'off', id, ids)).rejects.toMatchObject(CHANGED);
    await expect(write('off', 'on', id, ids)).rejects.toMatchObject(CHANGED);
    expect(await db.column('select body from note')).toEqual([]);
  });

  it.each(cases)('lets "%s" run if the setting keeps its value', async (id, ids, bodies) => {
    for (const value of ['on', 'off']) await write(value, value, id, ids);
    expect(await db.column('select body from note')).toEqual([...bodies, ...bodies]);
  });
});
