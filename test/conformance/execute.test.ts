import { readdirSync } from 'node:fs';
import { MybatisError } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { createDatabase, DATABASE_KINDS, describeWithDatabase } from '../support/databases.js';
import { Player } from './player.js';
import { productOf, runsScenario, runsStep, translateSchema } from './portability.js';
import { inKeyOrder } from './recorded-values.js';
import { readScenario, SCENARIOS, type Step } from './scenario.js';

async function check(player: Player, step: Step, label: string) {
  const outcome = await player.play(step).catch((error: Error) => error);
  if (step.error) return expect.soft(outcome, label).toBeInstanceOf(MybatisError);
  if (outcome instanceof Error) return expect.soft(outcome.message, label).toBe('no error');

  if ('result' in step) expect.soft(outcome.result, label).toStrictEqual(inKeyOrder(step.result));
  if ('paramAfter' in step)
    expect.soft(outcome.paramAfter, label).toStrictEqual(step.paramAfter?.$params ?? step.paramAfter);
  if ('queries' in step && 'queries' in outcome) expect.soft(outcome.queries, `queries of ${label}`).toBe(step.queries);
}

for (const kind of DATABASE_KINDS) {
  describeWithDatabase(kind, `the recorded scenarios on ${kind}`, () => {
    it.each(readdirSync(SCENARIOS).filter((name) => runsScenario(kind, name)))('%s', async (name) => {
      const scenario = readScenario(name);
      const db = await createDatabase(kind);
      await db.run(...scenario.schema.map((sql) => translateSchema(kind, sql)));
      const product = await productOf(db);
      const player = new Player(db);
      await player.load(name, scenario);
      for (const [index, step] of scenario.steps.entries()) {
        if (runsStep(product, name, step, index))
          await check(player, step, `step ${index} ${step.op} ${step.statement ?? ''}`);
      }
    });
  });
}
