// Bank transfers under random faults. `npm run soak` runs 100,000 of them on each server.
import { setTimeout as sleep } from 'node:timers/promises';
import { MybatisError, type SqlSessionFactory } from 'nestjs-mybatis/core';
import { expect, it, onTestFinished } from 'vitest';
import { describeDatabases, type TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { startProxy, type TcpProxy } from '../support/proxy.js';
import { Boom, failureOf, kill } from './ledger.js';

const IS_LONG = process.env.MODE === 'soak';
const TRANSFERS = IS_LONG ? 100_000 : 1500;
const SEED = Number(process.env.SEED ?? 1);
const [ACCOUNTS, OPENING_BALANCE, WORKERS] = [8, 1000, 12];

const mapper = (db: TestDatabase) => `
  <update id="move">update account set balance = balance + #{amount} where id = #{id}</update>
  <insert id="record">insert into transfer values (#{id}, #{source}, #{target}, #{amount})</insert>
  <insert id="audit">insert into audit values (#{id})</insert>
  <select id="connectionId" resultType="int">select ${db.pick({ postgres: 'pg_backend_pid()', default: 'connection_id()' })}</select>
  <select id="sleep" resultType="string">select ${db.pick({ postgres: 'pg_sleep', default: 'sleep' })}(0.02)</select>`;

/** A linear congruential generator. Each transfer has its own, so its plan doesn't depend on scheduling. */
function randomFor(id: number) {
  let state = Math.imul(id + 1, 0x9e3779b1) ^ Math.imul(SEED, 0x85ebca6b);
  const next = () => ((state = (Math.imul(state ^ (state >>> 15), 1664525) + 1013904223) | 0) >>> 0) / 2 ** 32;
  return { below: (limit: number) => Math.floor(next() * limit), chance: (odds: number) => next() < odds };
}

interface Bank {
  factory: SqlSessionFactory;
  db: TestDatabase;
  proxy: TcpProxy;
  /** What the caller of each REQUIRES_NEW write was told. */
  audits: string[];
}

/** Runs work under the next free number, and notes there what its caller was told. */
async function note(outcomes: string[], work: (id: number) => Promise<unknown>) {
  const id = outcomes.push('still running') - 1;
  const error = await failureOf(work(id));
  if (error instanceof MybatisError) outcomes[id] = error.code;
  else outcomes[id] = !error ? 'saved' : error instanceof Boom ? 'thrown' : error.stack;
}

function expectSavedAsTold(ids: number[], outcomes: string[]) {
  expect(outcomes.filter((outcome) => !/^\w+$/.test(outcome))).toEqual([]);
  expect(ids.filter((id) => outcomes[id] !== 'OUTCOME_UNKNOWN')).toEqual(
    [...outcomes.keys()].filter((id) => outcomes[id] === 'saved'),
  );
}

function transfer(id: number, { factory: { template, transactions }, db, proxy, audits }: Bank) {
  const { below, chance } = randomFor(id);
  const source = below(ACCOUNTS);
  const row = { id, source, target: (source + 1 + below(ACCOUNTS - 1)) % ACCOUNTS, amount: 1 + below(50) };
  const debit = () => template.update('move', { id: row.source, amount: -row.amount });
  const credit = () => template.update('move', { id: row.target, amount: row.amount });
  const record = () => template.insert('record', row);
  const nested = (work: () => Promise<unknown>) => transactions.run(work, { propagation: 'NESTED' });
  const inTurn = async () => [await debit(), await credit(), await record()];
  const styles = [
    inTurn,
    () => Promise.all([debit(), credit(), record()]),
    () => Promise.all([transactions.run(debit), nested(credit), nested(record)]),
    () => transactions.batch(inTurn),
    // Money from nowhere, which only the savepoint's rollback takes back.
    () => Promise.all([failureOf(nested(() => credit().then(() => Promise.reject(new Boom())))), inTurn()]),
    // Careless code, which swallows deadlocks and lost connections.
    async () => [await debit(), await failureOf(credit()), await record()],
  ];
  const style = styles[below(styles.length)]!;
  const audit = async (auditId: number) => {
    await template.insert('audit', { id: auditId });
    if (chance(0.2)) throw new Boom();
  };
  const work = async () => {
    if (chance(0.01)) void failureOf(kill(db, await template.selectOne('connectionId')));
    if (chance(0.05)) {
      // It holds a connection and no lock: with a lock, it could wait for a connection whose holder waits for that lock.
      await template.selectOne('connectionId');
      await note(audits, (auditId) => transactions.run(() => audit(auditId), { propagation: 'REQUIRES_NEW' }));
    }
    await style();
    if (chance(0.01)) await template.selectOne('sleep');
    if (chance(0.005)) void proxy.cutAt(/commit/i, chance(0.5) ? 'before' : 'after');
    if (chance(0.05)) throw new Boom();
  };
  return transactions.run(work, { retry: chance(0.5), timeoutMs: chance(0.05) ? 1 + below(15) : undefined });
}

describeDatabases('bank transfers under faults', ['mysql', 'postgres'], (db) => {
  it(
    'conserve the total, and are saved exactly when they say so',
    { timeout: IS_LONG ? 3_600_000 : 120_000 },
    async () => {
      const unhandled: unknown[] = [];
      const onUnhandled = (error: unknown) => void unhandled.push(error);
      process.on('unhandledRejection', onUnhandled);
      onTestFinished(() => void process.off('unhandledRejection', onUnhandled));
      await db.run(
        'create table account (id int primary key, balance int)',
        'create table transfer (id int primary key, source int, target int, amount int)',
        'create table audit (id int primary key)',
        `insert into account values ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING_BALANCE})`).join()}`,
      );
      if (db.kind === 'postgres')
        await db.run(`alter database ${new URL(db.url).pathname.slice(1)} set deadlock_timeout = 10`);
      const proxy = await startProxy(db.url);
      const dataSource = { url: proxy.url, pool: { max: 8, acquireTimeoutMs: 60_000 } };
      const factory = await createFactory({ dataSource, xml: mapper(db), logger: recordingLogger() });

      const outcomes: string[] = [];
      const audits: string[] = [];
      const work = async () => {
        while (outcomes.length < TRANSFERS) await note(outcomes, (id) => transfer(id, { factory, db, proxy, audits }));
      };
      await Promise.all(Array.from({ length: WORKERS }, work));
      // A REQUIRES_NEW write runs on after the timeout of the transfer around it.
      await expect.poll(() => audits.includes('still running'), { timeout: 10_000 }).toBe(false);
      await sleep(100);

      const rows = await db.query('select * from transfer order by id');
      const balances = Array<number>(ACCOUNTS).fill(OPENING_BALANCE);
      for (const { source, target, amount } of rows) {
        balances[source]! -= amount;
        balances[target]! += amount;
      }
      const tally: Record<string, number> = {};
      for (const outcome of outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1;
      if (IS_LONG) console.log(db.kind, tally, { rows: rows.length, audits: audits.length, ...factory.poolStats() });

      expect(await db.column('select balance from account order by id')).toEqual(balances);
      expectSavedAsTold(await db.column('select id from transfer order by id'), outcomes);
      expectSavedAsTold(await db.column('select id from audit order by id'), audits);
      expect(audits).toEqual(expect.arrayContaining(['saved', 'thrown']));
      expect(Object.keys(tally)).toEqual(
        expect.arrayContaining([
          'saved',
          'thrown',
          'DEADLOCK',
          'CONNECTION_LOST',
          'TRANSACTION_TIMEOUT',
          'OUTCOME_UNKNOWN',
        ]),
      );
      expect(factory.poolStats()).toMatchObject({ borrowed: 0, waiting: 0 });
      await expect.poll(() => proxy.openConnections - factory.poolStats().size).toBe(0);
      expect(unhandled).toEqual([]);
    },
  );
});
