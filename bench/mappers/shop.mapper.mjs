import { join } from 'node:path';
import { Insert, mapped, Mapper, Select, SelectOne, Update } from '../../dist/esm/core.js';
import { decorate } from '../support/decorate.mjs';
import { CONCURRENCY } from '../support/measure.mjs';

export class ShopMapper {
  findById(id) {
    return mapped(id);
  }

  search(filter) {
    return mapped(filter);
  }

  findBetween(first, last) {
    return mapped(first, last);
  }

  findAuthors(first, last) {
    return mapped(first, last);
  }

  add(id, amount) {
    return mapped(id, amount);
  }

  record(transfer) {
    return mapped(transfer);
  }

  addReview(review) {
    return mapped(review);
  }

  addReviews(reviews) {
    return mapped(reviews);
  }
}

decorate(ShopMapper, Mapper('bench.ShopMapper'), {
  findById: SelectOne(),
  search: Select(),
  findBetween: Select(),
  findAuthors: Select(),
  add: Update(),
  record: Insert(),
  addReview: Insert(),
  addReviews: Insert(),
});

/** The defaults, with a pool as large as the other contenders'. */
export const optionsFor = (url) => ({
  dataSource: { url, pool: { max: CONCURRENCY } },
  mapperLocations: [join(import.meta.dirname, '*.mapper.xml')],
  mappers: [ShopMapper],
});

export async function transfer(shop, input) {
  await shop.add(input.fromId, -input.amount);
  await shop.add(input.toId, input.amount);
  await shop.record(input);
}
