import assert from 'node:assert/strict';
import { SqlSessionFactory } from '../../dist/esm/core.js';
import { optionsFor, ShopMapper } from '../mappers/shop.mapper.mjs';
import { reviews } from '../support/data.mjs';
import { cpuTime, liveBytes, median, range } from '../support/measure.mjs';

/** For each dimension and size: the call, which gives the size back, and what else shows how much memory it takes. */
function dimensionsOf(factory) {
  const { template } = factory;
  const shop = factory.getMapper(ShopMapper);
  return {
    rows: (size) => ({ call: () => shop.findBetween(1, size), sizeOf: (books) => books.length }),
    children: (size) => ({
      call: () => template.selectOne('oneAuthor', size),
      sizeOf: (author) => author.books.length,
    }),
    items(size) {
      const parameter = { reviews: reviews(size) };
      return {
        call: () => template.insert('addReviews', parameter),
        hold: () => factory.render('addReviews', parameter),
      };
    },
    text(size) {
      const parameter = { text: "it's fine ".repeat(size / 10) };
      return {
        call: () => template.selectOne('lengthOf', parameter),
        hold: () => factory.render('lengthOf', parameter),
      };
    },
  };
}

async function measureSize({ call, sizeOf = (result) => result, hold = call }, size, repeats) {
  assert.equal(sizeOf(await call()), size);
  const times = [];
  for (let slice = 0; slice < 7; slice++) {
    const before = cpuTime();
    for (let count = 0; count < repeats; count++) await call();
    times.push((cpuTime() - before) / repeats / 1000);
  }
  const before = liveBytes();
  const held = await Promise.all(range(10, hold));
  return { milliseconds: median(times), bytes: (liveBytes() - before) / held.length };
}

/** The CPU time of a call, and the memory of its result, at `size` and at ten times that. */
export async function measure(url, name, size) {
  const dimension = dimensionsOf(await SqlSessionFactory.create(optionsFor(url)))[name];
  await measureSize(dimension(size), size, 10);
  return [await measureSize(dimension(size), size, 20), await measureSize(dimension(size * 10), size * 10, 2)];
}
