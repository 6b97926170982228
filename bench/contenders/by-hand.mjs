// What the contenders without a query builder or a result mapper write for themselves.
import { CONCURRENCY } from '../support/measure.mjs';

/** mysql2 reads dates in UTC, as we do, at a fraction of the cost of local ones. */
export const poolOptions = (url) => ({ uri: url, connectionLimit: CONCURRENCY, timezone: 'Z' });

export const pgPoolOptions = (url) => ({ connectionString: url, max: CONCURRENCY, idleTimeoutMillis: 0 });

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

export const toBook = (row) => ({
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

export const toBooks = (rows) => rows.map(toBook);

/** It relies on the rows' order, which spares it a Map. */
export function toAuthors(rows) {
  const authors = [];
  let author;
  for (const row of rows) {
    if (author?.id !== row[0]) authors.push((author = { id: row[0], name: row[1], books: [] }));
    author.books.push({ id: row[2], title: row[3], price: row[4], stock: row[5] });
  }
  return authors;
}

export const insertSql = (reviews) => `${SQL.insert}(?, ?, ?, ?, ?)${', (?, ?, ?, ?, ?)'.repeat(reviews.length - 1)}`;

export function reviewValues(reviews) {
  const values = [];
  for (const { bookId, stars, reader, body, writtenAt } of reviews) values.push(bookId, stars, reader, body, writtenAt);
  return values;
}

export const toReviewRow = ({ bookId, stars, reader, body, writtenAt }) => ({
  book_id: bookId,
  stars,
  reader,
  body,
  written_at: writtenAt,
});

/** Loads books, their authors and the authors' accounts as a careful person would: with one `IN` list for each level. */
export async function loadByLevel(bookIds, { books, authors, accounts }) {
  const byId = (rows) => new Map(rows.map((row) => [row.id, row]));
  const found = await books(bookIds);
  const authorsById = byId(await authors(found.map(({ authorId }) => authorId)));
  const accountsById = byId(await accounts([...authorsById.keys()]));
  return found.map(({ id, title, authorId }) => ({
    id,
    title,
    author: { ...authorsById.get(authorId), account: accountsById.get(authorId) },
  }));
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

/** Runs `work` in a transaction on a pool of mysql2/promise or mariadb. */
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
