import assert from 'node:assert/strict';
import { openContender } from '../contenders/index.mjs';
import { cpuTime } from '../support/measure.mjs';
import { inputsOf, WORKLOADS } from '../workloads.mjs';

const nextFilter = inputsOf('search');
let render;
let rendered;

export async function prepare(name, url) {
  ({ render } = await openContender(name, url));
  assert.match(render(WORKLOADS.search.input(31)).sql, /like.*>=.*<=.*>=.*>=/is);
  for (let count = 0; count < 10_000; count++) render(nextFilter());
}

export function measure(milliseconds) {
  const end = performance.now() + milliseconds;
  const before = cpuTime();
  let count = 0;
  while (performance.now() < end) {
    // Keeping the result stops the compiler from dropping the work.
    for (const last = count + 256; count < last; count++) rendered = render(nextFilter());
  }
  const cpu = (cpuTime() - before) / count;
  assert.match(rendered.sql, /order by/i);
  return { cpu };
}
