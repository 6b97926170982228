import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readScenario, SCENARIOS } from '../conformance/scenario.js';
import { createDatabase, describeWithDatabase } from '../support/databases.js';
import { checkWith } from './check.js';

describeWithDatabase('mysql', 'checking the recorded scenarios', () => {
  it.each(readdirSync(SCENARIOS))('reports in %s only what MyBatis failed on', async (name) => {
    const { schema, mappers, steps, allowMultiQueries = false } = readScenario(name);
    const db = await createDatabase('mysql');
    await db.run(...schema);
    const url = `${db.url}?allowMultiQueries=${allowMultiQueries}`;
    const report = await checkWith('--url', url, ...mappers.map((file) => join(SCENARIOS, name, file)));

    const shortId = (id = '') => id.split('.').at(-1)!.replace('!selectKey', '');
    const failed = steps.filter(({ error }) => error).map(({ statement }) => shortId(statement));
    expect(report.errors.filter(({ statement }) => !failed.includes(shortId(statement)))).toEqual([]);
    // Only calls, open substitutions and a text of two statements are beyond the check.
    expect(report.acceptedBranches + report.notChecked.length).toBeGreaterThanOrEqual(report.branches);
    expect(report.notChecked.filter(({ message }) => !/procedure|only in a call|allowMulti/.test(message))).toEqual([]);
  });
});
