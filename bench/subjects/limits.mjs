import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { SqlSessionFactory } from '../../dist/esm/core.js';
import { optionsFor } from '../mappers/shop.mapper.mjs';
import { CONCURRENCY, liveBytes, range } from '../support/measure.mjs';

const openTemplate = async (url) => (await SqlSessionFactory.create(optionsFor(url))).template;

/** Reads every row. It stalls once: without backpressure, rows would pile up meanwhile. */
export async function readAll(url) {
  const template = await openTemplate(url);
  let count = 0;
  let peak = 0;
  let piledUp;
  const start = performance.now();
  for await (const { id } of template.selectCursor('fiveMillion')) {
    if (id !== ++count) assert.fail(`Row ${count} has the id ${id}.`);
    if (count % 500_000 === 0) peak = Math.max(peak, liveBytes());
    if (count === 100_000) {
      const before = liveBytes();
      await sleep(1000);
      piledUp = Math.max(0, liveBytes() - before);
    }
  }
  assert.equal(count, 5_000_000);
  return { peak, piledUp, seconds: (performance.now() - start) / 1000 - 1 };
}

/** The time until the next statement has its answer. */
export async function leaveEarly(url) {
  const template = await openTemplate(url);
  let start;
  for await (const { id } of template.selectCursor('fiveMillion')) {
    start = performance.now();
    if (id === 10) break;
  }
  assert.equal(await template.selectOne('echo', { number: 1, zero: 0 }), 1);
  return performance.now() - start;
}

/** The memory in use after each of `marks` calls, no two of which have the same SQL. */
export async function distinctCalls(url, marks) {
  const template = await openTemplate(url);
  let next = 0;
  async function callUntil(mark) {
    while (next < mark) {
      const number = next++;
      assert.equal(await template.selectOne('echo', { number, zero: 0 }), number);
    }
  }
  const sizes = [];
  for (const mark of marks) {
    await Promise.all(range(CONCURRENCY, () => callUntil(mark)));
    sizes.push(liveBytes());
  }
  return sizes;
}
