// Each contender's module exports `open(url)`. That gives a function for each workload, and may give `render`, which
// builds the search's SQL and values without sending them, and what `round-trips.mjs` asks for.
export const FLOOR = 'floor';
export const PRODUCT = 'nestjs-mybatis';

export const CONTENDERS = {
  [FLOOR]: 'Floor',
  'postgres-js': 'Postgres.js',
  [PRODUCT]: 'nestjs-mybatis',
  'pool-query': '`pool.query`',
  mariadb: '`mariadb`',
  pg: 'pg, tuned',
  kysely: 'Kysely',
  drizzle: 'Drizzle',
  typeorm: 'TypeORM',
  'mybatis-mapper': 'mybatis-mapper',
};

const RUNS_ON = {
  mysql: [FLOOR, PRODUCT, 'pool-query', 'mariadb', 'kysely', 'drizzle', 'typeorm', 'mybatis-mapper'],
  postgres: ['postgres-js', PRODUCT, 'pg', 'kysely', 'drizzle', 'typeorm'],
};

/** Those of `chosen` that run on a kind of database. Every figure is relative to the first, so that one always runs. */
export const contendersOn = (kind, chosen) => RUNS_ON[kind].filter((name, at) => at === 0 || chosen.includes(name));

export const openContender = async (name, url) => (await import(`./${name}.mjs`)).open(url);
