// Before it had migrations, the bookshop made its database with the statements of released/schema.mapper.xml.
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { AppModule } from '../../sample-app/app.module.js';
import { createDatabase, DATABASE_KINDS, describeWithDatabase, type TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { startHttp } from '../support/nest-app.js';

const TABLES = ['createAuthor', 'createBook', 'createReview', 'createOrders', 'createOrderItem'];
const ROWS = ['insertAuthors', 'insertBooks', 'insertReviews'];

async function runReleased(db: TestDatabase, statements: string[]) {
  const mapperLocations = [join(import.meta.dirname, 'released/schema.mapper.xml')];
  const { template } = await createFactory({ dataSource: db.url, databaseId: db.kind, mapperLocations });
  for (const id of statements) await template.update(`shop.Schema.${id}`);
}

function open(db: TestDatabase) {
  vi.stubEnv('DATABASE_URL', db.url);
  return startHttp(AppModule);
}

const contentOf = async (db: TestDatabase) => ({
  authors: await db.query('select id, name from author order by id'),
  books: await db.query('select * from book order by id'),
  reviews: await db.query('select * from review order by id'),
  orders: await db.query('select * from orders order by id'),
  items: await db.query('select * from order_item order by order_id, book_id'),
});

const ORDER = { items: [{ bookId: 1, quantity: 1 }] };

for (const kind of DATABASE_KINDS) {
  describeWithDatabase(kind, `a bookshop from before the migrations on ${kind}`, () => {
    let sampleRows: Awaited<ReturnType<typeof contentOf>>;

    it('opens with its orders and its own changes, and carries on', async () => {
      const db = await createDatabase(kind);
      await runReleased(db, [...TABLES, ...ROWS]);
      sampleRows = await contentOf(db);
      await db.run(
        "insert into orders (placed_at) values ('2024-02-29 10:15:30')",
        'insert into order_item values (1, 1, 2), (1, 3, 1)',
        'update book set stock = 10 where id = 1',
        "insert into author values (7, 'Bram Stoker')",
        'delete from review',
      );
      const before = await contentOf(db);

      const shop = await open(db);

      expect(await contentOf(db)).toEqual(before);
      expect((await shop.call('POST', '/orders', ORDER)).body.id).toBe(2);
      expect((await shop.call('GET', '/books/1')).body.stock).toBe(9);
      expect((await shop.call('POST', '/authors', { name: 'Anne Bronte' })).body.id).toBe(8);
      expect((await shop.call('DELETE', '/authors/1')).status).toBe(409);
    });

    it.each([1, TABLES.length])('is completed if its first start ended after %i tables', async (count) => {
      const db = await createDatabase(kind);
      await runReleased(db, TABLES.slice(0, count));

      const shop = await open(db);

      expect(await contentOf(db)).toEqual(sampleRows);
      expect((await shop.call('POST', '/orders', ORDER)).status).toBe(201);
    });
  });
}
