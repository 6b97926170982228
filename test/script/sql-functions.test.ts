import { describe, expect, it } from 'vitest';
import { recordingLogger } from '../support/logger.js';
import { sqlOf, statement } from './statement.js';

describe('SQL functions', () => {
  it.each([
    ['mysql', '$concat{a, b}', 'CONCAT(a,b)'],
    ['sqlite', '$CONCAT{a, n + 1}', 'a||(n + 1)'],
    ['mysql', 'a $like{#{q,jdbcType=VARCHAR}}', "a LIKE CONCAT('%',?,'%')"],
    ['postgres', 'a $llike{#{q}}', "a LIKE '%'||?"],
    ['oracle', 'a$rlike{b}', "a LIKE b||'%'"],
    ['mysql', "$decode{a, 1, 'x', 2, 'y'}", "CASE a WHEN 1 THEN 'x' WHEN 2 THEN 'y' END"],
    ['mysql', "$decode{a, 1, 'x', 'z'}", "CASE a WHEN 1 THEN 'x' ELSE 'z' END"],
    ['oracle', "$decode{a, 1, 'x', 'z'}", "DECODE(a,1,'x','z')"],
    ['mysql', "$like{$concat{f(a, b), ',}', ${column}}}", "LIKE CONCAT('%',CONCAT(f(a, b),',}',7),'%')"],
    ['mysql', '$concat{a -- one, two\n, b}', 'CONCAT(a,b)'],
    ['mysql', "'$concat{a}' /* $like{} */", "'$concat{a}' /* $like{} */"],
    ['postgres', '$q$ $like{a} $q$', '$q$ $like{a} $q$'],
  ])('expand on %s: %s', async (databaseId, body, sql) => {
    const render = await sqlOf(`select <if test="true">${body}</if>`, { databaseId });
    expect(render({ column: 7 })).toBe(`select ${sql}`);
  });

  it.each([
    ['$like{a, b}', 'takes 1 argument(s), and has 2'],
    ['$decode{a, b}', 'takes at least 3'],
    ['$concat{}', 'and has 0'],
    ['$concat{a,,b}', 'empty argument'],
    ['$concat{a, b', 'no closing }'],
    [`${'$like{'.repeat(200)}a${'}'.repeat(200)}`, 'limit of 100'],
  ])('stop start-up for a fault (%#)', async (call, message) => {
    await expect(statement(`select\n${call}`)).rejects.toMatchObject({
      code: 'INVALID_SQL_FUNCTION',
      location: { line: 2 },
      message: expect.stringContaining(message),
    });
  });

  it("can be the user's own", async () => {
    const sqlFunctions = {
      ifNull: {
        expand: (args: readonly string[], vendor: string) =>
          `${vendor === 'Oracle' ? 'nvl' : 'ifnull'}(${args.join()})`,
      },
    };
    const render = await statement('$ifnull{a, #{b}}', { sqlFunctions, databaseId: 'oracle' });
    expect(render({ b: 1 })).toEqual({ sql: 'nvl(a,?)', values: [1] });
  });

  it('warn of a name that is unknown', async () => {
    const logger = recordingLogger();
    await statement('$conact{a, b}', { logger });
    expect(logger.lines.warn).toEqual([expect.stringContaining('Did you mean "concat"?')]);
  });
});
