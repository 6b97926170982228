import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { MybatisError } from 'nestjs-mybatis/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { record, revive } from './recorded-values.js';

const ROOT = join(import.meta.dirname, 'render');
const UNCHANGED = { toDatabase: (value: any) => value, fromDatabase: (value: any) => value };

const readJson = (path: string) => JSON.parse(readFileSync(join(ROOT, path), 'utf8'));

/** White space is not compared, since it follows the layout of the XML. */
const compact = (sql: string) =>
  sql
    .trim()
    .split(/\s+/)
    .join(' ')
    .replace(/ ?([(),]) ?/g, '$1');

function load(folder: string, { mappers, properties, databaseId, settings, typeHandlers = [] }: any) {
  return createFactory({
    mapperLocations: mappers.map((file: string) => join(ROOT, folder, file)),
    properties,
    databaseId: databaseId ?? undefined,
    settings: { substitution: 'raw', ...settings },
    typeHandlers: Object.fromEntries(typeHandlers.map((name: string) => [name, UNCHANGED])),
    logger: recordingLogger(),
  });
}

const suites = readdirSync(ROOT, { recursive: true, encoding: 'utf8' }).filter(
  (path) => path.endsWith('.json') && !path.startsWith('broken'),
);

describe.each(suites)('%s', (path) => {
  const suite = readJson(path);
  let factory: Awaited<ReturnType<typeof load>>;
  beforeAll(async () => {
    factory = await load(dirname(path), suite);
  });

  for (const { statement, param, sql, values, error } of suite.cases) {
    it(`${statement} ${JSON.stringify(param)}`, () => {
      const render = () => factory.render(statement, revive(param));
      if (error) return expect(render).toThrow(MybatisError);
      const rendered = render();
      expect(compact(rendered.sql)).toBe(compact(sql));
      expect(record(rendered.values, {}, true)).toStrictEqual(values);
    });
  }
});

describe('a faulty mapper', () => {
  it.each<any>(readJson('broken/index.json'))('$file is refused at line $line', async (broken) => {
    const attempt = load('broken', { mappers: [broken.file] }).then(
      (factory) => broken.statement && factory.render(broken.statement, broken.param),
    );
    await expect(attempt).rejects.toThrow(new RegExp(`${broken.file}:${broken.line}\\b`));
    await expect(attempt).rejects.toThrow(broken.word);
  });
});
