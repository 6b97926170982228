import { openContender } from '../contenders/index.mjs';
import { ROUND_TRIPS } from '../round-trips.mjs';
import { connect } from '../support/database.mjs';

let contender;

/** Opens a contender through the proxy, and fails unless it gives the right results. */
export async function prepare(name, proxyUrl, url) {
  contender = await openContender(name, proxyUrl);
  const database = await connect(url);
  for (const { run, check } of Object.values(ROUND_TRIPS)) await check(() => run(contender), database);
  await database.close();
}

export async function measure(task) {
  const start = performance.now();
  await ROUND_TRIPS[task].run(contender);
  return { milliseconds: performance.now() - start };
}
