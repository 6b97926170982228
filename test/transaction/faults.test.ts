import nodeTimers from 'node:timers';
import { ConnectionError, DeadlockError, LockTimeoutError, raw } from 'nestjs-mybatis/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { spyOnSetTimeout } from '../support/builtins.js';
import { describeDatabases } from '../support/databases.js';
import { startProxy } from '../support/proxy.js';
import { Boom, failureOf, kill, latch, openLedger, useLedgerTables, type Ledger } from './ledger.js';

const SERVERS = ['mysql', 'postgres'] as const;

describeDatabases('a lost connection', SERVERS, (db) => {
  useLedgerTables(db);
  const openBehindProxy = async (xml = '') => {
    const proxy = await startProxy(db.url);
    return { proxy, ...(await openLedger(db, { dataSource: { url: proxy.url, pool: { max: 1 } }, xml })) };
  };

  it('that was idle in the pool is replaced', async () => {
    const { run, template, add, saved } = await openBehindProxy();
    await kill(db, await template.selectOne('connectionId'));
    await run(() => add('a'));
    expect(await saved()).toEqual(['a']);
  });

  it('under a plain select outside a transaction is replaced, once', async () => {
    const { proxy, template } = await openBehindProxy();
    const select = (sql: string, cuts = 1) => {
      for (let cut = 0; cut < cuts; cut++) void proxy.cutAt('counter');
      return template.selectList('query', { sql: raw(sql) }).catch((error) => error.code);
    };
    expect(await select('select count(*) from counter where id in (1, 2);')).toEqual(['2']);
    expect(await select('select n from counter', 2)).toBe('CONNECTION_LOST');
    expect(await select('select n from counter for update')).toBe('CONNECTION_LOST');
    expect(await select('select take_one(n) from counter')).toBe('CONNECTION_LOST');
    expect(await select('delete from counter returning n')).toBe('CONNECTION_LOST');
  });

  it('that was idle in a transaction fails each later statement and the commit', async () => {
    const { run, template, add, saved } = await openBehindProxy();
    const errors: any[] = [];
    const work = run(async () => {
      await add('lost');
      await kill(db, await template.selectOne('connectionId'));
      errors.push(await failureOf(add('b')), await failureOf(add('c')));
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED', cause: expect.any(ConnectionError) });
    expect(errors).toMatchObject([expect.any(Error), { code: 'TRANSACTION_ABORTED' }]);
    expect(await saved()).toEqual([]);
  });

  it('in the middle of a statement fails the transaction, though the error is caught', async () => {
    const { proxy, run, add, saved } = await openBehindProxy();
    void proxy.cutAt('second', 'after');
    const work = run(async () => {
      await add('first');
      expect(await failureOf(run(() => add('second'), { propagation: 'NESTED' }))).toBeInstanceOf(ConnectionError);
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect([await add('next'), await saved()]).toEqual([1, ['next']]);
  });

  it('in an autocommit write says that the outcome is unknown', async () => {
    const { proxy, add } = await openBehindProxy();
    void proxy.cutAt('maybe', 'after');
    await expect(add('maybe')).rejects.toThrow(/CONNECTION_LOST[^]*outcome is unknown/);
  });

  it('in the middle of a cursor ends the loop with an error', async () => {
    const digits = `(${Array.from({ length: 10 }, (_, n) => `select ${n} as n`).join(' union all ')})`;
    const from = 'abcdefg'
      .split('')
      .map((alias) => `${digits} ${alias}`)
      .join(', ');
    const { proxy, run, template, add, saved } = await openBehindProxy(
      `<select id="many" resultType="int">select a.n from ${from}</select>`,
    );
    let count = 0;
    const work = run(async () => {
      await add('lost');
      const loop = async () => {
        for await (const _ of template.selectCursor('many')) if (++count === 10) proxy.cut();
      };
      expect(await failureOf(loop())).toBeInstanceOf(Error);
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect([count < 10 ** 7, await saved()]).toEqual([true, []]);
  });

  it.each([
    ['before', []],
    ['after', ['a']],
  ] as const)('%s the server gets COMMIT is an unknown outcome, and is not retried', async (moment, rows) => {
    const { proxy, run, transactions, add, saved } = await openBehindProxy();
    const events: string[] = [];
    const work = async () => {
      events.push('run');
      transactions.afterCommit(() => events.push('committed'));
      transactions.afterRollback(() => events.push('rolled back'));
      await add('a');
      void proxy.cutAt(/commit/i, moment);
    };
    await expect(run(work, { retry: true })).rejects.toMatchObject({ code: 'OUTCOME_UNKNOWN' });
    expect([events, await saved()]).toEqual([['run'], rows]);
  });

  it('during ROLLBACK does not hide the first error', async () => {
    const { proxy, run, add, saved } = await openBehindProxy();
    const cut = proxy.cutAt(/rollback/i);
    await expect(run(() => add('a').then(() => Promise.reject(new Boom())))).rejects.toBeInstanceOf(Boom);
    await cut;
    expect([await add('next'), await saved()]).toEqual([1, ['next']]);
  });
});

describeDatabases('lock conflicts', SERVERS, (db) => {
  useLedgerTables(db);

  /** Two pieces of work that lock the counters in opposite orders. Their first runs deadlock. */
  function crossing({ add, bump }: Ledger, second: (id: number) => Promise<unknown> = bump) {
    const holding = [latch(), latch()];
    return [1, 2].map((id) => async () => {
      await add(`entry ${id}`);
      await bump(id);
      holding[id - 1]!.open();
      await Promise.all(holding);
      await second(3 - id);
    });
  }

  it('a caught deadlock fails all that follows, and nothing autocommits', async () => {
    const ledger = await openLedger(db);
    const caught: unknown[] = [];
    const works = crossing(ledger, (id) =>
      ledger.bump(id).catch(async (error) => caught.push(error, await failureOf(ledger.add('after the deadlock')))),
    );
    const errors = await Promise.all(works.map((work) => failureOf(ledger.run(work))));
    const aborted = { code: 'TRANSACTION_ABORTED', cause: expect.any(DeadlockError) };
    expect(caught).toMatchObject([expect.any(DeadlockError), aborted]);
    expect(errors.filter(Boolean)).toMatchObject([aborted]);
    expect(await ledger.saved()).toEqual([`entry ${errors.indexOf(undefined) + 1}`]);
  });

  it('retry runs the outermost transaction again, without the hooks of the failed attempt', async () => {
    const ledger = await openLedger(db);
    const { run, transactions, bump } = ledger;
    let [attempts, commits] = [0, 0];
    const wrapped = (id: number) => bump(id).catch(() => Promise.reject(new Boom()));
    const outer = (work: () => Promise<void>) => () => {
      attempts++;
      transactions.afterCommit(() => commits++);
      return run(work, { retry: true });
    };
    await Promise.all(crossing(ledger, wrapped).map((work) => run(outer(work), { retry: true })));
    expect([attempts, commits, await db.column('select n from counter')]).toEqual([3, 2, [2, 2]]);
  });

  it('retry is off by default, stops at its limit, and leaves other errors alone', async () => {
    const { run, template, add } = await openLedger(db);
    const deadlock = db.pick({
      mysql: "signal sqlstate '40001' set mysql_errno = 1213",
      postgres: "do $$ begin raise exception using errcode = '40001'; end $$",
    });
    const attemptsOf = async (work: () => Promise<unknown>, retry?: any) => {
      let attempts = 0;
      expect(await failureOf(run(() => (attempts++, work()), { retry }))).toBeInstanceOf(Error);
      return attempts;
    };
    const conflict = () => template.update('run', { sql: raw(deadlock) });
    expect(await attemptsOf(conflict)).toBe(1);
    expect(await attemptsOf(conflict, 2)).toBe(3);
    expect(await attemptsOf(conflict, { attempts: 5, delayMs: 1 })).toBe(5);
    expect(await attemptsOf(() => add('a').then(() => add('a')), true)).toBe(1);
  });

  it('retry waits twice as long each time, up to a limit, less a random part', async () => {
    const { run } = await openLedger(db);
    const randomness = vi.spyOn(Math, 'random').mockReturnValueOnce(0).mockReturnValueOnce(0).mockReturnValue(0.5);
    const timers = spyOnSetTimeout(nodeTimers);
    onTestFinished(() => randomness.mockRestore());
    const deadlock = () => Promise.reject(new DeadlockError('DEADLOCK', 'A deadlock.'));
    await failureOf(run(deadlock, { retry: { attempts: 5, delayMs: 8, maxDelayMs: 40 } }));
    expect(timers.mock.calls.map(([, delay]) => delay)).toEqual([4, 8, 24, 30]);
  });

  if (db.kind === 'postgres')
    it('retry runs again what the server refuses at COMMIT', async () => {
      const { run, add, names, saved, transactions } = await openLedger(db);
      const [written, committed] = [latch(), latch()];
      const events: string[] = [];
      const options = { isolation: 'SERIALIZABLE', retry: true } as const;
      // Each writes on the strength of a count that the other makes wrong.
      const second = run(async () => {
        await add(`second saw ${(await names()).length}`);
        transactions.afterCommit(() => events.push('committed'));
        written.open();
        await committed;
        events.push('returned');
      }, options);
      await written;
      await run(async () => add(`first saw ${(await names()).length}`), options);
      committed.open();
      await second;
      expect(events).toEqual(['returned', 'returned', 'committed']);
      expect(await saved()).toEqual(['first saw 0', 'second saw 1']);
    });

  it('a lock timeout undoes one statement on MySQL, and the transaction on PostgreSQL', async () => {
    const { run, template, add, bump, saved } = await openLedger(db);
    const holder = await db.connect();
    await holder.query('begin');
    await holder.query('update counter set n = 10 where id = 1');
    const impatience = db.pick({ mysql: 'set innodb_lock_wait_timeout = 1', postgres: 'set lock_timeout = 50' });
    const error = await failureOf(
      run(async () => {
        await template.update('run', { sql: raw(impatience) });
        await add('a');
        await expect(bump(1)).rejects.toBeInstanceOf(LockTimeoutError);
      }),
    );
    await holder.query('rollback');
    expect([error?.code, await saved()]).toEqual(
      db.pick<unknown>({ mysql: [undefined, ['a']], postgres: ['TRANSACTION_ABORTED', []] }),
    );
  });
});

describeDatabases('a statement that ends the transaction', (db) => {
  useLedgerTables(db);

  it('makes the commit fail', async () => {
    const { run, template, add, saved } = await openLedger(db);
    const work = run(async () => {
      await add('lost');
      await failureOf(template.update('run', { sql: raw('rollback') }));
      await failureOf(add('autocommitted'));
    });
    await expect(work).rejects.toMatchObject({ code: 'TRANSACTION_ABORTED' });
    expect(await saved()).toEqual([]);
  });
});
