import { PRODUCT } from '../contenders/index.mjs';
import { figure, megabytes, section, table } from '../support/markdown.mjs';
import { callOnce } from '../support/subject.mjs';
import { WORKLOADS } from '../workloads.mjs';

export async function limits({ database, profile }) {
  console.error('limits');
  const flags = ['--expose-gc', '--max-old-space-size=128'];
  const run = (label, ...args) => callOnce('limits', { label, profile, flags }, label, database.url, ...args);
  const bytesSent = async () => Number((await database.query("show global status like 'Bytes_sent'"))[0].Value);

  const atFirst = await bytesSent();
  const { peak, piledUp, seconds } = await run('readAll');
  const afterAll = await bytesSent();
  const exitMs = await run('leaveEarly');
  const sentShare = ((await bytesSent()) - afterAll) / (afterAll - atFirst);
  const [early, late] = await run('distinctCalls', [100_000, 1_000_000]);

  const noCodeGeneration = { flags: ['--disallow-code-generation-from-strings'] };
  await callOnce('calls', noCodeGeneration, 'prepare', PRODUCT, database.url, Object.keys(WORKLOADS));

  return section(
    'Limits',
    table([
      ['Case', 'Outcome'],
      ['A cursor over 5 million rows, in a 128 MB heap', `${figure(seconds)} s, with ${megabytes(peak)} in use`],
      ['Its reader stalls for a second', `${Math.round(piledUp / 1024)} kB more in use`],
      [
        'Its reader leaves after 10 rows',
        `${figure(exitMs)} ms; the server sent ${(sentShare * 100).toFixed(1)}% of the rows`,
      ],
      [
        'A million calls, each with other SQL',
        `${megabytes(early)} in use after 100,000, ${megabytes(late)} at the end`,
      ],
      ['`--disallow-code-generation-from-strings`', 'All six workloads give the right results'],
    ]),
  );
}
