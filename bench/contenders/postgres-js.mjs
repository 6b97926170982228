// Postgres.js with its defaults, which prepare each statement, and with its tagged templates.
import postgres from 'postgres';
import { CONCURRENCY } from '../support/measure.mjs';
import { groupByAuthor, toReviewRow } from './by-hand.mjs';

export function open(url) {
  const sql = postgres(url, { max: CONCURRENCY });
  const and = (value, condition) => (value == null ? sql`` : condition());

  return {
    key: (id) =>
      sql`select id, author_id as "authorId", title, isbn, genre, price, stock, rating, published_at as "publishedAt",
        summary from book where id = ${id}`.then((rows) => rows[0]),
    search: ({ title, minPrice, maxPrice, minStock, minRating, ids }) =>
      sql`select id, author_id as "authorId", title, isbn, genre, price, stock, rating, published_at as "publishedAt",
        summary from book where id in ${sql(ids)}
        ${and(title, () => sql`and title like ${title}`)}
        ${and(minPrice, () => sql`and price >= ${minPrice}`)}
        ${and(maxPrice, () => sql`and price <= ${maxPrice}`)}
        ${and(minStock, () => sql`and stock >= ${minStock}`)}
        ${and(minRating, () => sql`and rating >= ${minRating}`)}
        order by id`,
    rows: ({ first, last }) =>
      sql`select id, author_id as "authorId", title, isbn, genre, price, stock, rating, published_at as "publishedAt",
        summary from book where id between ${first} and ${last} order by id`,
    join: ({ first, last }) =>
      sql`select a.id, a.name, b.id as "bookId", b.title, b.price, b.stock from author a
        join book b on b.author_id = a.id where a.id between ${first} and ${last} order by a.id, b.id`.then(
        groupByAuthor,
      ),
    transaction: ({ fromId, toId, amount }) =>
      sql.begin(async (sql) => {
        await sql`update account set balance = balance + ${-amount} where id = ${fromId}`;
        await sql`update account set balance = balance + ${amount} where id = ${toId}`;
        await sql`insert into transfer (from_id, to_id, amount) values (${fromId}, ${toId}, ${amount})`;
      }),
    insert: (reviews) => sql`insert into review ${sql(reviews.map(toReviewRow))}`,
  };
}
