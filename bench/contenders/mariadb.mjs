// MariaDB's own connector, with its promise API and the prepared statements that its docs advise for speed.
import { createPool } from 'mariadb';
import { CONCURRENCY } from '../support/measure.mjs';
import { groupByAuthor, insertSql, inTransaction, renderSearch, reviewValues, SQL } from './by-hand.mjs';

export function open(url) {
  const { hostname: host, port, username: user, pathname } = new URL(url);
  const pool = createPool({
    host,
    port: Number(port),
    user,
    database: pathname.slice(1),
    connectionLimit: CONCURRENCY,
    // No other contender has the server reset a connection that comes back to the pool.
    noControlAfterUse: true,
  });

  return {
    key: (id) => pool.execute(SQL.key, [id]).then((rows) => rows[0]),
    search(filter) {
      const { sql, values } = renderSearch(filter);
      return pool.execute(sql, values);
    },
    rows: ({ first, last }) => pool.execute(SQL.rows, [first, last]),
    join: ({ first, last }) => pool.execute(SQL.join, [first, last]).then(groupByAuthor),
    transaction: ({ fromId, toId, amount }) =>
      inTransaction(pool, async (connection) => {
        await connection.execute(SQL.add, [-amount, fromId]);
        await connection.execute(SQL.add, [amount, toId]);
        await connection.execute(SQL.record, [fromId, toId, amount]);
      }),
    insert: (reviews) => pool.execute(insertSql(reviews), reviewValues(reviews)),
  };
}
