// mysql2 as most applications use it.
import { createPool } from 'mysql2/promise';
import { groupByAuthor, inTransaction, poolOptions, renderSearch, SQL } from './by-hand.mjs';

export function open(url) {
  const pool = createPool(poolOptions(url));

  return {
    key: async (id) => (await pool.query(SQL.key, [id]))[0][0],
    async search(filter) {
      const { sql, values } = renderSearch(filter);
      return (await pool.query(sql, values))[0];
    },
    rows: async ({ first, last }) => (await pool.query(SQL.rows, [first, last]))[0],
    join: async ({ first, last }) => groupByAuthor((await pool.query(SQL.join, [first, last]))[0]),
    transaction: ({ fromId, toId, amount }) =>
      inTransaction(pool, async (connection) => {
        await connection.query(SQL.add, [-amount, fromId]);
        await connection.query(SQL.add, [amount, toId]);
        await connection.query(SQL.record, [fromId, toId, amount]);
      }),
    insert: (reviews) =>
      pool.query(`${SQL.insert}?`, [
        reviews.map(({ bookId, stars, reader, body, writtenAt }) => [bookId, stars, reader, body, writtenAt]),
      ]),
  };
}
