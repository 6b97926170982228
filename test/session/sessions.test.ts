import { setTimeout as sleep } from 'node:timers/promises';
import { DuplicateKeyError, raw } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { failureOf, openLedger, useLedgerTables, type Ledger } from '../transaction/ledger.js';

const XML = `
  <select id="among" resultType="string">
    select name from entry where name in (<foreach collection="list" item="n" separator=",">#{n}</foreach>) and
  </select>`;

describeDatabases('a session', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  beforeAll(async () => void (ledger = await openLedger(db, { xml: XML })));

  it('commits after the calls that were made before, and before those made after', async () => {
    const { factory, saved } = await openLedger(db, {
      plugins: [{ statement: (bound, proceed) => sleep(5).then(() => proceed(bound)) }],
    });
    await using session = factory.openSession();
    await Promise.all([session.insert('add', 'before'), session.commit(), session.insert('add', 'after')]);
    expect(await saved()).toEqual(['before']);
  });

  it('does not commit past a write that fails while the commit waits', async () => {
    await using session = ledger.factory.openSession();
    const results = await Promise.all(
      [session.insert('add', 'a'), session.insert('add', 'a'), session.commit()].map(failureOf),
    );
    expect(results).toMatchObject([undefined, expect.any(DuplicateKeyError), { code: 'TRANSACTION_ABORTED' }]);
    await session.insert('add', 'next');
    await session.commit();
    expect(await ledger.saved()).toEqual(['next']);
  });

  it("refuses row bounds on a join under safeRowBoundsEnabled, a plugin's too", async () => {
    const xml = `
      <resultMap id="entry" type="Entry">
        <id property="name" column="name"/>
        <collection property="copies" ofType="Copy"><id property="name" column="copy"/></collection>
      </resultMap>
      <select id="joined" resultMap="entry">select 'a' as name, 'b' as copy</select>`;
    const settings = { safeRowBoundsEnabled: true };
    const refusal = { code: 'INVALID_ROW_BOUNDS', message: expect.stringContaining('safeRowBoundsEnabled') };
    const { template } = (await openLedger(db, { xml, settings })).factory;
    expect(await template.selectList('joined')).toEqual([{ name: 'a', copies: [{ name: 'b' }] }]);
    await expect(template.selectList('joined', null, { limit: 1 })).rejects.toMatchObject(refusal);

    const { factory } = await openLedger(db, {
      xml,
      settings,
      plugins: [{ query: (call, proceed) => proceed({ ...call, rowBounds: { offset: 0, limit: 1 } }) }],
    });
    await expect(factory.template.selectList('joined')).rejects.toMatchObject(refusal);
  });

  it('is closed for good, and closing twice is harmless', async () => {
    const session = ledger.factory.openSession();
    await session.insert('add', 'a');
    await Promise.all([session.close(), session.close(), session.rollback()]);
    await expect(session.commit()).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
    await expect(session.selectList('names')).rejects.toMatchObject({ code: 'SESSION_CLOSED' });
    expect(await ledger.saved()).toEqual([]);
  });

  it('refuses unknown options', () => {
    expect(() => ledger.factory.openSession({ autocommit: true } as any)).toThrow(/Did you mean "autoCommit"/);
    expect(() => ledger.factory.openSession({ executorType: 'batch' as any })).toThrow(/SIMPLE, REUSE, BATCH/);
  });

  it('keeps its cached list safe from the caller', async () => {
    await ledger.add('a');
    await using session = ledger.factory.openSession();
    (await session.selectList('names')).length = 0;
    expect(await session.selectList('names')).toEqual(['a']);
  });

  it('never answers a write in a <select> from its cache', async () => {
    const sql = raw('update counter set n = n + 1 where id = 1');
    await ledger.run(() =>
      ledger.template.selectList('query', { sql }).then(() => ledger.template.selectList('query', { sql })),
    );
    expect(await db.value('select n from counter where id = 1')).toBe(2);
  });

  it('says that selectOne found too many', async () => {
    await Promise.all(['a', 'b'].map(ledger.add));
    await expect(ledger.template.selectOne('names')).rejects.toMatchObject({
      code: 'TOO_MANY_RESULTS',
      statement: 'test.names',
    });
  });

  it('takes row bounds as numbers or digits, and nothing else', async () => {
    await Promise.all(['a', 'b', 'c'].map(ledger.add));
    const select = (bounds: any) => ledger.template.selectList('names', null, bounds);
    expect([await select({ offset: '1', limit: 1 }), await select({ limit: 0 })]).toEqual([['b'], []]);
    await expect(select({ limit: -1 })).rejects.toMatchObject({ code: 'INVALID_ROW_BOUNDS' });
    await expect(select({ ofset: 1 })).rejects.toThrow(/Did you mean "offset"/);
  });

  it('names an empty foreach when the database refuses the statement', async () => {
    await expect(ledger.template.selectList('among', [])).rejects.toThrow(
      /test\.among[^]*<foreach collection="list"> was empty/,
    );
  });
});

describeDatabases('a locking read', ['mysql', 'postgres'], (db) => {
  useLedgerTables(db);

  it('bypasses the session cache', async () => {
    const { run, template } = await openLedger(db);
    const read = () => Promise.all([template.selectList('names'), template.selectList('lockedNames')]);
    const again = await run(() => read().then(() => db.run("insert into entry values ('a')").then(read)), {
      isolation: 'READ_COMMITTED',
    });
    expect(again).toEqual([[], ['a']]);
  });
});

describeDatabases('selectKey', (db) => {
  const lastId = db.pick({ mysql: 'last_insert_id()', postgres: 'lastval()', sqlite: 'last_insert_rowid()' });
  const xml = `
    <insert id="addItem">
      insert into item (name) values (#{name})
      <selectKey keyProperty="id" resultType="int">select ${lastId}</selectKey>
    </insert>
    <insert id="addWithoutKey">
      insert into item (name) values (#{name})
      <selectKey keyProperty="id" resultType="int">select id from item where id &lt; 0</selectKey>
    </insert>`;
  useLedgerTables(db);
  beforeAll(() => db.run(`create table item (id ${db.types.key}, name varchar(20))`));

  it('gives each of many concurrent inserts its own key', async () => {
    const { run, template, transactions } = await openLedger(db, { xml });
    const items = Array.from({ length: 15 }, (_, n) => ({ name: `item ${n}`, id: 0 }));
    const addAll = (from: number) =>
      Promise.all(items.slice(from, from + 5).map((item) => template.insert('addItem', item)));
    await run(() => addAll(0));
    await transactions.batch(() => addAll(5));
    await addAll(10);
    expect(await db.query('select * from item order by id')).toEqual(items.toSorted((a, b) => a.id - b.id));
  });

  it('takes the insert back when it fails outside a transaction', async () => {
    const { template } = await openLedger(db, { xml });
    expect(await failureOf(template.insert('addWithoutKey', { name: 'keyless' }))).toBeInstanceOf(Error);
    expect(await db.query("select * from item where name = 'keyless'")).toEqual([]);
  });

  it('is not run for a call with no parameter', async () => {
    const { template } = await openLedger(db, { xml });
    expect(await template.insert('addWithoutKey')).toBe(1);
  });

  it('lets a plugin call a mapper in between', async () => {
    const audit = {
      statement: async (bound: any, proceed: any) => {
        if (bound.statement === 'test.addItem') await ledger.add('audited');
        return proceed(bound);
      },
    };
    const ledger = await openLedger(db, { xml, plugins: [audit] });
    await ledger.run(() => ledger.template.insert('addItem', { name: 'watched' }));
    expect(await ledger.saved()).toEqual(['audited']);
  });
});
