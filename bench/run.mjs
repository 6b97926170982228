// The benchmark. It prints Markdown tables, and its progress on stderr. See docs/performance.md.
import { cpus, totalmem } from 'node:os';
import { contendersOn } from './contenders/index.mjs';
import { batch } from './sections/batch.mjs';
import { calls } from './sections/calls.mjs';
import { growth } from './sections/growth.mjs';
import { http } from './sections/http.mjs';
import { limits } from './sections/limits.mjs';
import { rendering } from './sections/rendering.mjs';
import { roundTrips } from './sections/round-trips.mjs';
import { startUp } from './sections/start-up.mjs';
import { createDatabase } from './support/database.mjs';
import { readOptions } from './support/options.mjs';

/** What each section runs, and on which databases. */
const SECTIONS = {
  'round-trips': [roundTrips, 'postgres', 'mysql'],
  postgres: [calls, 'postgres'],
  calls: [calls, 'mysql'],
  rendering: [rendering, 'mysql'],
  http: [http, 'mysql'],
  batch: [batch, 'mysql'],
  'start-up': [startUp, 'mysql'],
  growth: [growth, 'mysql'],
  limits: [limits, 'mysql'],
};

const options = readOptions(Object.keys(SECTIONS));
const databases = {};
try {
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  console.log(`${machine}; Node ${process.versions.node}; the servers on the same machine.`);
  for (const [run, ...kinds] of options.sections.map((name) => SECTIONS[name])) {
    for (const kind of kinds) {
      const database = (databases[kind] ??= await createDatabase(kind));
      console.log(`\n${await run({ ...options, database, contenders: contendersOn(kind, options.contenders) })}`);
    }
  }
} finally {
  for (const database of Object.values(databases)) await database.close();
}
