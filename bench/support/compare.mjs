import { median, pairedRatio } from './measure.mjs';
import { Subject } from './subject.mjs';

/** The end of a load runs code that V8 has not seen, and undoes optimisations. That must happen before measuring too. */
const WARM_UP_ROUNDS = 3;

/**
 * Measures each of `names` on each of `tasks`. A pass gives each name a fresh process. They take turns in short slices,
 * so that a slow moment of the machine falls on all alike.
 */
export async function compare({ module, names, tasks = [module], passes, slices, profile, prepare, warmUp, measure }) {
  const samples = [];
  for (let pass = 1; pass <= passes; pass++) {
    console.error(`${module}: pass ${pass} of ${passes}`);
    const subjects = names.map((label) => new Subject(module, { label, profile }));
    try {
      for (const subject of subjects) await prepare(subject);
      for (const task of tasks) {
        for (let round = 0; warmUp && round < WARM_UP_ROUNDS; round++) {
          for (const subject of subjects) await warmUp(subject, task);
        }
        for (let slice = 0; slice < slices; slice++) {
          for (const subject of subjects)
            samples.push({ name: subject.label, task, ...(await measure(subject, task)) });
          subjects.push(subjects.shift());
        }
      }
    } finally {
      await Promise.all(subjects.map((subject) => subject.end()));
    }
  }
  return summaryOf(samples, module);
}

function summaryOf(samples, onlyTask) {
  const valuesOf = (figure, name, task) =>
    samples.filter((sample) => sample.name === name && sample.task === task).map((sample) => sample[figure]);
  return {
    median: (figure, name, task = onlyTask) => median(valuesOf(figure, name, task)),
    ratio: (figure, name, base, task = onlyTask) =>
      pairedRatio(valuesOf(figure, name, task), valuesOf(figure, base, task)),
  };
}
