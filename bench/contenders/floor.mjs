// Hand-tuned mysql2: callbacks, prepared statements, rows as arrays, mapping by hand, and one promise for an operation.
import { createPool } from 'mysql2';
import { poolOptions, renderSearch, SQL } from './by-hand.mjs';

const toBook = (row) => ({
  id: row[0],
  authorId: row[1],
  title: row[2],
  isbn: row[3],
  genre: row[4],
  price: row[5],
  stock: row[6],
  rating: row[7],
  publishedAt: row[8],
  summary: row[9],
});

const toFirstBook = (rows) => (rows.length === 0 ? null : toBook(rows[0]));
const toBooks = (rows) => rows.map(toBook);

/** It relies on the rows' order, which spares it a Map. */
function toAuthors(rows) {
  const authors = [];
  let author;
  for (const row of rows) {
    if (author?.id !== row[0]) authors.push((author = { id: row[0], name: row[1], books: [] }));
    author.books.push({ id: row[2], title: row[3], price: row[4], stock: row[5] });
  }
  return authors;
}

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
    insert(reviews) {
      const values = [];
      for (const { bookId, stars, reader, body, writtenAt } of reviews)
        values.push(bookId, stars, reader, body, writtenAt);
      const sql = `${SQL.insert}(?, ?, ?, ?, ?)${', (?, ?, ?, ?, ?)'.repeat(reviews.length - 1)}`;
      return execute(sql, values, (result) => result.affectedRows);
    },
  };
}
