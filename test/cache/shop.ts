// The table, mapper and factory that the cache tests share.
import type { Plugin } from 'nestjs-mybatis/core';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

export const STATEMENTS = `
  <select id="stock" resultType="int">select stock from book where id = #{id}</select>
  <select id="book" resultType="Book">select id, title, stock from book where id = #{id}</select>
  <update id="setStock">update book set stock = #{stock} where id = #{id}</update>`;

type Options = NonNullable<Parameters<typeof createFactory>[0]>;

export async function stockedDatabase(kind: TestDatabase['kind'] = 'sqlite') {
  const db = await createDatabase(kind);
  await db.run(
    'create table book (id int primary key, title varchar(20), stock int)',
    "insert into book values (1, 'Emma', 10), (2, 'Kim', 20), (3, 'Nana', 30), (4, 'Ada', 40)",
  );
  return db;
}

/** A factory whose mapper holds `xml` and the statements above. `sent` counts what reaches the database. */
export async function openShop(xml: string, { db, ...options }: Options & { db?: TestDatabase } = {}) {
  db ??= await stockedDatabase();
  const logger = recordingLogger();
  let sent = 0;
  const counter: Plugin = {
    statement(bound, proceed) {
      sent++;
      return proceed(bound);
    },
  };
  const factory = await createFactory({
    dataSource: db.url,
    xml: xml + STATEMENTS,
    logger,
    plugins: [counter],
    ...options,
  });
  const { template } = factory;
  return {
    db,
    factory,
    template,
    warnings: logger.lines.warn,
    get sent() {
      return sent;
    },
    stock: (id: number) => template.selectOne('test.stock', id),
    book: (id: number) => template.selectOne<any>('test.book', id),
    setStock: (id: number, stock: number) => template.update('test.setStock', { id, stock }),
    /** Selects the stock of each book in turn, and gives the ids that the cache could not answer. */
    async misses(...ids: number[]) {
      const missed: number[] = [];
      for (const id of ids) {
        const before = sent;
        await template.selectOne('test.stock', id);
        if (sent > before) missed.push(id);
      }
      return missed;
    },
  };
}

export type Shop = Awaited<ReturnType<typeof openShop>>;

/** A shop whose select `value` gives whatever `make` returns, as the property `value` of its one row. */
export async function openValueShop(cache: string, make: () => unknown, options: Parameters<typeof openShop>[1] = {}) {
  const xml = `${cache}
    <resultMap id="made" type="map"><result property="value" column="id" typeHandler="made"/></resultMap>
    <select id="value" resultMap="made">select id from book where id = 1</select>`;
  const shop = await openShop(xml, { typeHandlers: { made: { toDatabase: String, fromDatabase: make } }, ...options });
  return Object.assign(shop, { value: async () => (await shop.template.selectOne<any>('test.value')).value });
}
