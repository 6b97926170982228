import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseXml } from '@rgrove/parse-xml';
import { SqlSessionFactory } from '../../dist/esm/core.js';
import { liveBytes } from '../support/measure.mjs';

/** The parser that the product uses, on text that is already in memory. */
export function parse(folder) {
  const texts = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  const start = performance.now();
  const documents = texts.map((text) => parseXml(text));
  const milliseconds = performance.now() - start;
  assert.equal(documents.at(-1).root.name, 'mapper');
  return { milliseconds };
}

export async function start(folder) {
  const before = liveBytes();
  const start = performance.now();
  const factory = await SqlSessionFactory.create({ mapperLocations: [folder] });
  const milliseconds = performance.now() - start;
  const bytes = liveBytes() - before;
  assert.deepEqual(factory.render(`bench.ShopMapper${readdirSync(folder).length - 1}.findById`, 7).values, [7]);
  return { milliseconds, bytes };
}
