import { and, between, eq, gte, inArray, like, lte, sql } from 'drizzle-orm';
import { char, datetime, decimal, double, int, mysqlTable, varchar } from 'drizzle-orm/mysql-core';
import { drizzle } from 'drizzle-orm/mysql2';
import { createPool } from 'mysql2/promise';
import { groupByAuthor, poolOptions } from './by-hand.mjs';

const author = mysqlTable('author', { id: int().primaryKey(), name: varchar({ length: 50 }) });
const book = mysqlTable('book', {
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
const account = mysqlTable('account', { id: int().primaryKey(), balance: int() });
const transfer = mysqlTable('transfer', { fromId: int('from_id'), toId: int('to_id'), amount: int() });
const review = mysqlTable('review', {
  bookId: int('book_id'),
  stars: int(),
  reader: varchar({ length: 50 }),
  body: varchar({ length: 200 }),
  writtenAt: datetime('written_at'),
});

export function open(url) {
  const db = drizzle({ client: createPool(poolOptions(url)) });
  const books = () => db.select().from(book);
  const inRange = (column) => between(column, sql.placeholder('first'), sql.placeholder('last'));

  // Its docs advise `prepare()` for speed wherever the SQL is fixed.
  const byKey = books()
    .where(eq(book.id, sql.placeholder('id')))
    .prepare();
  const rows = books().where(inRange(book.id)).orderBy(book.id).prepare();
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
    .prepare();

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
  };
}
