import { beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { open, sqlOn } from './mysql-support.js';

type Item = { name: string; own?: number | null; key?: unknown };

const items = (...owns: (number | null)[]): Item[] => owns.map((own, index) => ({ name: `n${index}`, own }));
const each = (row: string, separator = ',') =>
  `<foreach collection="list" item="it" separator="${separator}">${row}</foreach>`;
const insert = (sql: string) => `<insert id="add" useGeneratedKeys="true" keyProperty="key">${sql}</insert>`;
const ROWS = each('(#{it.own}, #{it.name})');

describeDatabases('generated keys', ['mysql'], (db) => {
  beforeEach(() =>
    db.run(
      'drop table if exists item',
      'create table item (serial_no bigint unsigned auto_increment primary key, name varchar(20) unique) auto_increment = 50',
    ),
  );

  async function expectStoredKeys(list: Item[]) {
    const stored = new Map((await db.query('select * from item')).map((row) => [row.name, row.serial_no]));
    expect(stored.size).toBe(list.length);
    expect(list.map(({ key }) => key)).toEqual(list.map(({ name }) => stored.get(name)));
  }

  it.each([
    ['rows without keys', `insert into item (name) values ${each('(#{it.name})')}`, items(null, null, null)],
    ['NULL and 0 for a key', `insert item value ${ROWS}`, items(null, 0, null)],
    ['their own keys', `insert into \`item\` (\`SERIAL_NO\`, name) values ${ROWS}`, items(9, 3, 700)],
    ['own keys that leave the counter alone', `insert into item values ${ROWS}`, items(60, null, 3, null, 90)],
    ['REPLACE', `/* a, (b) */ replace into item values ${each("(default, concat(#{it.name}, ''))")}`, items(1, 2)],
    ['a statement for each', each('insert into item values (#{it.own}, #{it.name})', ';'), items(null, 80, null)],
  ])('are right for %s', async (_, sql, list) => {
    const url = `${db.url}?allowMultiQueries=true&sessionVariables=auto_increment_increment=3`;
    const { template, warnings } = await open(url, insert(sql));
    await template.insert('test.add', list);
    await expectStoredKeys(list);
    expect(warnings).toEqual([]);
  });

  it.each([
    ['an own key that moves the counter', `insert into item values ${ROWS}`, items(null, 80, null)],
    ['an expression for a key', `insert into item values ${each('(#{it.own} + 1, #{it.name})')}`, items(7, 3)],
    ['IGNORE', `insert ignore into item values ${each("(null, 'same')")}`, items(null, null)],
    ['an upsert', `insert into item values ${ROWS} on duplicate key update name = name`, items(null, null)],
    ['a select', `insert into item (name) ${each('select #{it.name}', ' union all ')}`, items(null, null)],
  ])('stay unset, with a warning, for %s', async (_, sql, list) => {
    const { template, warnings } = await open(db.url, insert(sql));
    await template.insert('test.add', list);
    expect(list.filter((item) => 'key' in item)).toEqual([]);
    expect(warnings).toHaveLength(1);
  });

  it('are exact above 2^63', async () => {
    await db.run('alter table item auto_increment = 9223372036854775900');
    const list = items(null, null);
    await (await open(db.url, insert(`insert into item values ${ROWS}`))).template.insert('test.add', list);
    expect(list.map(({ key }) => key)).toEqual(['9223372036854775900', '9223372036854775901']);
  });

  it('name the row that an upsert of one row changed', async () => {
    await db.run("insert into item values (7, 'n0')");
    const sql = "insert into item (name) values (#{name}) on duplicate key update name = 'new'";
    const [item] = items(null);
    await (await open(db.url, insert(sql))).template.insert('test.add', item);
    expect(item!.key).toBe(7);
  });

  /** Sends one batch, and says how many texts the server got for it. */
  async function sendBatch(xml: string, list: Item[], parameters = '') {
    const { factory } = await open(`${db.url}?rewriteBatchedStatements=true${parameters}`, xml);
    const session = factory.openSession({ executorType: 'BATCH' });
    const inserts = async () => Number((await sqlOn(session).rows("show session status like 'Com_insert'"))[0].Value);
    try {
      for (const item of list) await session.update('test.add', item);
      const [result] = await session.flushStatements();
      const sent = await inserts();
      await session.commit();
      return { counts: result!.updateCounts, sent };
    } finally {
      await session.close();
    }
  }

  it('are right in a batch that is rewritten to several large inserts', async () => {
    const list = items(...Array(300).fill(null));
    const xml = insert(`insert into item values (#{own}, coalesce(#{name}, '${'x'.repeat(8000)}')) -- why?`);
    expect(await sendBatch(xml, list)).toEqual({ counts: Array(300).fill(1), sent: 3 });
    await expectStoredKeys(list);
  });

  it('are right in a batch with some keys of its own, which is not rewritten', async () => {
    const list = items(null, 80, null);
    expect((await sendBatch(insert('insert into item values (#{own}, #{name})'), list)).sent).toBe(3);
    await expectStoredKeys(list);
  });

  it('do not hold back the rewriting of an upsert that wants none', async () => {
    const upsert = (update: string) =>
      `<insert id="add">insert into item values (#{own}, #{name}) on duplicate key update name = ${update}</insert>`;
    expect(await sendBatch(upsert('values(name)'), items(1, 1))).toEqual({ counts: [-2, -2], sent: 1 });
    expect(await sendBatch(upsert('#{name}'), items(1, 2))).toEqual({ counts: [2, 1], sent: 2 });
  });

  it('play no part in a batch of updates, which keeps each count', async () => {
    await db.run('insert into item (serial_no) values (1), (2)');
    const xml = '<update id="add">update item set name = null where serial_no &lt;= #{own} # all</update>';
    expect((await sendBatch(xml, items(2, 0, 1), '&allowMultiQueries=true')).counts).toEqual([2, 0, 1]);
  });
});
