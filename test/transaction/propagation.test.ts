import type { Propagation } from 'nestjs-mybatis/core';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { Boom, failureOf, openLedger, useLedgerTables, type Ledger } from './ledger.js';

/** What a scope's statements run in: a transaction that it begins, joins or nests in, or none. Or it is refused. */
type Role = 'begins' | 'joins' | 'nests' | 'none' | 'NO_TRANSACTION' | 'EXISTING_TRANSACTION';

// As Spring's reference describes them.
const ROLES: Record<Propagation, { alone: Role; inside: Role }> = {
  REQUIRED: { alone: 'begins', inside: 'joins' },
  REQUIRES_NEW: { alone: 'begins', inside: 'begins' },
  NESTED: { alone: 'begins', inside: 'nests' },
  SUPPORTS: { alone: 'none', inside: 'joins' },
  NOT_SUPPORTED: { alone: 'none', inside: 'none' },
  MANDATORY: { alone: 'NO_TRANSACTION', inside: 'joins' },
  NEVER: { alone: 'none', inside: 'EXISTING_TRANSACTION' },
};

const PROPAGATIONS = Object.keys(ROLES) as Propagation[];

/** `place` says whether a third transaction runs around the outer scope. */
const CASES = PROPAGATIONS.flatMap((outer) =>
  PROPAGATIONS.flatMap((inner) =>
    [false, true].flatMap((innerFails) =>
      [false, true].flatMap((outerFails) =>
        (['alone', 'inside'] as const).map((place) => ({ outer, inner, innerFails, outerFails, place })),
      ),
    ),
  ),
);

function expected({ outer, inner, innerFails, outerFails, place }: (typeof CASES)[number]) {
  const outerRole = ROLES[outer][place];
  if (outerRole.endsWith('_TRANSACTION')) return { around: 'ok', outer: outerRole, inner: 'not run', saved: [] };
  const hasTransaction = outerRole !== 'none';
  const role = ROLES[inner][hasTransaction ? 'inside' : 'alone'];
  const isRefused = role.endsWith('_TRANSACTION');
  const isDoomed = role === 'joins' && innerFails;
  const keepsOuter = !hasTransaction || !(outerFails || isDoomed);
  const keepsInner = { begins: !innerFails, joins: keepsOuter, nests: keepsOuter && !innerFails, none: true };
  return {
    around: outerRole === 'joins' && !keepsOuter ? 'ROLLBACK_ONLY' : 'ok',
    outer: outerFails ? 'failed' : isDoomed && outerRole !== 'joins' ? 'ROLLBACK_ONLY' : 'ok',
    inner: isRefused ? role : innerFails ? 'failed' : 'ok',
    saved: [...(keepsInner[role as keyof typeof keepsInner] ? ['inner'] : []), ...(keepsOuter ? ['outer'] : [])],
  };
}

const outcomeOf = async (work: Promise<unknown>) => {
  const error = await failureOf(work);
  return error === undefined ? 'ok' : error instanceof Boom ? 'failed' : error.code;
};

describeDatabases('propagation', (db) => {
  useLedgerTables(db);
  let ledger: Ledger;
  beforeAll(async () => void (ledger = await openLedger(db)));

  it.each(CASES)('$inner (fails: $innerFails) inside $outer (fails: $outerFails), $place', async (scenario) => {
    const { run, add, saved } = ledger;
    const innerWork = async () => {
      await add('inner');
      if (scenario.innerFails) throw new Boom();
    };
    // SQLite has one writer, so there an inner scope with its own connection must come before the outer one's write.
    const writesFirst = db.kind !== 'sqlite' || !['begins', 'none'].includes(ROLES[scenario.inner].inside);
    let inner = 'not run';
    const outerWork = async () => {
      if (writesFirst) await add('outer');
      inner = await outcomeOf(run(innerWork, { propagation: scenario.inner }));
      if (!writesFirst) await add('outer');
      if (scenario.outerFails) throw new Boom();
    };

    let outer!: string;
    const runOuter = async () => void (outer = await outcomeOf(run(outerWork, { propagation: scenario.outer })));

    const around = await outcomeOf(scenario.place === 'inside' ? run(runOuter) : runOuter());

    expect({ around, outer, inner, saved: await saved() }).toEqual(expected(scenario));
    expect(ledger.factory.poolStats().borrowed).toBe(0);
  });
});
