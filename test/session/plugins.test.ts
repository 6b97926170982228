import { DuplicateKeyError, Insert, mapped, Mapper, type Plugin } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { openLedger, useLedgerTables } from '../transaction/ledger.js';

@Mapper()
class PairMapper {
  @Insert('insert into entry values (#{param1}), (#{second}), (#{third})')
  addPair(first: string, second: string): Promise<number> {
    return mapped(first, second);
  }
}

const xml = `<select id="other" resultType="string">select name from entry where name != #{name,typeHandler=lower} /* ? */</select>`;
const typeHandlers = { lower: { toDatabase: (text: any) => text.toLowerCase(), fromDatabase: (text: any) => text } };

describeDatabases('plugins', (db) => {
  useLedgerTables(db);
  const open = (...plugins: Plugin[]) => openLedger(db, { xml, typeHandlers, plugins, mappers: [PairMapper] });

  it('wrap each other in their order, and only the query hook sees cache hits', async () => {
    const events: string[] = [];
    const tracer = (name: string): Plugin => ({
      query: (invocation, proceed) => (events.push(`query ${name}`), proceed(invocation)),
      statement: (bound, proceed) => (events.push(`statement ${name}`), proceed(bound)),
      parameters: (bound) => (events.push(`parameters ${name}`), bound.values),
      results: (objects) => (events.push(`results ${name}`), objects),
    });
    const { run, names } = await open(tracer('a'), tracer('b'));
    await run(() => names().then(names));
    expect(events.join(', ')).toBe(
      'query a, query b, statement a, statement b, parameters a, parameters b, results b, results a, query a, query b',
    );
  });

  it('can add SQL and values around the statement, whose own keep their type handlers', async () => {
    await db.run("insert into entry values ('a'), ('b'), ('c'), ('?')");
    const { template } = await open({
      statement: (bound, proceed) =>
        proceed({
          ...bound,
          sql: `select name from (select name from entry where name != ?) x where name in (${bound.sql}) and name not in ('?', ?)`,
          values: ['z', ...bound.values, 'c'],
        }),
    });
    expect(await template.selectList('other', 'A')).toEqual(['b']);
  });

  it('can change values and results', async () => {
    const { add, names, saved } = await open({
      parameters: ({ values }) => values.map((value) => `sealed ${String(value)}`),
      results: async (objects) => objects.map((object) => String(object).replace('sealed ', '')),
    });
    await add('a');
    expect([await saved(), await names()]).toEqual([['sealed a'], ['a']]);
  });

  it("can change and add to a mapper method's arguments", async () => {
    const { factory, saved } = await open({
      update: (invocation, proceed) =>
        proceed({
          ...invocation,
          parameter: { ...(invocation.parameter as object), first: 'changed', third: 'added' },
        }),
    });
    await factory.getMapper(PairMapper).addPair('first', 'second');
    expect(await saved()).toEqual(['added', 'changed', 'second']);
  });

  it("can't make a skipped or failed statement look done", async () => {
    const skipping = await open({ statement: async () => ({ affectedRows: 1 }) as any });
    await expect(skipping.add('a')).rejects.toMatchObject({ code: 'PLUGIN_FAULT' });
    const swallowing = await open({ statement: (bound, proceed) => proceed(bound).catch(() => undefined as any) });
    await swallowing.add('a');
    await expect(swallowing.add('a')).rejects.toBeInstanceOf(DuplicateKeyError);
  });

  it("can't have an object expanded into SQL", async () => {
    const { add, saved } = await open({ parameters: () => [{ toSqlString: () => "'x'" }] });
    await expect(add('a')).rejects.toThrow(/test\.add/);
    expect(await saved()).toEqual([]);
  });
});
