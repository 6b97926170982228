// The benchmark. It prints Markdown tables, and its progress on stderr. See docs/performance.md.
import { cpus, totalmem } from 'node:os';
import { startThrowaway } from '../scripts/servers/index.mjs';
import { batch } from './sections/batch.mjs';
import { calls } from './sections/calls.mjs';
import { growth } from './sections/growth.mjs';
import { http } from './sections/http.mjs';
import { limits } from './sections/limits.mjs';
import { rendering } from './sections/rendering.mjs';
import { startUp } from './sections/start-up.mjs';
import { createDatabase } from './support/database.mjs';
import { readOptions } from './support/options.mjs';

const SECTIONS = { calls, rendering, http, batch, 'start-up': startUp, growth, limits };

const options = readOptions(Object.keys(SECTIONS));
const server = await startThrowaway('mysql', ['--innodb-buffer-pool-size=512M']);
try {
  const database = await createDatabase(server.url);
  const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GB`;
  console.log(`${machine}; Node ${process.versions.node}; ${database.version} on the same machine.`);
  for (const name of options.sections) console.log(`\n${await SECTIONS[name]({ ...options, database })}`);
  await database.close();
} finally {
  await server.remove();
}
