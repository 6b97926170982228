import { SqlSessionFactory } from '../../dist/esm/core.js';
import { optionsFor, ShopMapper } from '../mappers/shop.mapper.mjs';
import { connect } from '../support/database.mjs';
import { WORKLOADS } from '../workloads.mjs';

const { check, input } = WORKLOADS.insert;
let openSession;

async function insertOneByOne(reviews) {
  const session = openSession();
  const shop = session.getMapper(ShopMapper);
  for (const review of reviews) await shop.addReview(review);
  await session.commit();
  await session.close();
}

export async function prepare(executorType, url) {
  const factory = await SqlSessionFactory.create(optionsFor(`${url}?rewriteBatchedStatements=true`));
  openSession = () => factory.openSession({ executorType });
  const database = await connect(url);
  await check(insertOneByOne, input(), database);
  await database.close();
}

export async function warmUp() {
  for (let count = 0; count < 8; count++) await insertOneByOne(input());
}

export async function measure() {
  const start = performance.now();
  await insertOneByOne(input());
  return { milliseconds: performance.now() - start };
}
