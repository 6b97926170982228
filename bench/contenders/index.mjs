// Each contender's module exports `open(url)`. That gives a function for each workload, and may give `render`, which
// builds the search's SQL and values without sending them.
export const FLOOR = 'floor';
export const PRODUCT = 'nestjs-mybatis';

export const CONTENDERS = {
  [FLOOR]: 'Floor',
  [PRODUCT]: 'nestjs-mybatis',
  'pool-query': '`pool.query`',
  kysely: 'Kysely',
  drizzle: 'Drizzle',
  typeorm: 'TypeORM',
  'mybatis-mapper': 'mybatis-mapper',
};

export const openContender = async (name, url) => (await import(`./${name}.mjs`)).open(url);
