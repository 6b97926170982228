import { beforeAll, beforeEach, expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { failureOf, open } from './mysql-support.js';

const ID = 'select connection_id()';
const UNDO = new Error('undo');

describeDatabases('a connection', ['mysql'], (db) => {
  const notes = () => db.column('select n from note order by n');

  beforeAll(() =>
    db.run(
      'create table note (n int)',
      'create table digit (d int)',
      'insert into digit values (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)',
      'create procedure plain() insert into note values (5)',
      'create procedure commits() begin start transaction; insert into note values (5); commit; end',
      'create procedure starts_over() begin rollback; start transaction; end',
      'create procedure leaves_open() begin start transaction; insert into note values (5); end',
    ),
  );
  beforeEach(() => db.run('delete from note'));

  it.each(['create table if not exists note (n int)', 'create table note (n int)', 'analyze table digit'])(
    'goes on in a new transaction after "%s"',
    async (ddl) => {
      const { factory, run, warnings } = await open(db.url);
      const work = async () => {
        await run('insert into note values (1)');
        await factory.transactions.run(() => run(ddl).catch(() => 0), { propagation: 'NESTED' });
        await run('insert into note values (2)');
        throw UNDO;
      };
      await expect(factory.transactions.run(work)).rejects.toBe(UNDO);
      expect(await notes()).toEqual([1]);
      expect(warnings).toEqual([expect.stringContaining('commit the running transaction')]);
    },
  );

  it.each([
    ['plain', [1, 2, 5]],
    ['starts_over', []],
  ])('knows whether the work before a call to %s is still there', async (name, expected) => {
    const { factory, run } = await open(db.url);
    const [result] = await Promise.allSettled([
      factory.transactions.run(async () => {
        await run('insert into note values (1)');
        await run(`call ${name}()`);
        await run('insert into note values (2)');
      }),
    ]);
    expect(await notes()).toEqual(expected);
    expect(result.status).toBe(expected.length > 0 ? 'fulfilled' : 'rejected');
  });

  it('starts over when a procedure commits before any write', async () => {
    const { factory, run, value } = await open({ url: db.url, pool: { max: 1 } });
    const work = async () => {
      await value('select count(*) from note');
      await run('call commits()');
      await run('insert into note values (2)');
      throw UNDO;
    };
    await expect(factory.transactions.run(work)).rejects.toBe(UNDO);
    await run('insert into note values (7)');
    expect(await notes()).toEqual([5, 7]);
  });

  it('refuses a statement that leaves a transaction open', async () => {
    const { run } = await open({ url: db.url, pool: { max: 1 } });
    await expect(run('call leaves_open()')).rejects.toThrow(/left a transaction open/);
    await run('insert into note values (1)');
    expect(await notes()).toEqual([1]);
  });

  it.each(['autocommit = 0', "completion_type = 'CHAIN'"])('loses no later write after "set %s"', async (setting) => {
    const { factory, run } = await open({ url: `${db.url}?sessionVariables=${setting}`, pool: { max: 1 } });
    await run('insert into note values (1)');
    await run(`set ${setting}`);
    await run('insert into note values (2)');
    expect(await notes()).toEqual([1, 2]);
    await factory.transactions.run(() => run(`set ${setting}`));
    await run('insert into note values (3)');
    expect(await notes()).toEqual([1, 2, 3]);
  });

  it.each(['', '?useServerPrepStmts=true'])('keeps FOUND_ROWS() when a string says "set names" %s', async (url) => {
    const page = "select sql_calc_found_rows d from digit where #{search} != 'set charset' limit 1";
    const { factory, template, rows, value } = await open(
      db.url + url,
      `<select id="page" resultType="int">${page}</select>`,
    );
    const search = 'tea set names';
    await factory.transactions.run(async () => {
      await rows(page, { search });
      expect(await value('select found_rows()')).toBe(10);
      for await (const _ of template.selectCursor('test.page', { search }));
      expect(await value('select found_rows()')).toBe(10);
    });
  });

  it('refuses every write with readOnly=true, and stays in the pool', async () => {
    const { factory, run, value } = await open({ url: `${db.url}?readOnly=true`, pool: { max: 1 } });
    const id = await value(ID);
    for (const sql of ['insert into note values (1)', 'call plain()', 'truncate note']) {
      expect(await failureOf(run(sql))).toMatchObject({ code: 'READ_ONLY' });
      expect(await failureOf(factory.transactions.run(() => run(sql)))).toMatchObject({ code: 'READ_ONLY' });
    }
    expect(await value(ID)).toBe(id);
    expect(await notes()).toEqual([]);
  });

  it('says which column label mysql2 has refused', async () => {
    expect(await (await open(db.url)).value('select 1 as __proto__')).toBe(1);
    const { value } = await open(`${db.url}?useServerPrepStmts=true`);
    await expect(value('select 1 as __proto__')).rejects.toThrow(/labelled __proto__\. Give that column another/);
    expect(await value('select 1')).toBe(1);
  });

  it('stops a statement on the server at its timeout, and is used again', async () => {
    const xml = '<update id="slow" timeout="1">insert into note select d + sleep(30) from digit</update>';
    const { template, value } = await open({ url: db.url, pool: { max: 1 } }, xml);
    const id = await value(ID);
    expect(await failureOf(template.update('test.slow'))).toMatchObject({ code: 'STATEMENT_TIMEOUT' });
    expect(await value(ID)).toBe(id);
    expect(await notes()).toEqual([]);
  });

  it('is dropped when the server is silent for longer than socketTimeout', async () => {
    const proxy = await startProxy(db.url);
    const { value } = await open(`${proxy.url}?socketTimeout=1000`);
    void proxy.freezeAt('select 42');
    await expect(value('select 42 for update')).rejects.toThrow(/CONNECTION_LOST[^]*socketTimeout/);
  });

  const numbers = (id: string, digits: number) => {
    const tables = Array.from({ length: digits }, (_, index) => `digit d${index}`);
    // Without the hint, MySQL 8 builds a hash table of all rows before it sends the first.
    return `<select id="${id}" resultType="map">select /*+ NO_BNL() */ connection_id() id, repeat('x', 200) pad from ${tables.join()}</select>`;
  };
  const CURSORS = numbers('endless', 10) + numbers('many', 4);

  it('leaves an endless cursor early, and keeps the transaction', async () => {
    const { factory, template, run } = await open(db.url, CURSORS);
    await factory.transactions.run(async () => {
      await run('insert into note values (1)');
      let count = 0;
      for await (const _ of template.selectCursor('test.endless')) if (++count === 2500) break;
      await run('insert into note values (2)');
    });
    expect(await notes()).toEqual([1, 2]);
  });

  it.each([
    [30, 600],
    [900, 900],
  ])('has the server wait for a slow reader: net_write_timeout %i becomes %i', async (given, expected) => {
    const url = `${db.url}?sessionVariables=net_write_timeout=${given}`;
    const { template, value } = await open({ url, pool: { max: 1 } }, numbers('few', 1));
    for await (const _ of template.selectCursor('test.few'));
    expect(await value('select @@net_write_timeout')).toBe(expected);
  });

  it('runs other statements between the rows of a cursor', async () => {
    const { factory, template, run } = await open(db.url, CURSORS);
    await factory.transactions.run(async () => {
      let count = 0;
      for await (const _ of template.selectCursor('test.many')) {
        if (++count % 5000 === 1 || count === 10_000) await run('insert into note values (#{count})', { count });
      }
    });
    expect(await notes()).toEqual([1, 5001, 10_000]);
  });

  it('holds the server back for a slow reader, who hears of a killed connection', async () => {
    const { template } = await open(db.url, CURSORS);
    const read = async () => {
      let isKilled = false;
      for await (const { id } of template.selectCursor<{ id: number }>('test.endless')) {
        if (isKilled) continue;
        const state = () => db.value('select state from information_schema.processlist where id = ?', [id]);
        await vi.waitFor(async () => expect(await state()).toMatch(/Writing to net|Sending to client/), 5000);
        await db.run(`kill ${id}`);
        isKilled = true;
      }
    };
    expect(await failureOf(read())).toMatchObject({ code: 'CONNECTION_LOST' });
  });
});
