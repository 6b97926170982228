import { loadAll, type Plugin, type SqlSessionFactory } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { NODE_TABLE, randomMappers } from './random-mappers.js';

const MAPPERS = randomMappers(20, 12);

async function collect(objects: AsyncIterable<unknown>) {
  const list = [];
  for await (const object of objects) list.push(object);
  return list;
}

/** They run in this order on one factory, so the later ones show what the earlier ones have put in the caches. */
const CALLS: Record<string, (factory: SqlSessionFactory, id: string) => Promise<unknown>> = {
  bounds: ({ template }, id) => template.selectList(id, {}, { offset: 2, limit: 4 }),
  cursor: ({ template }, id) => collect(template.selectCursor(id)),
  loadAll: async ({ template }, id) => loadAll(await template.selectList(id)),
  transaction: ({ template, transactions }, id) =>
    transactions.run(async () => [
      await template.selectPage(id, {}, { pageNum: 2, pageSize: 3 }),
      await loadAll(await template.selectList(id)),
    ]),
};

/** Lists each object once, with numbers for the objects that it refers to. So two results also agree in identity. */
function describeGraph(result: unknown) {
  const numbers = new Map([[result, 0]]);
  const refer = (value: unknown) => {
    if (typeof value !== 'object' || value === null) return value;
    if (!numbers.has(value)) numbers.set(value, numbers.size);
    return `#${numbers.get(value)}`;
  };
  const lines = [];
  for (const object of numbers.keys()) {
    lines.push(JSON.stringify(Object.entries(object!).map(([name, value]) => [name, refer(value)])));
  }
  return lines;
}

async function open(dataSource: string) {
  /** Statements may change places only between two that have an effect. */
  let sent: string[][] = [[]];
  let mapped: string[] = [];
  const plugin: Plugin = {
    statement(bound, proceed) {
      const line = `${bound.statement} ${bound.values.join()}`;
      if (bound.sql.includes('effect')) sent.push([line], []);
      else sent.at(-1)!.push(line);
      return proceed(bound);
    },
    results: (objects, bound) => (mapped.push(`${bound.statement} ${bound.values.join()}`), objects),
  };
  const factory = await createFactory({ dataSource, xml: MAPPERS.map(({ xml }) => xml), plugins: [plugin] });
  return async (call: string, namespace: string) => {
    sent = [[]];
    mapped = [];
    const objects = describeGraph(await CALLS[call]!(factory, `${namespace}.all`));
    const cache = factory.cacheStats().get(namespace);
    return { order: sent.flat().join(), same: { objects, sent: sent.map((lines) => lines.toSorted()), mapped, cache } };
  };
}

describeDatabases('nested selects that are fetched ahead', ['mysql', 'postgres'], (db) => {
  beforeAll(() => db.run(NODE_TABLE, `insert into node values ${MAPPERS.flatMap(({ rows }) => rows).join()}`));

  it('give the objects, statements and cache entries of selects that run one by one', async () => {
    const oneByOne = await open(`${db.url}?pipelining=false`);
    const options = db.pick({ mysql: ['', '?allowMultiQueries=true'], postgres: [''] });
    const pipelined = await Promise.all(options.map((option) => open(db.url + option)));
    let reordered = 0;
    for (const { namespace, xml } of MAPPERS) {
      for (const call of Object.keys(CALLS)) {
        const expected = await oneByOne(call, namespace);
        for (const run of pipelined) {
          const actual = await run(call, namespace);
          expect(actual.same, `${call} of ${xml}`).toEqual(expected.same);
          if (actual.order !== expected.order) reordered++;
        }
      }
    }
    expect(reordered).toBeGreaterThan(MAPPERS.length / 2);
  });
});
