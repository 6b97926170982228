import { join } from 'node:path';
import { expect, it } from 'vitest';
import { fault, faultsOf } from '../builder/faults.js';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';
import * as shelves from './fixtures/shelf.mapper.js';

const fixtures = join(import.meta.dirname, 'fixtures');

it.each([
  ['a namespace', [shelves]],
  ['a CommonJS module', [{ default: { ...shelves } }]],
  ['a glob', [join(fixtures, '*.mapper.ts')]],
  ['all of them, once', [shelves.ShelfMapper, shelves, join(fixtures, '*.mapper.ts')]],
])('finds the mappers of %s', async (_, mappers) => {
  expect((await createFactory({ mappers })).render('ShelfMapper.all').sql).toBe('select * from shelf');
});

it.each([
  ['INVALID_MAPPER', 'Add @Mapper()', [shelves.Shelf]],
  ['INVALID_MAPPER', 'circular', [undefined as never]],
  ['MAPPER_SCAN_FAILED', 'exports no class', [{ Shelf: shelves.Shelf }]],
  ['MAPPER_SCAN_FAILED', 'matches no module', [join(fixtures, '*.js')]],
  ['MAPPER_SCAN_FAILED', 'matches no module', [join(fixtures, '*.mapper.ts'), `!${join(fixtures, 'shelf.*')}`]],
])('reports %s: %s', async (code, text, mappers) => {
  expect(await faultsOf({ mappers })).toEqual([fault(code, text)]);
});

it('says where globs work when a file cannot be imported', async () => {
  const folder = temporaryFolder({ 'book.mapper.mjs': 'throw new Error("broken")' });
  expect(await faultsOf({ mappers: [join(folder, '*.mjs')] })).toEqual([fault('MAPPER_SCAN_FAILED', 'Jest')]);
});
