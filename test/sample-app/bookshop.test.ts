import { SqlSessionFactory } from 'nestjs-mybatis';
import { checkMappers } from 'nestjs-mybatis/testing';
import { beforeAll, expect, it, vi } from 'vitest';
import { AppModule } from '../../sample-app/app.module.js';
import { describeDatabases } from '../support/databases.js';
import { startContext, startHttp } from '../support/nest-app.js';

describeDatabases('the bookshop', (db) => {
  let shop: Awaited<ReturnType<typeof startHttp>>;
  beforeAll(async () => {
    vi.stubEnv('DATABASE_URL', db.url);
    shop = await startHttp(AppModule);
  });

  const ids = async (query: string) => (await shop.call('GET', `/books?${query}`)).body.map((book: any) => book.id);
  const order = (...items: [number, number][]) =>
    shop.call('POST', '/orders', { items: items.map(([bookId, quantity]) => ({ bookId, quantity })) });
  const everything = async () => [
    await db.query('select * from book order by id'),
    await db.query('select * from orders order by id'),
    await db.query('select * from order_item order by order_id, book_id'),
  ];

  it('has mappers whose every branch the database accepts', async () => {
    const report = await checkMappers(shop.app, { failOn: 'warnings' });
    expect(report.acceptedBranches).toBeGreaterThan(report.statements);
  });

  it.each([
    ['', [4, 2, 3, 6, 1, 5]],
    ['title=THE', [4, 5]],
    ['author=austen&inStock=true&sort=price&direction=desc', [2, 1]],
    ['inStock=false', [6]],
    ['maxPriceCents=899&sort=price', [6, 3, 1]],
    ['sort=author', [1, 2, 6, 4, 5, 3]],
    [`title=${encodeURIComponent("' or 1=1 --")}`, []],
  ])('lists books for "%s"', async (query, expected) => {
    expect(await ids(query)).toEqual(expected);
  });

  it('shows a book with its author and its reviews', async () => {
    expect((await shop.call('GET', '/books/1')).body).toEqual({
      id: 1,
      title: 'Pride and Prejudice',
      priceCents: 899,
      stock: 12,
      author: { id: 1, name: 'Jane Austen' },
      reviews: [
        { id: 1, stars: 5, body: expect.any(String) },
        { id: 2, stars: 4, body: expect.any(String) },
      ],
    });
    expect((await shop.call('GET', '/books/2')).body.reviews).toEqual([]);
    expect((await shop.call('GET', '/books/99')).status).toBe(404);
  });

  it.each([
    '?sort=id;drop',
    '?direction=up',
    '?maxPriceCents=x',
    '?inStock=maybe',
    '?title=a&title=b',
    '?title=%00',
    '?colour=red',
    '/x',
    '/99999999999',
  ])('answers 400 to /books%s', async (rest) => expect((await shop.call('GET', `/books${rest}`)).status).toBe(400));

  it.each([
    undefined,
    {},
    { items: [] },
    { items: [null] },
    { items: [[]] },
    { items: { bookId: 1, quantity: 1 } },
    { items: [{ bookId: 1, quantity: -1 }] },
    { items: [{ bookId: '1', quantity: 1 }] },
    { items: [1, 1].map((bookId) => ({ bookId, quantity: 1 })) },
  ])('answers 400 to the order %j', async (body) => {
    expect((await shop.call('POST', '/orders', body)).status).toBe(400);
  });

  it('takes stock for an order', async () => {
    const { status, body } = await order([3, 1], [1, 2]);
    expect(status).toBe(201);
    expect(await db.column('select stock from book where id in (1, 3) order by id')).toEqual([10, 7]);
    expect(await db.column('select quantity from order_item where order_id = ? order by book_id', [body.id])).toEqual([
      2, 1,
    ]);
  });

  it.each([
    ['sold out', 6, 409],
    ['unknown', 99, 404],
  ])('changes nothing when a book is %s', async (_, bookId, status) => {
    const before = await everything();
    expect((await order([1, 1], [bookId, 1])).status).toBe(status);
    expect(await everything()).toEqual(before);
  });

  it.each([
    ['', [1, 2, 3], 3],
    ['orderBy=name+desc&pageSize=2', [2, 3], 3],
    ['orderBy=name+desc&pageSize=2&pageNum=2', [1], 3],
    ['name=Verne', [3], 1],
    ['name=%25', [], 0],
  ])('gives a page of authors for "%s"', async (query, expected, total) => {
    const { body } = await shop.call('GET', `/authors?${query}`);
    expect([body.list.map((author: any) => author.id), body.total]).toEqual([expected, total]);
  });

  it('adds an author, changes only what a PATCH names, and deletes the author', async () => {
    const author = { id: 4, name: 'Bram Stoker', biography: 'A novelist.' };
    const added = await shop.call('POST', '/authors', { name: author.name, biography: author.biography });
    expect(added).toEqual({ status: 201, body: author });

    const patch = async (change: object) => (await shop.call('PATCH', '/authors/4', change)).body;
    expect(await patch({})).toEqual(author);
    expect(await patch({ name: 'B. Stoker' })).toEqual({ ...author, name: 'B. Stoker' });
    expect(await patch({ biography: null })).toEqual({ id: 4, name: 'B. Stoker', biography: null });
    expect(await db.column('select biography from author where id = 4')).toEqual([null]);

    expect((await shop.call('DELETE', '/authors/4')).status).toBe(204);
    expect((await shop.call('GET', '/authors/4')).status).toBe(404);
  });

  it.each([
    [400, 'GET', '/authors?orderBy=biography', undefined],
    [400, 'GET', '/authors?pageNum=0', undefined],
    [400, 'POST', '/authors', {}],
    [400, 'PATCH', '/authors/1', { name: null }],
    [400, 'PATCH', '/authors/1', { id: 2 }],
    [404, 'PATCH', '/authors/99', { biography: null }],
    [404, 'DELETE', '/authors/99', undefined],
    [409, 'DELETE', '/authors/1', undefined],
  ])('answers %i to %s %s %j', async (status, method, path, body) => {
    expect((await shop.call(method, path, body)).status).toBe(status);
  });

  it('keeps its data when it starts again', async () => {
    const before = await everything();
    await startContext(AppModule);
    expect(await everything()).toEqual(before);
  });

  it('adds up after 200 concurrent orders through a pool of 4, half of which fail', async () => {
    await db.run('delete from order_item', 'delete from orders');
    await db.run('update book set stock = 1000 where id in (1, 2)', 'update book set stock = 100 where id = 3');

    // Each takes books 1 and 2 before it finds out whether one of the 100 copies of book 3 is left.
    const answers = await Promise.all(
      Array.from({ length: 200 }, (_, i) => (i % 2 ? order([1, 2], [2, 1], [3, 1]) : order([3, 1], [2, 1], [1, 2]))),
    );

    const placed = answers.filter(({ status }) => status === 201).map(({ body }) => body.id);
    expect(placed).toHaveLength(100);
    expect(answers.filter(({ status }) => status === 409)).toHaveLength(100);
    expect(await db.column('select stock from book where id <= 3 order by id')).toEqual([800, 900, 0]);
    expect(await db.column('select id from orders order by id')).toEqual(placed.toSorted((a, b) => a - b));
    expect(await db.value('select count(*) from order_item')).toBe(300);
    const pool = shop.app.get(SqlSessionFactory).poolStats();
    expect(pool).toMatchObject({ max: 4, borrowed: 0, waiting: 0 });
  });
});
