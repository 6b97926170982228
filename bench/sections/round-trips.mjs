import { CONTENDERS, PRODUCT } from '../contenders/index.mjs';
import { ROUND_TRIPS } from '../round-trips.mjs';
import { compare } from '../support/compare.mjs';
import { figure, section, table } from '../support/markdown.mjs';
import { startSlowProxy } from '../support/slow-proxy.mjs';

const DELAY_MS = 1;
const PEERS = ['kysely', 'drizzle', 'typeorm'];
/** The URL parameters with which ours runs, beside its defaults. */
const VARIANTS = { mysql: ['allowMultiQueries=true', 'pipelining=false'], postgres: ['pipelining=false'] };

export async function roundTrips({ database, contenders, passes }) {
  const proxy = await startSlowProxy(database.url, DELAY_MS);
  const variants = VARIANTS[database.kind];
  const names = [PRODUCT, ...variants, ...PEERS.filter((name) => contenders.includes(name))];
  const tasks = Object.keys(ROUND_TRIPS);
  const measure = (subject, task) => proxy.count(() => subject.call('measure', task));

  const { median } = await compare({
    module: 'round-trips',
    names,
    tasks,
    passes,
    slices: 5,
    prepare: (subject) =>
      variants.includes(subject.label)
        ? subject.call('prepare', PRODUCT, `${proxy.url}?${subject.label}`, database.url)
        : subject.call('prepare', subject.label, proxy.url, database.url),
    warmUp: measure,
    measure,
  }).finally(proxy.close);

  const cell = (name, task) => `${figure(median('milliseconds', name, task))} (${median('waits', name, task)})`;
  return section(
    `Milliseconds (and waits) with a delay of ${DELAY_MS} ms, on ${database.title}`,
    table([
      ['Call', ...names.map((name) => CONTENDERS[name] ?? `With \`${name}\``)],
      ...tasks.map((task) => [ROUND_TRIPS[task].title, ...names.map((name) => cell(name, task))]),
    ]),
  );
}
