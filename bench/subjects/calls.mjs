import { openContender } from '../contenders/index.mjs';
import { connect } from '../support/database.mjs';
import { underLoad } from '../support/measure.mjs';
import { inputsOf, WORKLOADS } from '../workloads.mjs';

const operations = {};

/** Opens a contender, and fails unless it gives the right results. */
export async function prepare(name, url, workloads) {
  const contender = await openContender(name, url);
  const database = await connect(url);
  for (const workload of workloads) {
    const { check, input } = WORKLOADS[workload];
    const call = contender[workload];
    for (const n of [0, 31]) await check(call, input(n), database);
    const nextInput = inputsOf(workload);
    operations[workload] = () => call(nextInput());
  }
  await database.close();
}

export const measure = (workload, limit) => underLoad(operations[workload], limit);
