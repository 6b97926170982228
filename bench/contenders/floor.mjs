// Hand-tuned mysql2: callbacks, prepared statements, rows as arrays, mapping by hand, and one promise for an operation.
import { createPool } from 'mysql2';
import { insertSql, poolOptions, renderSearch, reviewValues, SQL, toAuthors, toBook, toBooks } from './by-hand.mjs';

const toFirstBook = (rows) => (rows.length === 0 ? null : toBook(rows[0]));

function transfer(connection, { fromId, toId, amount }, done) {
  const fail = (error) => connection.query('rollback', () => done(error));
  connection.query('begin', (error) => {
    if (error) return fail(error);
    connection.execute(SQL.add, [-amount, fromId], (error) => {
      if (error) return fail(error);
      connection.execute(SQL.add, [amount, toId], (error) => {
        if (error) return fail(error);
        connection.execute(SQL.record, [fromId, toId, amount], (error) => {
          if (error) return fail(error);
          connection.query('commit', done);
        });
      });
    });
  });
}

export function open(url) {
  const pool = createPool({ ...poolOptions(url), rowsAsArray: true, trace: false });

  const execute = (sql, values, map) =>
    new Promise((resolve, reject) => {
      pool.execute(sql, values, (error, result) => (error ? reject(error) : resolve(map(result))));
    });

  return {
    render: renderSearch,
    key: (id) => execute(SQL.key, [id], toFirstBook),
    search(filter) {
      const { sql, values } = renderSearch(filter);
      return execute(sql, values, toBooks);
    },
    rows: ({ first, last }) => execute(SQL.rows, [first, last], toBooks),
    join: ({ first, last }) => execute(SQL.join, [first, last], toAuthors),
    transaction: (input) =>
      new Promise((resolve, reject) => {
        pool.getConnection((error, connection) => {
          if (error) return reject(error);
          transfer(connection, input, (error) => {
            connection.release();
            if (error) reject(error);
            else resolve();
          });
        });
      }),
    insert: (reviews) => execute(insertSql(reviews), reviewValues(reviews), (result) => result.affectedRows),
  };
}
