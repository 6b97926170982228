import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { openLedger, useLedgerTables } from '../transaction/ledger.js';

describeDatabases('the statement log', ['sqlite'], (db) => {
  useLedgerTables(db);

  it('is off by default', async () => {
    const { add, logger } = await openLedger(db);
    await add('a');
    expect(logger.lines.debug).toEqual([]);
  });

  it("has MyBatis's lines, with columns and rows at trace level", async () => {
    const { add, template, logger } = await openLedger(db, {
      logging: { test: 'debug', 'test.n': 'trace', 'test.names': 'off' },
    });
    await add('two\nlines');
    await template.selectOne('n', 1);
    await template.selectList('names');
    expect(logger.lines.debug).toEqual([
      '==>  Preparing: insert into entry (name) values (?)',
      '==> Parameters: two\\nlines(String)',
      '<==    Updates: 1',
      '==>  Preparing: select n from counter where id = ?',
      '==> Parameters: 1(Integer)',
      '<==      Total: 1',
    ]);
    expect(logger.lines.verbose).toEqual(['<==    Columns: n', '<==        Row: 0']);
  });

  it('shows a batch as one statement with many lines of parameters', async () => {
    const { add, transactions, logger } = await openLedger(db, { logging: { test: 'debug' } });
    await transactions.batch(() => add('a').then(() => add('b')));
    expect(logger.lines.debug.slice(1)).toEqual(['==> Parameters: a(String)', '==> Parameters: b(String)']);
  });
});
