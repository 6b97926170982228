import { CONTENDERS, FLOOR } from '../contenders/index.mjs';
import { compare } from '../support/compare.mjs';
import { figure, section, table } from '../support/markdown.mjs';

export async function rendering({ database, contenders, passes, profile }) {
  // This one builds its SQL as the floor does.
  const names = contenders.filter((name) => name !== 'pool-query' && name !== 'mariadb');
  const { median, ratio } = await compare({
    module: 'rendering',
    names,
    passes,
    slices: 8,
    profile,
    async prepare(subject) {
      await subject.call('prepare', subject.label, database.url);
      await subject.call('measure', 100);
    },
    measure: (subject) => subject.call('measure', 50),
  });

  function row(name) {
    const cost = ratio('cpu', name, FLOOR);
    return [CONTENDERS[name], `${figure(median('cpu', name))} µs`, figure(cost)];
  }
  return section('Rendering the search', table([['Contender', 'CPU', "Over the floor's"], ...names.map(row)]));
}
