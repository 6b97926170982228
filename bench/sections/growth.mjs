import { withMapperFiles } from '../support/mapper-files.mjs';
import { figure, megabytes, section, table } from '../support/markdown.mjs';
import { callOnce } from '../support/subject.mjs';

const DIMENSIONS = [
  { label: 'rows', title: 'Rows', size: 1000 },
  { label: 'children', title: 'Children of one parent', size: 1000 },
  { label: 'items', title: '`foreach` items', size: 1000 },
  { label: 'text', title: 'Characters of `${}` text', size: 100_000 },
];
const FILES = 500;

const row = (title, size, [usual, tenfold]) => [
  title,
  figure(size),
  `${figure(usual.milliseconds)} ms`,
  `× ${(tenfold.milliseconds / usual.milliseconds).toFixed(1)}`,
  megabytes(usual.bytes),
  `× ${(tenfold.bytes / usual.bytes).toFixed(1)}`,
];

export async function growth({ database, profile }) {
  console.error('growth');
  const flags = ['--expose-gc'];
  const rows = [['What grows', 'Size', 'Time', 'At ten times the size', 'Memory', 'At ten times the size']];
  for (const { label, title, size } of DIMENSIONS) {
    rows.push(
      row(title, size, await callOnce('growth', { label, profile, flags }, 'measure', database.url, label, size)),
    );
  }
  await database.forgetWrites();

  const startWith = (count) => withMapperFiles(count, (folder) => callOnce('start-up', { flags }, 'start', folder));
  rows.push(row('Mapper files', FILES, [await startWith(FILES), await startWith(FILES * 10)]));
  return section('Growth', table(rows));
}
