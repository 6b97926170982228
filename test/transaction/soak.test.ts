// Bank transfers under random faults (bank.ts), checked against the tables. `npm run soak` makes 100,000 of them on
// each target, and `npm run soak -- -t Galera` on one. SEED and TRANSFERS set another seed and number.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished, vi } from 'vitest';
import { startGalera, startPgBouncer } from '../support/clusters.js';
import { TestDatabase, createDatabase, describeDatabases } from '../support/databases.js';
import { describeWithOwnServer } from '../support/servers.js';
import { ACCOUNTS, Bank, OPENING_BALANCE, SEED, createBankTables, startInstance } from './bank.js';

const IS_LONG = process.env.MODE === 'soak';
const TRANSFERS = Number(process.env.TRANSFERS ?? (IS_LONG ? 100_000 : 1500));
const WORKERS = 12;
/** Only with it does MySQL get several writes in one round trip. */
const MULTI = 'allowMultiQueries=true';
const TITLE = 'are saved whole, and exactly when they say so';

vi.setConfig({ testTimeout: IS_LONG ? 7_200_000 : 240_000 });

/** Compares what callers were told with the ids that a table holds. */
function compare(outcomes: string[], ids: Set<number>) {
  return {
    lost: [...outcomes.keys()].filter((id) => outcomes[id] === 'saved' && !ids.has(id)),
    savedThoughFailed: [...ids].filter((id) => outcomes[id] !== 'saved' && outcomes[id] !== 'OUTCOME_UNKNOWN'),
  };
}

/** Reads the tables. Each list in `faults` must be empty. */
async function inspect(db: TestDatabase, bank: Bank) {
  const transfers = await db.query('select * from transfer');
  const ids = new Set<number>(transfers.map(({ id }) => id));

  const balances = Array<number>(ACCOUNTS).fill(OPENING_BALANCE);
  for (const { source, target, amount } of transfers) {
    balances[source]! -= amount;
    balances[target]! += amount;
  }
  const accounts = await db.query('select * from account');

  const memos = await db.query('select id, transfer_id, line from memo');
  const stored = new Set(memos.map(({ id, transfer_id, line }) => `${transfer_id}.${line} = ${id}`));
  const told = new Set(
    [...ids].flatMap((id) => bank.memos[id] ?? []).map(({ id, transferId, line }) => `${transferId}.${line} = ${id}`),
  );

  const audits = compare(bank.audits, new Set(await db.column('select id from audit')));
  const faults = {
    ...compare(bank.outcomes, ids),
    wrongBalances: accounts.filter(({ id, balance }) => balance !== balances[id]),
    keysWithoutRow: [...told].filter((memo) => !stored.has(memo)),
    rowsWithoutKey: [...stored].filter((memo) => !told.has(memo)),
    wrongAudits: [...audits.lost, ...audits.savedThoughFailed],
    wrongResults: bank.wrongResults,
    errorsWithoutCode: [...bank.outcomes, ...bank.audits].filter((outcome) => !/^\w+$/.test(outcome)),
  };
  const unknownAndSaved = [...ids].filter((id) => bank.outcomes[id] === 'OUTCOME_UNKNOWN').length;
  return { faults, counts: { rows: ids.size, unknownAndSaved, keys: told.size, audits: bank.audits.length } };
}

/** Makes the transfers, goes on until `disturbance` has ended, and checks the tables of each instance. */
async function soak(target: string, bank: Bank, disturbance?: () => Promise<void>): Promise<void> {
  const unhandled: unknown[] = [];
  const onUnhandled = (error: unknown) => void unhandled.push(error);
  process.on('unhandledRejection', onUnhandled);
  onTestFinished(() => void process.off('unhandledRejection', onUnhandled));

  const start = performance.now();
  let isDisturbed = disturbance !== undefined;
  const work = async () => {
    while (bank.outcomes.length < TRANSFERS || isDisturbed) await bank.transfer();
  };
  await Promise.all([disturbance?.().finally(() => (isDisturbed = false)), ...Array.from({ length: WORKERS }, work)]);
  const seconds = Math.round((performance.now() - start) / 1000);
  // A REQUIRES_NEW write runs on after the timeout of the transfer around it.
  await expect.poll(() => bank.audits.includes('still running')).toBe(false);
  await sleep(100);

  const tally: Record<string, number> = {};
  for (const outcome of bank.outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1;
  const inspections = await Promise.all(bank.instances.map(({ db }) => inspect(db, bank)));
  const { faults, counts } = inspections[0]!;
  const faultCounts = Object.fromEntries(Object.entries(faults).map(([name, found]) => [name, found.length]));
  const totals = { transfers: bank.outcomes.length, seed: SEED, seconds, ...counts };
  const result = `${target}: ${JSON.stringify({ ...totals, told: tally, checked: bank.checked, faults: faultCounts })}`;
  if (IS_LONG) console.log(result);

  for (const inspection of inspections) {
    const examples = Object.entries(inspection.faults).filter(([, found]) => found.length > 0);
    expect(Object.fromEntries(examples.map(([name, found]) => [name, found.slice(0, 5)])), result).toEqual({});
  }
  // The run proves something only if the work succeeded, and each fault struck.
  expect(tally.saved, result).toBeGreaterThan(bank.outcomes.length / 10);
  expect(Object.values(bank.checked), result).not.toContain(0);
  expect(bank.audits).toEqual(expect.arrayContaining(['saved', 'thrown']));
  expect(Object.keys(tally), result).toEqual(
    expect.arrayContaining(['thrown', 'DEADLOCK', 'CONNECTION_LOST', 'TRANSACTION_TIMEOUT', 'OUTCOME_UNKNOWN']),
  );
  for (const { factory, proxy } of bank.instances) {
    await expect.poll(() => factory.poolStats()).toMatchObject({ borrowed: 0, waiting: 0 });
    await expect.poll(() => proxy.openConnections - factory.poolStats().size).toBe(0);
  }
  expect(unhandled).toEqual([]);
}

const detectDeadlocksSoon = (db: TestDatabase) =>
  db.run(`alter database ${new URL(db.url).pathname.slice(1)} set deadlock_timeout = 10`);

describeDatabases('transfers under faults', ['mysql', 'postgres'], (db) => {
  it(TITLE, async () => {
    await createBankTables(db);
    if (db.kind === 'postgres') await detectDeadlocksSoon(db);
    const urls = db.kind === 'mysql' ? [db.url, `${db.url}?${MULTI}`] : [db.url];
    await soak(db.kind, new Bank(await Promise.all(urls.map((url) => startInstance(db, url)))));
  });
});

describeWithOwnServer('pgbouncer', 'transfers under faults through PgBouncer', () => {
  it(TITLE, async () => {
    const db = await createDatabase('postgres');
    await detectDeadlocksSoon(db);
    // Work that misses the search path finds tables here too, and so gets no error.
    await createBankTables(db);
    await db.run('create schema bank', 'set search_path = bank');
    await createBankTables(db);
    // Transactions that are suspended by REQUIRES_NEW can hold every backend. Only the pooler can end that wait.
    const pooler = await startPgBouncer(db.url, { default_pool_size: 4, query_wait_timeout: 3 });
    await soak('PgBouncer', new Bank([await startInstance(db, `${pooler.url}?pgbouncer=true&currentSchema=bank`)]));
  });
});

describeWithOwnServer('galera', 'transfers under faults to three Galera nodes', () => {
  it(TITLE, async () => {
    const nodes = await startGalera(3);
    const connect = async (db: TestDatabase, url: string) => {
      await (await db.open(url)).run('set wsrep_sync_wait = 1');
      return db;
    };
    const databases = await Promise.all(nodes.map(({ url }) => connect(new TestDatabase('mysql'), url)));
    await createBankTables(databases[0]!);
    await Promise.all(databases.map((db) => db.query('select 1 from account')));
    const bank = new Bank(
      await Promise.all(databases.map((db, n) => startInstance(db, n === 1 ? db.url : `${db.url}?${MULTI}`))),
    );

    const until = (condition: () => boolean) => vi.waitUntil(condition, { timeout: 600_000, interval: 20 });
    async function untilEachHasSaved(instances: Bank['instances']) {
      const before = instances.map(({ saved }) => saved);
      await until(() => instances.every(({ saved }, n) => saved >= before[n]! + 20));
    }
    // One kill for each 10,000 transfers, of each node in turn.
    const kills = Math.ceil(TRANSFERS / 10_000);
    await soak('Galera', bank, async () => {
      for (let round = 0; round < kills; round++) {
        const [node, victim] = [nodes[round % 3]!, bank.instances[round % 3]!];
        await until(() => bank.outcomes.length >= ((round + 0.2) * TRANSFERS) / kills);
        await node.kill();
        await untilEachHasSaved(bank.instances.filter((instance) => instance !== victim));
        await node.start();
        await connect(victim.db, node.url);
        await untilEachHasSaved(bank.instances);
      }
    });
  });
});
