import { Between, DataSource, EntitySchema, In } from 'typeorm';
import { kindOf } from '../support/database.mjs';
import { CONCURRENCY } from '../support/measure.mjs';
import { loadByLevel } from './by-hand.mjs';

const id = { type: 'int', primary: true };

const Author = new EntitySchema({
  name: 'author',
  columns: { id, name: { type: 'varchar' } },
  relations: { books: { type: 'one-to-many', target: 'book', inverseSide: 'author' } },
});
const Book = new EntitySchema({
  name: 'book',
  columns: {
    id,
    authorId: { type: 'int', name: 'author_id' },
    title: { type: 'varchar' },
    isbn: { type: 'char' },
    genre: { type: 'varchar' },
    price: { type: 'decimal' },
    stock: { type: 'int' },
    rating: { type: 'double precision' },
    publishedAt: { type: Date, name: 'published_at' },
    summary: { type: 'varchar', nullable: true },
  },
  relations: { author: { type: 'many-to-one', target: 'author', joinColumn: { name: 'author_id' } } },
});
const Account = new EntitySchema({ name: 'account', columns: { id, balance: { type: 'int' } } });
const Transfer = new EntitySchema({
  name: 'transfer',
  columns: {
    id: { ...id, generated: true },
    fromId: { type: 'int', name: 'from_id' },
    toId: { type: 'int', name: 'to_id' },
    amount: { type: 'int' },
  },
});
const Review = new EntitySchema({
  name: 'review',
  columns: {
    id: { ...id, generated: true },
    bookId: { type: 'int', name: 'book_id' },
    stars: { type: 'int' },
    reader: { type: 'varchar' },
    body: { type: 'varchar' },
    writtenAt: { type: Date, name: 'written_at' },
  },
});

/** No other contender reads the keys back, so this one need not either. */
const insert = (manager, entity, values) =>
  manager.createQueryBuilder().insert().into(entity).values(values).updateEntity(false).execute();

export async function open(url) {
  const entities = [Author, Book, Account, Transfer, Review];
  const source = await new DataSource({
    type: kindOf(url) === 'mysql' ? 'mariadb' : 'postgres',
    url,
    poolSize: CONCURRENCY,
    timezone: 'Z',
    entities,
  }).initialize();
  const books = source.getRepository(Book);
  const byIds = (entity, select) => (ids) =>
    source.manager.find(entity, { select, where: { id: In(ids) }, order: { id: 'ASC' } });

  function search({ title, minPrice, maxPrice, minStock, minRating, ids }) {
    const query = books.createQueryBuilder('b').where('b.id in (:...ids)', { ids });
    if (title != null) query.andWhere('b.title like :title', { title });
    if (minPrice != null) query.andWhere('b.price >= :minPrice', { minPrice });
    if (maxPrice != null) query.andWhere('b.price <= :maxPrice', { maxPrice });
    if (minStock != null) query.andWhere('b.stock >= :minStock', { minStock });
    if (minRating != null) query.andWhere('b.rating >= :minRating', { minRating });
    return query.orderBy('b.id');
  }

  return {
    render(filter) {
      const [sql, values] = search(filter).getQueryAndParameters();
      return { sql, values };
    },
    key: (id) => books.findOneBy({ id }),
    search: (filter) => search(filter).getMany(),
    rows: ({ first, last }) => books.find({ where: { id: Between(first, last) }, order: { id: 'ASC' } }),
    join: (bounds) =>
      source
        .createQueryBuilder(Author, 'a')
        .innerJoin('a.books', 'b')
        .addSelect(['b.id', 'b.title', 'b.price', 'b.stock'])
        .where('a.id between :first and :last', bounds)
        .orderBy({ 'a.id': 'ASC', 'b.id': 'ASC' })
        .getMany(),
    transaction: (input) =>
      source.transaction(async (manager) => {
        await manager.decrement(Account, { id: input.fromId }, 'balance', input.amount);
        await manager.increment(Account, { id: input.toId }, 'balance', input.amount);
        await insert(manager, Transfer, input);
      }),
    insert: (reviews) => insert(source.manager, Review, reviews),
    nested: (bookIds) =>
      loadByLevel(bookIds, {
        books: byIds(Book, { id: true, title: true, authorId: true }),
        authors: byIds(Author),
        accounts: byIds(Account, { id: true }),
      }),
    inTransaction: (work) =>
      source.transaction((manager) =>
        work({
          key: (id) => manager.findOneBy(Book, { id }),
          add: (id, amount) => manager.increment(Account, { id }, 'balance', amount),
        }),
      ),
  };
}
