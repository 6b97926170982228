import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { comparePages, createLibrary, isOldMysql, select, watched } from './library.js';

const BOOKS = '<collection property="books" ofType="map"><id property="id" column="book_id"/></collection>';
const ID = '<id property="id" column="id"/>';
const LIST = 'a.*, b.id as book_id';
const JOIN = 'from author a left join book b on b.author_id = a.id';
const BY_PRICE = 'order by coalesce(b.price, 0) desc, a.id';
const kinds = (column: string) =>
  `<discriminator column="${column}" javaType="int"><case value="1"><result property="name" column="name"/></case></discriminator>`;

function mapper(sql: string, parent = ID, attributes = ''): string {
  const [mappings, discriminator = ''] = parent.split(/(?=<discriminator)/);
  return `<resultMap id="author" type="map">${mappings}${BOOKS}${discriminator}</resultMap>
    ${select(sql, `resultMap="author" ${attributes}`)}`;
}

const SELECTS = [
  `select ${LIST} ${JOIN} order by a.id, b.id`,
  `select ${LIST} ${JOIN} ${BY_PRICE}`,
  `select ${LIST} ${JOIN}`,
  `select ${LIST} ${JOIN} where a.id < 0`,
  `select ${LIST} ${JOIN} where b.title like #{title} or a.id > #{seven} order by name desc, book_id; -- end`,
  `select a.id id, #{text} as note, b.id book_id, 0 - b.price as cost ${JOIN} order by cost, id`,
  `select b.id as book_id, a.id ${JOIN} order by 1, 2`,
  `select a.id + 0 as id, b.id as book_id ${JOIN} ${BY_PRICE}`,
  `select a.*, b.*, b.id as book_id ${JOIN} ${BY_PRICE}`,
  `select b.id as book_id, a.*, b.* ${JOIN} order by name, price`,
  `select *, b.id as book_id ${JOIN} ${BY_PRICE}`,
  'select *, book.id as book_id from author, book where author_id = author.id order by price',
  `select ${LIST} ${JOIN} ${BY_PRICE} limit #{seven} offset 3`,
  `select distinct a.id, b.title as book_id ${JOIN} order by book_id, a.id`,
  `select a.id, min(b.id) as book_id ${JOIN} group by a.id, b.title order by book_id, a.id`,
  'select author_id as id, id as book_id from book where author_id > 3 union all select id, 0 from author order by 2 desc, 1',
];

const MODERN_SELECTS = [
  `select a.id, count(*) over () + row_number() over (order by b.id, a.id) as book_id ${JOIN} ${BY_PRICE}`,
  `with b as (select * from book where price > #{seven}) select ${LIST} from author a join b on author_id = a.id ${BY_PRICE}`,
];

const KEYS = {
  'text that the server compares loosely': '<id property="code" column="code"/>',
  'composite, and NULL in part': '<id property="region" column="region"/><id property="active" column="active"/>',
  'a timestamp': '<id property="born" column="born"/>',
  'a decimal': '<id property="score" column="score"/>',
  'all plain columns': '<result property="code" column="code"/><result property="born" column="born"/>',
  'not selected': '<id property="id" column="other"/>',
  'under a discriminator': ID + kinds('region'),
};

describeDatabases('the pages of a join', (db) => {
  beforeAll(() => createLibrary(db));
  const plain = `select ${LIST} ${JOIN} ${BY_PRICE}`;

  for (const sql of [...SELECTS, ...MODERN_SELECTS]) {
    it(`hold whole parents: ${sql}`, async ({ skip }) => {
      skip(MODERN_SELECTS.includes(sql) && (await isOldMysql(db)));
      const parent = `${ID}<result property="born" column="born"/><result property="active" column="active"/>`;
      expect(await comparePages(db, mapper(sql, parent))).toBe('server');
    });
  }

  it.each(Object.entries(KEYS))('go by a key that is %s', async (_, parent) => {
    expect(await comparePages(db, mapper(plain, parent))).toBe('server');
    expect(await comparePages(db, mapper(`${plain} limit 20`, parent))).toBe('server');
  });

  it('count each row without a key as a parent, or all as one under returnInstanceForEmptyRow', async () => {
    const xml = mapper(`select ${LIST} from book b left join author a on b.author_id = a.id order by price`);
    expect(await comparePages(db, xml)).toBe('client');
    expect(await comparePages(db, xml, { settings: { safeRowBoundsEnabled: true } })).toBe('client');
    expect(await comparePages(db, xml, { settings: { returnInstanceForEmptyRow: true } })).toBe('server');
  });

  it('are cut on the client where the key alone does not tell parents apart', async () => {
    const mixed = `select a.id, b.id as book_id, b.id % 2 as odd ${JOIN} ${BY_PRICE}`;
    expect(await comparePages(db, mapper(mixed, ID + kinds('odd')))).toBe('client');
    expect(await comparePages(db, mapper(plain, ID, 'resultOrdered="true"'))).toBe('client');
  });

  it('are right with repeated labels and a LIMIT', async () => {
    const xml = mapper(`select a.*, b.*, b.id as book_id ${JOIN} ${BY_PRICE} limit 12`);
    expect(await comparePages(db, xml)).toBe(db.pick({ mysql: 'client', default: 'server' }));
  });

  if (db.kind !== 'sqlite')
    it('may lock their rows', async () => {
      const sql = `select ${LIST} from author a join book b on b.author_id = a.id ${BY_PRICE} for update`;
      expect(await comparePages(db, mapper(sql))).toBe('server');
    });

  if (db.kind === 'mysql')
    it('may have a rollup', async () => {
      const sql = 'select author_id as id, price as book_id from book where author_id > 0 group by 1, 2 with rollup';
      expect(await comparePages(db, mapper(sql), { settings: { returnInstanceForEmptyRow: true } })).toBe('server');
    });

  it('bind their keys for a statement that binds nothing, and as prepared statements', async () => {
    expect(await comparePages(db, mapper(plain, ID, 'statementType="STATEMENT"'))).toBe('server');
    const settings = { defaultExecutorType: 'REUSE' } as const;
    expect(await comparePages(db, mapper(plain, KEYS['text that the server compares loosely']), { settings })).toBe(
      'server',
    );
  });

  it('keep their order in a large result with long keys, on a page of the largest size', async () => {
    const key = db.pick({ mysql: "concat(n, repeat('x', n * 7 % 900))", default: "n || 'x'" });
    await db.run(
      `create table wide as select n, ${key} as label from
        (select x.id * 900 + y.id * 30 + z.id as n from author x, book y, book z where x.id < 4) numbers`,
      ...db.pick({ mysql: ['alter table wide modify label text'], default: [] }),
    );
    const sql = 'select label as id, n as book_id from wide order by n * 37 % 2711, n';
    const { template, sent } = await watched(db, mapper(sql));
    const page = await template.selectPage('test.find', undefined, { pageNum: 2, pageSize: 1000 });
    expect(Math.max(...sent.map(({ rows }) => rows))).toBe(1000);
    expect(page.list).toEqual((await template.selectList('test.find')).slice(1000, 2000));
  });
});
