import { CONTENDERS } from '../contenders/index.mjs';
import { compare } from '../support/compare.mjs';
import { figure, section, table } from '../support/markdown.mjs';
import { WORKLOADS } from '../workloads.mjs';

const SLICE_MS = 120;

export async function calls({ database, contenders, workloads, passes, profile }) {
  const [base] = contenders;

  async function run(subject, workload, limit) {
    const sample = await subject.call('measure', workload, limit);
    if (WORKLOADS[workload].writes) await database.forgetWrites();
    return sample;
  }

  const { median, ratio } = await compare({
    module: 'calls',
    names: contenders,
    tasks: workloads,
    passes,
    slices: 8,
    profile,
    async prepare(subject) {
      await subject.call('prepare', subject.label, database.url, workloads);
      // As in an application, the code has met every kind of call before one of them is measured.
      for (const workload of workloads) await run(subject, workload, { count: WORKLOADS[workload].warmUp / 2 });
    },
    warmUp: (subject, workload) => run(subject, workload, { count: WORKLOADS[workload].warmUp }),
    measure: (subject, workload) => run(subject, workload, { milliseconds: SLICE_MS }),
  });

  const head = ['Workload', ...contenders.map((name) => CONTENDERS[name])];
  const row = (workload, cell) => [WORKLOADS[workload].title, ...contenders.map(cell)];
  const tableOf = (kind) =>
    table([head, ...workloads.map((workload) => row(workload, (name) => figure(median(kind, name, workload))))]);

  function cpuRow(workload) {
    const cost = (name) => ratio('cpu', name, base, workload);
    const elapsed = (name) => ratio('perSecond', base, name, workload).toFixed(2);
    const best = Math.min(...contenders.slice(1).map(cost));
    const cpu = (name) => (cost(name) === best ? `**${cost(name).toFixed(2)}**` : cost(name).toFixed(2));
    const cell = (name) => `${cpu(name)} (${elapsed(name)})`;
    return row(workload, (name) => (name === base ? `${figure(median('cpu', base, workload))} µs` : cell(name)));
  }

  return [
    section(
      `Client CPU (and elapsed time) over the first column, on ${database.title}`,
      table([head, ...workloads.map(cpuRow)]),
    ),
    section(`Operations per second, on ${database.title}`, tableOf('perSecond')),
    section(`Latency in milliseconds, 99th percentile, on ${database.title}`, tableOf('p99')),
  ].join('\n\n');
}
