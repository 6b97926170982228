import { inspect } from 'node:util';
import { beforeAll, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

describeDatabases("a server's error", (db) => {
  const secret = `it's "a"\n' for key 'hunter2`;
  const failure = async (sql: string) => {
    const { template } = await createFactory({ dataSource: db.url, xml: `<update id="s">${sql}</update>` });
    return template.update('test.s', { secret, pin: 73_519_004 }).then(
      () => expect.unreachable(),
      (error) => error,
    );
  };

  beforeAll(async () => {
    await db.run('create table account (name varchar(50) unique, age smallint, born date, id int not null default 1)');
  });

  const cases: [sql: string, reason: RegExp, exceptOn?: string][] = [
    ['insert into account (name) valuez (#{pin}, #{secret})', /syntax.*valuez|valuez.*syntax/],
    ['insert into account (name) values (#{secret}), (#{secret})', /(?:duplicate|unique).*name/i],
    ['insert into account (name, id) values (#{secret}, null)', /null.*id|id.*null/i],
    ['insert into account (age) values (#{secret})', /integer|smallint/, 'sqlite'],
    ['insert into account (born) values (#{secret})', /date/, 'sqlite'],
    ["insert into account (age) values (concat(#{pin}, '')::smallint)", /syntax|out of range/, 'sqlite'],
    ["insert into account (name) values (json_extract('{}', #{secret}))", /path|json_extract/, 'mysql'],
  ];

  it.each(cases.filter(([, , exceptOn]) => exceptOn !== db.kind))('shows no value of %s', async (sql, reason) => {
    const error = await failure(sql);
    expect(error.message).toMatch(reason);
    expect(inspect(error, { depth: 5 }) + JSON.stringify([error, error.cause])).not.toMatch(/hunter2|73519004/);
  });

  if (db.kind !== 'sqlite')
    it("keeps the server's own words for code that asks", async () => {
      const { cause } = await failure('insert into account (name) values (#{secret}), (#{secret})');
      expect(db.pick({ mysql: cause.sqlMessage, postgres: cause.detail })).toContain('hunter2');
    });
});
