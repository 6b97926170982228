import { QueryTimeoutError } from 'nestjs-mybatis/core';
import { afterEach, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { collect, connect, sqlRunner } from '../driver/sql-runner.js';
import { start } from '../migration/support.js';
import { startPgBouncer } from '../support/clusters.js';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { temporaryFolder } from '../support/files.js';
import { observe, type Observer } from '../support/observer.js';
import { startProxy } from '../support/proxy.js';
import { describeWithOwnServer } from '../support/servers.js';

const XML = `
  <resultMap id="echoed" type="map"><id property="v" column="v"/><association property="echo" column="v" select="echo"/></resultMap>
  <select id="rows" resultMap="echoed" fetchSize="2">select #{who}::text || n as v from generate_series(1, 5) n</select>
  <select id="echo" resultType="string">select #{v}::text</select>
  <resultMap id="note" type="map"><result property="body" column="body"/></resultMap>
  <select id="notes" statementType="CALLABLE">{call open_notes(#{notes, mode=OUT, jdbcType=CURSOR, resultMap=note})}</select>`;

/** What a backend has kept. PgBouncer itself carries each client's zone and application name. */
const STATE = `select pg_backend_pid() as pid, current_user::text as role, concat(current_setting('app.tenant', true), current_setting('app.region', true)) as tenant,
  array(select name || '=' || setting || ', not ' || reset_val from pg_settings where source = 'session' and setting <> reset_val and name !~ 'TimeZone|application') as settings,
  array(select name from pg_cursors where name <> '' union all select name from pg_prepared_statements) as objects`;

const SCHEMAS = ['public', 'a', '"B b"'];

async function createSchemas(): Promise<TestDatabase> {
  const db = await createDatabase('postgres');
  await db.run('create schema a', 'create schema "B b"');
  for (const schema of SCHEMAS) await db.run(`create table ${schema}.note (id serial primary key, body text unique)`);
  await db.run(
    "create function a.use_region() returns void language plpgsql as $$ begin set app.region = 'north'; end $$",
    'create procedure a.open_notes(out notes refcursor) language plpgsql as $$ begin open notes for select body from note; end $$',
    `create procedure a.add_twice(second text) language plpgsql as $$ begin
      insert into note (body) values ('first'); commit; insert into note (body) values (second); end $$`,
  );
  return db;
}

describeWithOwnServer('pgbouncer', 'PgBouncer in transaction mode', () => {
  let db: TestDatabase;
  let url: string;
  let others: Observer[];
  const bodies = (schema: string) => db.column(`select body from ${schema}.note order by id`);

  beforeAll(async () => {
    db = await createSchemas();
    // The backends take turns, so each transaction meets another one than the last.
    ({ url } = await startPgBouncer(db.url, { default_pool_size: 3, server_round_robin: 1 }));
    others = await Promise.all([1, 2, 3].map(() => observe('postgres', url)));
    await backendStates();
    return () => Promise.all(others.map((other) => other.close()));
  });
  beforeEach(() => db.run(`truncate ${SCHEMAS.map((schema) => `${schema}.note`).join()} restart identity`));
  afterEach(async () => {
    const clean = { role: await db.value('select current_user::text'), tenant: '', settings: [], objects: [] };
    expect(await backendStates()).toMatchObject([clean, clean, clean]);
  });

  async function backendStates() {
    for (const other of others) await other.query('begin');
    const states = await Promise.all(others.map(async (other) => (await other.query(STATE))[0]));
    for (const other of others) await other.query('commit');
    return states;
  }

  it('applies each migration once when processes start together, and leaves no lock or setting behind', async () => {
    await db.run('create schema migrated');
    const folder = temporaryFolder({
      'V1__note.sql': `create temp table draft as select '1'::text; create table note (body text);
        insert into note select * from draft; set search_path = a`,
      'V2__index.sql':
        "set lock_timeout = '5s'; create index concurrently on note (body); insert into note values ('2')",
    });
    await Promise.all([1, 2, 3, 4, 5].map(() => start(`${url}?currentSchema=migrated`, folder)));
    expect(await db.column('select body from migrated.note')).toEqual(['1', '2']);
    expect(await db.column('select success from migrated.flyway_schema_history')).toEqual([true, true]);
    const locks = `select objid from pg_locks l join pg_database d on d.oid = l.database
      where locktype = 'advisory' and datname = current_database()`;
    expect(await db.column(locks)).toEqual([]);
    expect(await db.column("select relname from pg_class where relname = 'draft'")).toEqual([]);
  });

  describe.each(['pgbouncer=true', 'prepareThreshold=0', 'ApplicationName=no-flag'])('with %s', (flag) => {
    const open = (query = '', options = {}) => connect({ url: `${url}?${flag}&${query}`, ...options }, XML);

    it("puts each row into its data source's schema", async () => {
      const sources = [await open(), await open('currentSchema=A'), await open('currentSchema="B b",public')];
      for (const [index, sql] of sources.entries()) {
        await sql.write(`insert into note (body) values ('alone ${index}')`);
        await sql.transaction(() => sql.add(`insert into note (body) values ('inside ${index}')`));
        await sql.write(`begin; select 1; commit and chain; insert into note (body) values ('chained ${index}'); commit;
          insert into note (body) values ('after ${index}')`);
      }
      for (const [index, schema] of SCHEMAS.entries()) {
        expect(await bodies(schema)).toEqual(['alone', 'inside', 'chained', 'after'].map((word) => `${word} ${index}`));
      }
    });

    it('gives each cursor all of its own rows, with selects in between', async () => {
      const { template } = (await open()).factory;
      const [mine, theirs] = ['a', 'b'].map((who) => template.selectCursor('rows', { who }));
      for (let n = 1; n <= 5; n++) {
        expect((await mine.next()).value).toEqual({ v: `a${n}`, echo: `a${n}` });
        expect((await theirs.next()).value).toEqual({ v: `b${n}`, echo: `b${n}` });
      }
      expect([await collect(mine), await collect(theirs)]).toEqual([[], []]);
    });

    it('runs the REUSE executor', async () => {
      const session = (await open()).factory.openSession({ autoCommit: true, executorType: 'REUSE' });
      for (const v of ['a', 'b', 'c', 'd']) expect(await session.selectOne('echo', { v })).toBe(v);
      await session.close();
    });
  });

  const open = (query = '', options = {}) => connect({ url: `${url}?${query}`, ...options }, XML);

  it('has the zone, options, timeouts and initSql in every transaction', async () => {
    const sql = await open(`options=${encodeURIComponent('-c work_mem=5MB --search-path=a -c DateStyle=German')}`, {
      timeZone: '+08:00',
      driverOptions: { lock_timeout: 2000 },
      initSql: [
        'set session characteristics as transaction isolation level repeatable read',
        "select set_config('app.tenant', 'it''s \\ me', false)",
        "do $$ begin execute 'set jit = off'; end $$",
        'select a.use_region()',
        'do $$ begin commit; end $$',
        'set role pg_monitor',
      ],
    });
    const names = [
      'work_mem',
      'search_path',
      'lock_timeout',
      'transaction_isolation',
      'app.tenant',
      'jit',
      'app.region',
      'role',
    ];
    const read = async () => [
      await sql.value(`select array[${names.map((name) => `current_setting('${name}')`).join()}]`),
      await sql.value("select timestamp '2024-01-01 08:00'::timestamptz"),
    ];
    const expected = [
      ['5MB', 'a', '2s', 'repeatable read', "it's \\ me", 'off', 'north', 'pg_monitor'],
      new Date('2024-01-01Z'),
    ];
    expect([await read(), await read(), await sql.transaction(read)]).toEqual([expected, expected, expected]);
    const isolation = () => sql.value('show transaction_isolation');
    expect(await sql.transaction(isolation, { isolation: 'SERIALIZABLE' })).toBe('serializable');
    expect(sql.logger.lines.warn).toEqual([]);
  });

  it('keeps no prepared statement, and sends statements that wait together in one round trip', async () => {
    const proxy = await startProxy(url);
    const sql = await connect({ url: `${proxy.url}?currentSchema=a&prepareThreshold=1`, pool: { max: 1 } });
    const add = (id) => sql.write('insert into note (id) values (#{id})', { id });
    for (let id = 1; id <= 4; id++) await add(id);
    const addMore = () => sql.transaction(() => Promise.all([5, 6, 7, 8].map(add)));
    expect(await proxy.countRoundTrips(addMore)).toBe(3);
    expect(await bodies('a')).toHaveLength(8);
  });

  it.each([
    ['BEGIN', 'BEGUN'],
    ['SET LOCAL', 'SET LOKAL'],
  ])('writes nothing if the server refuses the %s that starts a transaction', async (text, fault) => {
    const proxy = await startProxy(url);
    const sql = await connect({ url: `${proxy.url}?currentSchema=a`, pool: { max: 1 } });
    await sql.value('select 1');
    proxy.replaceOnce(text, fault);
    const adding = sql.transaction(() => sql.write("insert into a.note (body) values ('lost')"));
    await expect(adding).rejects.toMatchObject({ code: 'BAD_SQL' });
    expect(await bodies('a')).toEqual([]);
  });

  it.each(['create temp table note (body text)', 'select pg_advisory_lock(1)', 'prepare one as select 1'])(
    'refuses the initSql "%s", which other clients would inherit',
    async (initSql) => {
      const { factory } = await open('pgbouncer=true', { initSql });
      await expect(factory.connect()).rejects.toThrow(/INVALID_OPTION[^]*Statement 1 of initSql[^]*session mode/);
    },
  );

  it("keeps a session's own SET for that session, unless it is rolled back", async () => {
    const sql = await open('currentSchema=a', { pool: { max: 1 } });
    const session = sql.factory.openSession();
    const { write, value } = sqlRunner(session);
    await write('set session "search_path" = "B b"; select set_config(#{name}, #{to}, false)', {
      name: 'app.tenant',
      to: '7',
    });
    await session.commit();
    await write('set search_path = public');
    await session.rollback();
    await write('savepoint s; reset search_path; rollback to s');
    await session.commit();
    expect(await value("select current_schema || current_setting('app.tenant')")).toBe('B b7');
    await session.close();
    expect(await sql.value('select current_schema')).toBe('a');
  });

  it('lets SET TRANSACTION come first in a transaction', async () => {
    const sql = await open('currentSchema=a');
    const work = async () => {
      await sql.write('set transaction isolation level serializable');
      return sql.value('show transaction_isolation');
    };
    expect(await sql.transaction(work)).toBe('serializable');
  });

  it('runs what a transaction block does not allow, in the right schema', async () => {
    const sql = await open('currentSchema=a');
    await sql.write('vacuum note');
    await sql.write('create index concurrently by_body on note (body)');
    expect(await db.column("select schemaname from pg_indexes where indexname = 'by_body'")).toEqual(['a']);
    await expect(sql.write("call add_twice('first')")).rejects.toMatchObject({ code: 'DUPLICATE_KEY' });
    await sql.write('delete from note');
    await sql.write("{call add_twice('second')}");
    expect(await bodies('a')).toEqual(['first', 'second']);
    const result = {};
    await sql.factory.template.selectList('notes', result);
    expect(result).toEqual({ notes: [{ body: 'first' }, { body: 'second' }] });
  });

  it('keeps its connection after an error, a timeout and a transaction', async () => {
    const sql = await open('', { pool: { max: 1 }, timeZone: 'Asia/Tokyo' });
    await sql.write("set app.tenant = 'same connection'");
    await expect(sql.write("insert into note (body) values ('a'); select 1 / 0")).rejects.toThrow('division by zero');
    const signal = AbortSignal.timeout(50);
    await expect(sql.write('select pg_sleep(30)', {}, { signal })).rejects.toThrow(QueryTimeoutError);
    await sql.transaction(() => sql.select('select 1'));
    expect([await sql.value("select current_setting('app.tenant')"), await bodies('public')]).toEqual([
      'same connection',
      [],
    ]);
  });

  it('leaves nothing behind when procedures fail, are cancelled and compete for backends', async () => {
    const [calling, plain] = [await open('currentSchema=a'), await open()];
    const call = async (n: number) => {
      const body = `commit; perform pg_sleep(0.005); perform 1 / ${n % 4}`;
      const signal = n % 3 === 0 ? AbortSignal.timeout(n) : undefined;
      await calling.write(`do $$ begin ${body}; end $$`, {}, { signal }).catch(() => {});
      return plain.value('select current_schema');
    };
    const schemas = await Promise.all(Array.from({ length: 60 }, (_, n) => call(n)));
    expect(new Set(schemas)).toEqual(new Set(['public']));
  });

  it('refuses writes with readOnly=true', async () => {
    const sql = await open('readOnly=true&currentSchema=a');
    const write = () => sql.write("insert into note (body) values ('a')");
    for (const attempt of [write, () => sql.transaction(write), () => sql.write("call add_twice('b')")]) {
      await expect(attempt()).rejects.toMatchObject({ code: 'READ_ONLY' });
    }
  });

  it('takes writes where readOnlyMode=ignore turns readOnly off', async () => {
    const sql = await open('readOnly=true&readOnlyMode=ignore');
    expect([await sql.write("insert into note (body) values ('a')"), sql.logger.lines.warn]).toEqual([1, []]);
  });

  it('applies the options that the pooler is told to drop', async () => {
    const dropping = await startPgBouncer(db.url, { ignore_startup_parameters: 'options' });
    const sql = await connect(
      `${dropping.url}?options=${encodeURIComponent('-c search_path=a --cluster=for-a-proxy')}`,
    );
    expect(await sql.value('select current_schema')).toBe('a');
  });
});

describeWithOwnServer('pgbouncer', 'PgBouncer in session mode', () => {
  it.each([
    ['pgbouncer=true', 1, 0],
    ['poolMode=session', 0, 1],
  ])('keeps what initSql has made, with %s', async (query, warnings, prepared) => {
    const db = await createSchemas();
    const { url } = await startPgBouncer(db.url, { pool_mode: 'session' });
    const initSql = 'create temp table scratch as select 7 as n';
    const sql = await connect({ url: `${url}?currentSchema=a&${query}`, initSql });
    const session = sql.factory.openSession({ autoCommit: true, executorType: 'REUSE' });
    const state =
      'select array[n::text, current_schema, (select count(*) from pg_prepared_statements)::text] from scratch';
    expect(await sqlRunner(session).value(state)).toEqual(['7', 'a', String(prepared)]);
    await session.close();
    expect(sql.logger.lines.warn).toHaveLength(warnings);
  });
});
