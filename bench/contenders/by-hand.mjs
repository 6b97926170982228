// What the contenders without a query builder or a result mapper write for themselves.
import { CONCURRENCY } from '../support/measure.mjs';

/** mysql2 reads dates in UTC, as we do, at a fraction of the cost of local ones. */
export const poolOptions = (url) => ({ uri: url, connectionLimit: CONCURRENCY, timezone: 'Z' });

export const BOOK_COLUMNS =
  'id, author_id as authorId, title, isbn, genre, price, stock, rating, published_at as publishedAt, summary';

export const SQL = {
  key: `select ${BOOK_COLUMNS} from book where id = ?`,
  rows: `select ${BOOK_COLUMNS} from book where id between ? and ? order by id`,
  join:
    'select a.id, a.name, b.id as bookId, b.title, b.price, b.stock from author a join book b on b.author_id = a.id ' +
    'where a.id between ? and ? order by a.id, b.id',
  add: 'update account set balance = balance + ? where id = ?',
  record: 'insert into transfer (from_id, to_id, amount) values (?, ?, ?)',
  insert: 'insert into review (book_id, stars, reader, body, written_at) values ',
};

export function renderSearch({ title, minPrice, maxPrice, minStock, minRating, ids }) {
  let sql = `select ${BOOK_COLUMNS} from book where`;
  const values = [];
  if (title != null) {
    sql += ' title like ? and';
    values.push(title);
  }
  if (minPrice != null) {
    sql += ' price >= ? and';
    values.push(minPrice);
  }
  if (maxPrice != null) {
    sql += ' price <= ? and';
    values.push(maxPrice);
  }
  if (minStock != null) {
    sql += ' stock >= ? and';
    values.push(minStock);
  }
  if (minRating != null) {
    sql += ' rating >= ? and';
    values.push(minRating);
  }
  for (const id of ids) values.push(id);
  return { sql: `${sql} id in (?${', ?'.repeat(ids.length - 1)}) order by id`, values };
}

export function groupByAuthor(rows) {
  const authors = new Map();
  for (const { id, name, bookId, title, price, stock } of rows) {
    let author = authors.get(id);
    if (!author) authors.set(id, (author = { id, name, books: [] }));
    author.books.push({ id: bookId, title, price, stock });
  }
  return [...authors.values()];
}

/** Runs `work` in a transaction on a pool of mysql2/promise. */
export async function inTransaction(pool, work) {
  const connection = await pool.getConnection();
  try {
    await connection.beginTransaction();
    await work(connection);
    await connection.commit();
  } catch (error) {
    await connection.rollback();
    throw error;
  } finally {
    connection.release();
  }
}
