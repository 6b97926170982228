import { parseArgs } from 'node:util';
import { CONTENDERS } from '../contenders/index.mjs';
import { WORKLOADS } from '../workloads.mjs';

export function readOptions(sections) {
  const choices = { sections, workloads: Object.keys(WORKLOADS), contenders: Object.keys(CONTENDERS) };
  try {
    return parse(choices);
  } catch (error) {
    console.error(`${error.message}\n\nUsage: npm run bench -- [options]`);
    for (const [name, list] of Object.entries(choices)) console.error(`  --${name} ${list.join(',')}`);
    console.error('  --passes 5\n  --profile <folder for CPU profiles>');
    return process.exit(2);
  }
}

function parse(choices) {
  const names = [...Object.keys(choices), 'passes', 'profile'];
  const { values } = parseArgs({ options: Object.fromEntries(names.map((name) => [name, { type: 'string' }])) });

  function chosen(name) {
    const list = values[name]?.split(',') ?? choices[name];
    const unknown = list.find((item) => !choices[name].includes(item));
    if (unknown !== undefined) throw new Error(`"${unknown}" is none of the ${name}.`);
    return list;
  }

  const passes = Number(values.passes ?? 5);
  if (!Number.isInteger(passes) || passes < 1) throw new Error('--passes takes a whole number above 0.');
  return {
    sections: chosen('sections'),
    workloads: chosen('workloads'),
    contenders: chosen('contenders'),
    passes,
    profile: values.profile,
  };
}
