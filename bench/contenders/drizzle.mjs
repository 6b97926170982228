import { and, between, eq, gte, inArray, like, lte, sql } from 'drizzle-orm';
import * as mysql from 'drizzle-orm/mysql-core';
import { drizzle as onMysql } from 'drizzle-orm/mysql2';
import { drizzle as onPostgres } from 'drizzle-orm/node-postgres';
import * as postgres from 'drizzle-orm/pg-core';
import { createPool } from 'mysql2/promise';
import { Pool } from 'pg';
import { kindOf } from '../support/database.mjs';
import { groupByAuthor, loadByLevel, pgPoolOptions, poolOptions } from './by-hand.mjs';

const KINDS = {
  mysql: { ...mysql, table: mysql.mysqlTable, connect: (url) => onMysql({ client: createPool(poolOptions(url)) }) },
  postgres: {
    ...postgres,
    table: postgres.pgTable,
    int: postgres.integer,
    double: postgres.doublePrecision,
    datetime: postgres.timestamp,
    connect: (url) => onPostgres({ client: new Pool(pgPoolOptions(url)) }),
  },
};

function defineTables({ table, char, datetime, decimal, double, int, varchar }) {
  const author = table('author', { id: int().primaryKey(), name: varchar({ length: 50 }) });
  const book = table('book', {
    id: int().primaryKey(),
    authorId: int('author_id'),
    title: varchar({ length: 100 }),
    isbn: char({ length: 13 }),
    genre: varchar({ length: 20 }),
    price: decimal({ precision: 8, scale: 2 }),
    stock: int(),
    rating: double(),
    publishedAt: datetime('published_at'),
    summary: varchar({ length: 200 }),
  });
  const account = table('account', { id: int().primaryKey(), balance: int() });
  const transfer = table('transfer', { fromId: int('from_id'), toId: int('to_id'), amount: int() });
  const review = table('review', {
    bookId: int('book_id'),
    stars: int(),
    reader: varchar({ length: 50 }),
    body: varchar({ length: 200 }),
    writtenAt: datetime('written_at'),
  });

  return { author, book, account, transfer, review };
}

export function open(url) {
  const kind = KINDS[kindOf(url)];
  const db = kind.connect(url);
  const { author, book, account, transfer, review } = defineTables(kind);
  const byIds = (table, columns) => (ids) =>
    db.select(columns).from(table).where(inArray(table.id, ids)).orderBy(table.id);
  const books = () => db.select().from(book);
  const inRange = (column) => between(column, sql.placeholder('first'), sql.placeholder('last'));

  // Its docs advise `prepare()` for speed wherever the SQL is fixed.
  const byKey = books()
    .where(eq(book.id, sql.placeholder('id')))
    .prepare('key');
  const rows = books().where(inRange(book.id)).orderBy(book.id).prepare('rows');
  // Its relational queries need lateral joins, which MariaDB lacks.
  const join = db
    .select({
      id: author.id,
      name: author.name,
      bookId: book.id,
      title: book.title,
      price: book.price,
      stock: book.stock,
    })
    .from(author)
    .innerJoin(book, eq(book.authorId, author.id))
    .where(inRange(author.id))
    .orderBy(author.id, book.id)
    .prepare('join');

  const search = ({ title, minPrice, maxPrice, minStock, minRating, ids }) =>
    books()
      .where(
        and(
          title == null ? undefined : like(book.title, title),
          minPrice == null ? undefined : gte(book.price, minPrice),
          maxPrice == null ? undefined : lte(book.price, maxPrice),
          minStock == null ? undefined : gte(book.stock, minStock),
          minRating == null ? undefined : gte(book.rating, minRating),
          inArray(book.id, ids),
        ),
      )
      .orderBy(book.id);

  const add = (transaction, id, amount) =>
    transaction
      .update(account)
      .set({ balance: sql`${account.balance} + ${amount}` })
      .where(eq(account.id, id));

  return {
    render: (filter) => search(filter).toSQL(),
    key: async (id) => (await byKey.execute({ id }))[0],
    search: (filter) => search(filter).execute(),
    rows: (bounds) => rows.execute(bounds),
    join: (bounds) => join.execute(bounds).then(groupByAuthor),
    transaction: (input) =>
      db.transaction(async (transaction) => {
        await add(transaction, input.fromId, -input.amount);
        await add(transaction, input.toId, input.amount);
        await transaction.insert(transfer).values(input);
      }),
    insert: (reviews) => db.insert(review).values(reviews).execute(),
    nested: (bookIds) =>
      loadByLevel(bookIds, {
        books: byIds(book, { id: book.id, title: book.title, authorId: book.authorId }),
        authors: byIds(author),
        accounts: byIds(account, { id: account.id }),
      }),
    inTransaction: (work) =>
      db.transaction((transaction) =>
        work({
          key: async (id) => (await transaction.select().from(book).where(eq(book.id, id)))[0],
          add: (id, amount) => add(transaction, id, amount),
        }),
      ),
  };
}
