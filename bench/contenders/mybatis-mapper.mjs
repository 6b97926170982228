// It renders SQL and leaves the rest to the driver. It is given no `format`, which would add a pretty-printer's work.
import { join } from 'node:path';
import mybatisMapper from 'mybatis-mapper';
import { createPool } from 'mysql2/promise';
import { groupByAuthor, inTransaction, poolOptions } from './by-hand.mjs';

export function open(url) {
  mybatisMapper.createMapper([join(import.meta.dirname, '../mappers/mybatis-mapper.xml')]);
  const pool = createPool(poolOptions(url));
  const render = (id, parameter) => mybatisMapper.getStatement('shop', id, parameter);
  const query = async (id, parameter) => (await pool.query(render(id, parameter)))[0];

  // It would escape the pattern's %, and write a Date as JSON.
  const withPrefix = (filter) => ({ ...filter, title: filter.title && filter.title.slice(0, -1) });
  const withDateAsText = (review) => ({ ...review, writtenAt: review.writtenAt.toISOString().slice(0, 19) });

  return {
    render: (filter) => ({ sql: render('search', withPrefix(filter)) }),
    key: async (id) => (await query('findById', { id }))[0],
    search: (filter) => query('search', withPrefix(filter)),
    rows: (bounds) => query('findBetween', bounds),
    join: async (bounds) => groupByAuthor(await query('findAuthors', bounds)),
    transaction: (input) =>
      inTransaction(pool, async (connection) => {
        await connection.query(render('add', { id: input.fromId, amount: -input.amount }));
        await connection.query(render('add', { id: input.toId, amount: input.amount }));
        await connection.query(render('record', input));
      }),
    insert: (reviews) => query('addReviews', { reviews: reviews.map(withDateAsText) }),
  };
}
