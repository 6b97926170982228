import { DeadlockError } from 'nestjs-mybatis/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

/** As Jest does it: the globals are replaced, `node:timers` is not, and no callback runs by itself. */
function holdTimersBack() {
  const held = () => Object.assign(() => ({ unref() {} }), { clock: {} });
  for (const name of ['setTimeout', 'setImmediate', 'setInterval', 'queueMicrotask']) vi.stubGlobal(name, held());
  // Node's own code needs the real one, and under Jest it has it.
  const nextTick = Reflect.get(process, 'nextTick');
  Object.assign(nextTick, { clock: {} });
  onTestFinished(() => {
    vi.unstubAllGlobals();
    Reflect.deleteProperty(nextTick, 'clock');
  });
}

describeDatabases('under fake timers', (db) => {
  it('statements, cursors and retries go on', async () => {
    const xml = '<select id="next" resultType="int">select 1 + #{n}</select>';
    const { template, transactions } = await createFactory({ dataSource: db.url, xml });
    holdTimersBack();
    let attempts = 0;
    const work = async () => {
      if (attempts++ === 0) throw new DeadlockError('DEADLOCK', 'The first attempt fails.');
      const found = await Promise.all([1, 2].map((n) => template.selectOne('test.next', { n })));
      for await (const value of template.selectCursor('test.next', { n: 3 })) found.push(value);
      return found;
    };
    expect(await transactions.run(work, { retry: { delayMs: 1 } })).toEqual([2, 3, 4]);
  });
});
