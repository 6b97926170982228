import { Kysely, MysqlDialect, PostgresDialect } from 'kysely';
import { createPool } from 'mysql2';
import { Pool } from 'pg';
import { kindOf } from '../support/database.mjs';
import { BOOK_COLUMNS, groupByAuthor, loadByLevel, pgPoolOptions, poolOptions, toReviewRow } from './by-hand.mjs';

// Aliases name the properties, which spares it the work of CamelCasePlugin on each row.
const COLUMNS = BOOK_COLUMNS.split(', ');

export function open(url) {
  const db = new Kysely({
    dialect:
      kindOf(url) === 'mysql'
        ? new MysqlDialect({ pool: createPool(poolOptions(url)) })
        : new PostgresDialect({ pool: new Pool(pgPoolOptions(url)) }),
  });
  const books = () => db.selectFrom('book').select(COLUMNS);
  const key = (source, id) => source.selectFrom('book').select(COLUMNS).where('id', '=', id).executeTakeFirst();
  const byIds = (table, columns) => (ids) =>
    db.selectFrom(table).select(columns).where('id', 'in', ids).orderBy('id').execute();

  function search({ title, minPrice, maxPrice, minStock, minRating, ids }) {
    let query = books();
    if (title != null) query = query.where('title', 'like', title);
    if (minPrice != null) query = query.where('price', '>=', minPrice);
    if (maxPrice != null) query = query.where('price', '<=', maxPrice);
    if (minStock != null) query = query.where('stock', '>=', minStock);
    if (minRating != null) query = query.where('rating', '>=', minRating);
    return query.where('id', 'in', ids).orderBy('id');
  }

  const add = (transaction, id, amount) =>
    transaction
      .updateTable('account')
      .set((eb) => ({ balance: eb('balance', '+', amount) }))
      .where('id', '=', id)
      .execute();

  return {
    render: (filter) => search(filter).compile(),
    key: (id) => key(db, id),
    search: (filter) => search(filter).execute(),
    rows: ({ first, last }) => books().where('id', '>=', first).where('id', '<=', last).orderBy('id').execute(),
    // Its jsonArrayFrom helper is for MySQL 8, not MariaDB.
    join: ({ first, last }) =>
      db
        .selectFrom('author as a')
        .innerJoin('book as b', 'b.author_id', 'a.id')
        .select(['a.id', 'a.name', 'b.id as bookId', 'b.title', 'b.price', 'b.stock'])
        .where('a.id', '>=', first)
        .where('a.id', '<=', last)
        .orderBy('a.id')
        .orderBy('b.id')
        .execute()
        .then(groupByAuthor),
    transaction: ({ fromId, toId, amount }) =>
      db.transaction().execute(async (transaction) => {
        await add(transaction, fromId, -amount);
        await add(transaction, toId, amount);
        await transaction.insertInto('transfer').values({ from_id: fromId, to_id: toId, amount }).execute();
      }),
    insert: (reviews) => db.insertInto('review').values(reviews.map(toReviewRow)).execute(),
    nested: (bookIds) =>
      loadByLevel(bookIds, {
        books: byIds('book', ['id', 'title', 'author_id as authorId']),
        authors: byIds('author', ['id', 'name']),
        accounts: byIds('account', ['id']),
      }),
    inTransaction: (work) =>
      db
        .transaction()
        .execute((transaction) =>
          work({ key: (id) => key(transaction, id), add: (id, amount) => add(transaction, id, amount) }),
        ),
  };
}
