import { FLOOR, PRODUCT } from '../contenders/index.mjs';
import { compare } from '../support/compare.mjs';
import { connectHttp } from '../support/http-client.mjs';
import { figure, section, table } from '../support/markdown.mjs';
import { CONCURRENCY, range, underLoad } from '../support/measure.mjs';
import { inputsOf, WORKLOADS } from '../workloads.mjs';

const ROUTES = {
  [FLOOR]: 'Floor, with its own transaction',
  [PRODUCT]: 'nestjs-mybatis, with the interceptor',
  'pool-query': '`mysql2/promise`, with its own transaction',
};

export async function http({ database, passes, profile }) {
  const { check, input } = WORKLOADS.transaction;
  const nextInput = inputsOf('transaction');
  const ports = new Map();

  async function load(subject, limit) {
    const clients = await Promise.all(range(CONCURRENCY, () => connectHttp(ports.get(subject), '/transfers')));
    const before = await subject.call('cpuTime');
    const sample = await underLoad((lane) => clients[lane].post(nextInput()), limit);
    const cpu = ((await subject.call('cpuTime')) - before) / sample.count;
    for (const client of clients) client.close();
    return { ...sample, cpu };
  }

  const { median, ratio } = await compare({
    module: 'http',
    names: Object.keys(ROUTES),
    passes,
    slices: 8,
    profile,
    async prepare(subject) {
      ports.set(subject, await subject.call('listen', subject.label, database.url));
      const client = await connectHttp(ports.get(subject), '/transfers');
      await check(client.post, input(0), database).finally(client.close);
    },
    warmUp: (subject) => load(subject, { count: 4000 }),
    measure: (subject) => load(subject, { milliseconds: 200 }),
  });

  function row(name) {
    const share = ratio('perSecond', name, FLOOR);
    return [
      ROUTES[name],
      `${figure(median('cpu', name))} µs`,
      `${figure(median('p99', name))} ms`,
      figure(median('perSecond', name)),
      `${Math.round(share * 100)}%`,
    ];
  }
  const head = ['Nest route', 'Server CPU', 'p99', 'Requests per second', "Of the floor's"];
  return section('A transaction over HTTP', table([head, ...Object.keys(ROUTES).map(row)]));
}
