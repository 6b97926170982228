import fc from 'fast-check';
import { raw } from 'nestjs-mybatis/core';
import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

const INSIDE = [...`'"\`\\]#$*/- \n\ra`.split(''), "''", '""', "\\'", '--', '/*', '*/', '$$', ']]'];
const ENCLOSURES = [
  ...["'_'", '"_"', "E'_'", "E'a'\n'_'", "U&'_'", "N'_'", '$$_$$', '$q$_$q$'].map((text) => `${text} as a`),
  ...['"_"', '`_`', '[_]'].map((name) => `1 as ${name}`),
  ...['/*_*/', '/*/*_*/*/', '-- _\n', '--_\n', '#_\n'].map((comment) => `1 ${comment} as a`),
];

const columns = fc
  .tuple(fc.constantFrom(...ENCLOSURES), fc.string({ unit: fc.constantFrom(...INSIDE), maxLength: 3 }))
  .map(([enclosure, inside]) => enclosure.replace('_', () => inside));

describeDatabases('where strings, names and comments end', (db) => {
  const modes = ['', 'NO_BACKSLASH_ESCAPES', 'ANSI_QUOTES', 'ANSI,NO_BACKSLASH_ESCAPES'];
  const settings = db.pick({
    mysql: modes.map((mode) => `set sql_mode = '${mode}'`),
    postgres: ['on', 'off'].map((value) => `set standard_conforming_strings = ${value}`),
    sqlite: ['select 1'],
  });

  it.each(settings)('is as the server sees it after %s', async (initSql) => {
    const xml = `<select id="s" resultType="map">select \${column}, '\${v}' as v</select>`;
    const { template } = await createFactory({ dataSource: { url: db.url, initSql }, xml });
    const server = await db.connect();
    await server.query(initSql);
    const v = `\\' "\` */ $$ ]\n, 1 as injected -- `;
    let accepted = 0;
    for (const column of fc.sample(columns, { seed: 5, numRuns: 250 })) {
      // To SQLite a dollar quote is a parameter, which is refused.
      if (db.kind === 'sqlite' && column.startsWith('$')) continue;
      const rows = await server.query(`select ${column}, 'probe' as v`).catch(() => []);
      if (rows[0]?.v !== 'probe') continue;
      accepted++;
      expect(await template.selectOne('test.s', { column: raw(column), v }), column).toMatchObject({ v });
    }
    expect(accepted).toBeGreaterThan(30);
  });
});
