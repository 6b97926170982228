import { withMapperFiles } from '../support/mapper-files.mjs';
import { figure, megabytes, section, table, verdict } from '../support/markdown.mjs';
import { median } from '../support/measure.mjs';
import { callOnce } from '../support/subject.mjs';

const TARGET = 4;

export async function startUp({ passes, profile }) {
  console.error('start-up');
  const samples = { parse: [], start: [] };
  await withMapperFiles(500, async (folder) => {
    for (let pass = 0; pass < passes; pass++) {
      for (const [label, list] of Object.entries(samples)) {
        list.push(await callOnce('start-up', { label, profile, flags: ['--expose-gc'] }, label, folder));
      }
    }
  });

  const [parse, start] = Object.values(samples).map((list) => median(list.map((sample) => sample.milliseconds)));
  const ratio = start / parse;
  return section(
    'Start-up with 500 mapper files',
    table([
      ['Parsing the XML alone', '`SqlSessionFactory.create`', 'Memory kept', 'Over the parsing', 'Target'],
      [
        `${figure(parse)} ms`,
        `${figure(start)} ms`,
        megabytes(samples.start[0].bytes),
        figure(ratio),
        verdict(TARGET, ratio <= TARGET),
      ],
    ]),
  );
}
