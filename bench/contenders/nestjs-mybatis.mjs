import { SqlSessionFactory } from '../../dist/esm/core.js';
import { optionsFor, ShopMapper, transfer } from '../mappers/shop.mapper.mjs';

export async function open(url) {
  const factory = await SqlSessionFactory.create(optionsFor(url));
  const shop = factory.getMapper(ShopMapper);
  const statements = { key: (id) => shop.findById(id), add: (id, amount) => shop.add(id, amount) };

  // The first transaction turns on AsyncLocalStorage, which on Node 20 makes every later promise dearer. An
  // application's reads pay for that, so ours do too.
  await factory.transactions.run(() => shop.findById(1));

  return {
    render: (filter) => factory.render('bench.ShopMapper.search', filter),
    key: (id) => shop.findById(id),
    search: (filter) => shop.search(filter),
    rows: ({ first, last }) => shop.findBetween(first, last),
    join: ({ first, last }) => shop.findAuthors(first, last),
    transaction: (input) => factory.transactions.run(() => transfer(shop, input)),
    insert: (reviews) => shop.addReviews(reviews),
    nested: (bookIds) => factory.template.selectList('bench.ShopMapper.findWithAuthors', bookIds),
    inTransaction: (work) => factory.transactions.run(() => work(statements)),
    inBatch: (work) => factory.transactions.batch(() => work(statements)),
  };
}
