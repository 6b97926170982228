// Hand-tuned pg: named statements, rows as arrays, and mapping by hand.
import { Pool } from 'pg';
import { insertSql, pgPoolOptions, renderSearch, reviewValues, SQL, toAuthors, toBooks } from './by-hand.mjs';

export function open(url) {
  const pool = new Pool(pgPoolOptions(url));
  const statements = new Map();

  function query(client, sql, values) {
    let statement = statements.get(sql);
    if (!statement) {
      let count = 0;
      statement = { name: `s${statements.size}`, text: sql.replaceAll('?', () => `$${++count}`) };
      statements.set(sql, statement);
    }
    return client.query({ name: statement.name, text: statement.text, values, rowMode: 'array' });
  }

  return {
    key: (id) => query(pool, SQL.key, [id]).then(({ rows }) => toBooks(rows)[0]),
    search(filter) {
      const { sql, values } = renderSearch(filter);
      return query(pool, sql, values).then(({ rows }) => toBooks(rows));
    },
    rows: ({ first, last }) => query(pool, SQL.rows, [first, last]).then(({ rows }) => toBooks(rows)),
    join: ({ first, last }) => query(pool, SQL.join, [first, last]).then(({ rows }) => toAuthors(rows)),
    async transaction({ fromId, toId, amount }) {
      const client = await pool.connect();
      try {
        await client.query('begin');
        await query(client, SQL.add, [-amount, fromId]);
        await query(client, SQL.add, [amount, toId]);
        await query(client, SQL.record, [fromId, toId, amount]);
        await client.query('commit');
      } catch (error) {
        await client.query('rollback');
        throw error;
      } finally {
        client.release();
      }
    },
    insert: (reviews) => query(pool, insertSql(reviews), reviewValues(reviews)),
  };
}
