import { Kysely, MysqlDialect } from 'kysely';
import { createPool } from 'mysql2';
import { BOOK_COLUMNS, groupByAuthor, poolOptions } from './by-hand.mjs';

// Aliases name the properties, which spares it the work of CamelCasePlugin on each row.
const COLUMNS = BOOK_COLUMNS.split(', ');

export function open(url) {
  const db = new Kysely({
    dialect: new MysqlDialect({ pool: createPool(poolOptions(url)) }),
  });
  const books = () => db.selectFrom('book').select(COLUMNS);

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
    key: (id) => books().where('id', '=', id).executeTakeFirst(),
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
    insert: (reviews) =>
      db
        .insertInto('review')
        .values(
          reviews.map(({ bookId, stars, reader, body, writtenAt }) => ({
            book_id: bookId,
            stars,
            reader,
            body,
            written_at: writtenAt,
          })),
        )
        .execute(),
  };
}
