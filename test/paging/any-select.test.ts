import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { comparePages, createLibrary, isMariadb, isOldMysql, select } from './library.js';

/** `modern` is all but MySQL 5.7. */
type Where = 'all' | 'modern' | 'mysql' | 'mariadb' | 'postgres' | 'sqlite';

const JOIN = 'from author a join book b on b.author_id = a.id';

const ON_SERVER: [string, ...Where[]][] = [
  ['select * from author order by id desc', 'all'],
  ['select * from author where id < 0', 'all'],
  ['select 1 as one', 'all'],
  ['select*from author order by id', 'all'],
  ['select id from book order by id limit 5', 'all'],
  ['select id from book order by id limit 0', 'all'],
  ['select id from book order by id limit 9 offset 25', 'all'],
  ['select id from book where id > #{two} order by id limit #{seven} offset #{two}', 'all'],
  ['select id from book order by id limit #{two}, #{seven}', 'mysql', 'sqlite'],
  ['select id from book order by id limit 25, 18446744073709551615', 'mysql'],
  ['select id from book order by id offset 25', 'postgres'],
  ['select id from book order by id offset 25 limit all', 'postgres'],
  ['select id from book order by id offset 3 rows fetch first #{seven} rows only', 'postgres', 'mariadb'],
  ['select id from book order by id fetch next row only', 'postgres', 'mariadb'],
  ['select id from author union select price from book where id < 5 order by 1', 'all'],
  ['select id, id from author union all select id, price from book order by 1, 2 limit 7', 'all'],
  ['select id from author except select author_id from book order by id', 'modern'],
  [
    '(select id from book order by id limit 3) union all (select id from author order by id desc limit 4) order by id',
    'mysql',
    'postgres',
  ],
  [
    '(select id, id from book order by 1 limit 3) union (select id, region from author) order by 1, 2',
    'mysql',
    'postgres',
  ],
  ['((select id from book order by id limit 5))', 'mysql', 'postgres'],
  ['(select id from author) order by id desc', 'mysql', 'postgres'],
  ['select * from (select id from book order by id limit 5) b order by id desc', 'all'],
  ['with c(n) as (select id from book where id < #{seven}), d as (select 1) select * from c, d order by n', 'modern'],
  [
    'with recursive c(n) as (select 1 union all select n + 1 from c where n < 7) select n, n from c order by 1',
    'modern',
  ],
  ['select distinct author_id from book order by author_id', 'all'],
  [`select distinct a.*, b.author_id as id ${JOIN} order by a.id`, 'all'],
  ['select distinct(author_id) from book order by 1', 'all'],
  ['select (select max(a.id)) as top from author a', 'mysql', 'postgres'],
  ['select distinct on (author_id) * from book order by author_id, price', 'postgres'],
  ['select author_id as who, count(*) from book group by who order by count(*), 1', 'all'],
  ['select title, count(*), count(*) from book group by 1 having count(*) > #{two} order by 1', 'all'],
  ['select author_id, sum(price) as total from book group by 1 having total > 50 order by total, 1', 'mysql', 'sqlite'],
  [`select a.*, b.*, price * 2 as twice ${JOIN} having twice > 40 order by b.id`, 'mysql'],
  ['select price * 2 as twice from book where twice > 40 order by twice', 'sqlite'],
  ['select author_id, sum(price) from book group by author_id with rollup', 'mysql'],
  ['select author_id, sum(price) from book group by author_id with rollup limit 2, 9', 'mysql'],
  ['select author_id, sum(price) from book group by rollup (author_id) order by 1, 2', 'postgres'],
  ['select max(price), count(*) from book where id < 0', 'all'],
  ['select coalesce(max(price), 0) as top from book', 'all'],
  [
    'select a.id, (select count(*) from book where author_id = a.id limit 1) as n from author a order by n, a.id',
    'all',
  ],
  ['select id, sum(id) over (order by id) as running, count(*) over () as n from author order by id', 'modern'],
  ['select id, rank() over w as place from author window w as (order by name) order by id', 'modern'],
  ['select id, generate_series(1, region) as n from author order by 1, 2', 'postgres'],
  ['select id from author order by id, generate_series(1, 2)', 'postgres'],
  [`select a.*, b.* ${JOIN} where price < 12 order by b.id`, 'all'],
  [`select * ${JOIN} where price < 12 order by b.id`, 'all'],
  [`select id, ${'1 + '.repeat(40)}sign(id) from author order by id`, 'all'],
  [`select sign(id) as ${'x'.repeat(70)}, '' , 'a ' from author order by id`, 'mysql', 'sqlite'],
  [
    'select id, #{text} as note from author where id > #{two} order by case when id = #{seven} then 0 else id end',
    'all',
  ],
  ['select id from author order by id for update', 'mysql', 'postgres'],
  ['select id from author order by id limit 5 for update skip locked', 'mariadb', 'postgres'],
  ['select id from author order by id for share limit 5', 'postgres'],
  ['select id, sign(id) from author order by id lock in share mode', 'mysql'],
  ['select sql_calc_found_rows distinct high_priority author_id from book order by 1', 'mysql'],
  ['select /*+ MAX_EXECUTION_TIME(9000) */ /*!40001 SQL_NO_CACHE */ straight_join id from author order by id', 'mysql'],
  ['select id from author force index for order by (primary) order by id', 'mysql'],
  ['/* limit 1 */ -- union\n select id -- from\n from author /* where */ order by id -- limit 2', 'all'],
  ['select id from author order by id; -- done', 'all'],
  ['select id from author order by id # limit 1', 'mysql'],
  ["select id, ' limit 1; for update (' as note from author where name <> 'order by' order by id", 'all'],
  ['select id as "limit", name as "order by" from author order by id', 'all'],
  ['select a.limit, a.offset from (select id as `limit`, id as `offset` from author) a order by a.limit', 'mysql'],
  ['select id, offset from (select id, id as offset from author) where offset > 2 order by offset', 'sqlite'],
  ['select id as limit, region is distinct from 1 as other, $$) limit$$ from author order by id', 'postgres'],
  [`select id from author where '{"a": 1}'::jsonb ? 'a' and id > #{two} order by id`, 'postgres'],
];

const ON_CLIENT: [string, ...Where[]][] = [
  ['select id from book order by id limit 2 + 3', 'postgres', 'sqlite'],
  ['select id from book order by id limit #{missing}', 'postgres'],
  ['select region from author order by region fetch first 4 rows with ties', 'postgres', 'mariadb'],
  ['(select id from book order by id limit 5) order by id desc', 'mysql'],
  ['select id, @n := @n + 1 as n from author, (select @n := 0) v order by id', 'mysql'],
  ['select id from book order by id /*!50000 limit 5 */', 'mysql'],
  ['show columns from author', 'mysql'],
  ['pragma table_info(author)', 'sqlite'],
  ['select 1 as n union all values (2), (3)', 'sqlite'],
  ['values (1), (2), (3)', 'postgres', 'sqlite'],
  ['with same as (update author set id = id returning id) select id from same order by id', 'postgres'],
];

describeDatabases('the pages of any select', (db) => {
  const traits = new Set<Where>(['all', db.kind]);
  beforeAll(async () => {
    await createLibrary(db);
    if (!(await isOldMysql(db))) traits.add('modern');
    if (await isMariadb(db)) traits.add('mariadb');
  });

  for (const [side, cases] of Object.entries({ server: ON_SERVER, client: ON_CLIENT })) {
    for (const [sql, ...where] of cases) {
      if (!where.some((place) => ['all', 'modern', db.kind].includes(place.replace('mariadb', 'mysql')))) continue;
      it(`are cut by the ${side}: ${sql.slice(0, 120)}`, async ({ skip }) => {
        skip(!where.some((place) => traits.has(place)));
        expect(await comparePages(db, select(sql))).toBe(side);
      });
    }
  }
});
