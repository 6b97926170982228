// The work of the soak test: transfers between accounts, written in many styles, each with its own seeded faults.
import { MybatisError, type SqlSessionFactory, type TransactionOptions } from 'nestjs-mybatis/core';
import type { TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { startProxy, type TcpProxy } from '../support/proxy.js';
import { Boom, failureOf, kill } from './ledger.js';

export const SEED = Number(process.env.SEED ?? 1);
export const [ACCOUNTS, OPENING_BALANCE] = [8, 1000];

export async function createBankTables(db: TestDatabase): Promise<void> {
  const move = 'update account set balance = balance + amount where id = account_id';
  const parameters = 'in account_id int, in amount int, inout receipt int';
  await db.run(
    'create table account (id int primary key, balance int)',
    'create table transfer (id int primary key, source int, target int, amount int)',
    `create table memo (id ${db.types.key}, transfer_id int, line int)`,
    'create index memo_of_transfer on memo (transfer_id)',
    'create table audit (id int primary key)',
    `insert into account values ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, ${OPENING_BALANCE})`).join()}`,
    db.pick({
      mysql: `create procedure move_money(${parameters}) begin ${move}; set receipt = -receipt; end`,
      postgres: `create procedure move_money(${parameters}) language plpgsql as 'begin ${move}; receipt = -receipt; end'`,
    }),
  );
}

const mapper = (db: TestDatabase) => `
  <update id="move">update account set balance = balance + #{amount} where id = #{id}</update>
  <update id="callMove" statementType="CALLABLE">
    call move_money(#{id}, #{amount}, #{receipt,mode=INOUT,jdbcType=INTEGER})
  </update>
  <insert id="record">insert into transfer values (#{id}, #{source}, #{target}, #{amount})</insert>
  <insert id="addMemos" useGeneratedKeys="true" keyProperty="id">
    insert into memo (transfer_id, line) values
    <foreach collection="list" item="memo" separator=",">(#{memo.transferId}, #{memo.line})</foreach>
  </insert>
  <insert id="audit">insert into audit values (#{id})</insert>
  <select id="memoKeys" resultType="int" fetchSize="2">select id from memo where transfer_id = #{id} order by line</select>
  <select id="numbersFrom" resultType="int" fetchSize="3">select id + #{first} from account order by id</select>
  <resultMap id="ledger" type="map">
    <id property="id" column="id"/>
    <collection property="lines" javaType="list" column="{id=id,transfer=transfer}" select="linesOf"/>
  </resultMap>
  <select id="ledgers" resultMap="ledger">select id, \${transfer} as transfer from account order by id</select>
  <select id="linesOf" resultType="int">
    select line from memo where transfer_id = #{transfer} and line &lt; #{id} order by line
  </select>
  <insert id="addMemo" useGeneratedKeys="true" keyProperty="id">
    insert into memo (transfer_id, line) values (#{transferId}, #{line})
  </insert>
  <select id="number" resultType="int">select id + #{first} from account where id = #{id}</select>
  <select id="connectionId" resultType="int">select ${db.pick({ postgres: 'pg_backend_pid()', default: 'connection_id()' })}</select>
  <select id="sleep" resultType="string">select ${db.pick({ postgres: 'pg_sleep', default: 'sleep' })}(0.02)</select>`;

/** One instance of the application. */
export interface Instance {
  factory: SqlSessionFactory;
  /** A direct connection to the server that the factory uses. */
  db: TestDatabase;
  proxy: TcpProxy;
  /** How many of its transfers were reported as committed. */
  saved: number;
}

/** An instance that reaches `db` at `url`, through a proxy that can cut its connections. */
export async function startInstance(db: TestDatabase, url = db.url): Promise<Instance> {
  const proxy = await startProxy(url);
  const dataSource = { url: proxy.url, pool: { max: 8, acquireTimeoutMs: 60_000 } };
  const factory = await createFactory({ dataSource, xml: mapper(db), logger: recordingLogger() });
  return { factory, db, proxy, saved: 0 };
}

interface Memo {
  id?: number;
  transferId: number;
  line: number;
}

/** A linear congruential generator. Each transfer has its own, so its plan doesn't depend on scheduling. */
function randomFor(id: number) {
  let state = Math.imul(id + 1, 0x9e3779b1) ^ Math.imul(SEED, 0x85ebca6b);
  const next = () => ((state = (Math.imul(state ^ (state >>> 15), 1664525) + 1013904223) | 0) >>> 0) / 2 ** 32;
  return { below: (limit: number) => Math.floor(next() * limit), chance: (odds: number) => next() < odds };
}

/** Runs work under the next free number, and notes there what its caller was told. */
async function note(outcomes: string[], work: (id: number) => Promise<unknown>): Promise<void> {
  const id = outcomes.push('still running') - 1;
  const error = await failureOf(work(id));
  if (error instanceof MybatisError) outcomes[id] = error.code;
  else outcomes[id] = !error ? 'saved' : error instanceof Boom ? 'thrown' : error.stack;
}

/** Makes transfers, and keeps all that the product told their callers. */
export class Bank {
  /** By the transfer's id: 'saved', 'thrown' or an error's code. */
  readonly outcomes: string[] = [];
  /** The same for each REQUIRES_NEW write. */
  readonly audits: string[] = [];
  /** By the transfer's id: the rows of its multi-row insert, with the keys that its last attempt got. */
  readonly memos: Memo[][] = [];
  /** Results of selects, cursors and procedures that were not the right ones. */
  readonly wrongResults: string[] = [];
  /** How many results of each kind were checked. */
  readonly checked = {
    'cursor in a transaction': 0,
    'cursor outside a transaction': 0,
    procedure: 0,
    'selects sent together': 0,
    'nested selects': 0,
  };

  constructor(readonly instances: Instance[]) {}

  transfer(): Promise<void> {
    return note(this.outcomes, (id) => this.#transfer(id));
  }

  #check(what: keyof Bank['checked'], id: number, actual: unknown, expected: unknown): void {
    this.checked[what]++;
    const [got, wanted] = [JSON.stringify(actual), JSON.stringify(expected)];
    if (got !== wanted) this.wrongResults.push(`Transfer ${id}, ${what}: ${got} in place of ${wanted}`);
  }

  async #transfer(id: number): Promise<void> {
    const { below, chance } = randomFor(id);
    const instance = this.instances[below(this.instances.length)]!;
    const { template, transactions } = instance.factory;
    const source = below(ACCOUNTS);
    const row = { id, source, target: (source + 1 + below(ACCOUNTS - 1)) % ACCOUNTS, amount: 1 + below(50) };
    const memos: Memo[] = Array.from({ length: 2 + below(3) }, (_, line) => ({ transferId: id, line }));
    this.memos[id] = memos;

    const debit = () => template.update('move', { id: row.source, amount: -row.amount });
    const credit = () => template.update('move', { id: row.target, amount: row.amount });
    const creditByProcedure = async () => {
      const parameter = { id: row.target, amount: row.amount, receipt: id + 1 };
      await template.update('callMove', parameter);
      this.#check('procedure', id, parameter.receipt, -(id + 1));
    };
    const addRow = () => template.insert('record', row);
    const record = () => Promise.all([addRow(), template.insert('addMemos', memos)]);
    const read = async (statement: string, parameter: object, meanwhile?: () => Promise<unknown>) => {
      const values: unknown[] = [];
      for await (const value of template.selectCursor(statement, parameter)) {
        if (values.push(value) === 1) await meanwhile?.();
      }
      return values;
    };
    const creditInCursor = async () => {
      const keys = memos.map((memo) => memo.id);
      this.#check('cursor in a transaction', id, await read('memoKeys', { id }, credit), keys);
    };
    const nested = (work: () => Promise<unknown>, options?: TransactionOptions) =>
      transactions.run(work, { propagation: 'NESTED', ...options });
    const inTurn = async () => [await debit(), await credit(), await record()];

    const addEachMemo = () => memos.map((memo) => template.insert('addMemo', memo));
    const readTogether = async () => {
      const numbers = await Promise.all([0, 1, 2].map((n) => template.selectOne('number', { id: n, first: id })));
      this.#check('selects sent together', id, numbers, [id, id + 1, id + 2]);
    };
    const readNested = async (count: number) => {
      const ledgers = await template.selectList<{ lines: number[] }>('ledgers', { transfer: id });
      const expected = Array.from({ length: ACCOUNTS }, (_, n) =>
        memos.slice(0, Math.min(n, count)).map(({ line }) => line),
      );
      this.#check(
        'nested selects',
        id,
        ledgers.map(({ lines }) => lines),
        expected,
      );
    };

    const styles = [
      () => Promise.all([readTogether(), debit(), addRow(), credit(), ...addEachMemo(), readTogether()]),
      // Careless code, whose later writes are already on their way when an earlier one fails.
      () => Promise.all([debit(), failureOf(credit()), addRow(), ...addEachMemo()]),
      () => transactions.batch(() => Promise.all([debit(), credit(), addRow(), ...addEachMemo()])),
      async () => [await inTurn(), await readNested(memos.length)],
      inTurn,
      () => Promise.all([debit(), credit(), record()]),
      () => Promise.all([transactions.run(debit), nested(credit), nested(record)]),
      () => transactions.batch(inTurn),
      async () => [await debit(), await creditByProcedure(), await record()],
      async () => [await debit(), await record(), await creditInCursor()],
      // Money from nowhere, which only the savepoint's rollback takes back.
      () => Promise.all([failureOf(nested(() => credit().then(() => Promise.reject(new Boom())))), inTurn()]),
      // The same, but the server ends the scope, with a duplicate key.
      async () => [await inTurn(), await failureOf(nested(() => credit().then(addRow)))],
      // A scope that fails for any reason has done nothing, so its work is done again.
      async () => [await debit(), await nested(credit, { timeoutMs: 1 + below(40) }).catch(credit), await record()],
      async () => [await debit(), await nested(creditByProcedure).catch(credit), await nested(record).catch(record)],
      // Careless code, which swallows deadlocks and lost connections.
      async () => [await debit(), await failureOf(credit()), await record()],
    ];
    const style = styles[below(styles.length)]!;
    const audit = async (auditId: number) => {
      await template.insert('audit', { id: auditId });
      if (chance(0.2)) throw new Boom();
    };
    const work = async () => {
      if (chance(0.01)) void failureOf(kill(instance.db, await template.selectOne('connectionId')));
      if (chance(0.05)) {
        // It holds a connection and no lock: with a lock, it could wait for a connection whose holder waits for that lock.
        await template.selectOne('connectionId');
        await note(this.audits, (auditId) => transactions.run(() => audit(auditId), { propagation: 'REQUIRES_NEW' }));
      }
      await style();
      if (chance(0.01)) await template.selectOne('sleep');
      if (chance(0.01)) void instance.proxy.cutAt(/commit/i, chance(0.5) ? 'before' : 'after');
      if (chance(0.05)) throw new Boom();
    };

    if (chance(0.1)) {
      const numbers = Array.from({ length: ACCOUNTS }, (_, n) => id + n);
      this.#check('cursor outside a transaction', id, await read('numbersFrom', { first: id }), numbers);
    }
    if (chance(0.05)) await readNested(0);
    await transactions.run(work, { retry: chance(0.5), timeoutMs: chance(0.05) ? 1 + below(15) : undefined });
    instance.saved++;
  }
}
