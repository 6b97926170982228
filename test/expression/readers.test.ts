import fc from 'fast-check';
import { MybatisError } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { escapeXml, expression, statement } from '../script/statement.js';
import { createFactory } from '../support/factory.js';

const cyclic: Record<string, unknown> = { b: 1 };
cyclic.a = cyclic;
const PARAMETERS = [
  { a: 'x', b: 2 },
  { a: [1, null], b: new Map([['a', 1n]]) },
  cyclic,
  { a: new Date(NaN), b: NaN },
  [1],
  5,
];

const texts = (pieces: string, seed: number) =>
  fc.sample(fc.array(fc.constantFrom(...pieces.split(' '), ' '), { maxLength: 9 }), { seed, numRuns: 500 });

/** Renders each body with each parameter. It counts what worked, and keeps whatever was thrown that is not ours. */
async function outcomes(bodies: string[]) {
  const xml = bodies.map((body, id) => `<select id="s${id}">select <if test="true">${body}</if></select>`).join('');
  const factory = await createFactory({ xml, logger: { error() {}, warn() {} } });
  const result = { rendered: 0, refused: 0, foreign: [] as unknown[] };
  for (const [id, body] of bodies.entries()) {
    for (const parameter of PARAMETERS) {
      try {
        factory.render(`test.s${id}`, parameter);
        result.rendered++;
      } catch (error) {
        if (error instanceof MybatisError) result.refused++;
        else result.foreign.push([body, error]);
      }
    }
  }
  return result;
}

describe('any text', () => {
  it.each([
    {
      reader: 'OGNL',
      pieces: `a b a b 1 0 1.5 0x 9L 'x' " ' \\ . .a .size() .split( .{ .{? ( ) [ ] { } , ? : + - / % << == = < ! in not and @ @Math@ # #this new instanceof é $`,
      wrap: (text: string) => `<bind name="v" value="${text}"/>'\${v}'`,
    },
    {
      reader: 'placeholder',
      pieces: `#{ #{ \${ } } } a b a . [ ] 0 , : = \\ ' -- /* */ jdbcType VARCHAR mode OUT numericScale javaType ( __proto__`,
      wrap: (text: string) => text,
    },
  ])('gives the $reader reader a result or a MybatisError', async ({ pieces, wrap }) => {
    const { rendered, refused, foreign } = await outcomes(
      texts(pieces, 7).map((text) => wrap(escapeXml(text.join('')))),
    );
    expect(foreign).toEqual([]);
    expect(rendered).toBeGreaterThan(50);
    expect(refused).toBeGreaterThan(50);
  });
});

describe('limits', () => {
  it.each([
    ['brackets', `${'('.repeat(5000)}1${')'.repeat(5000)}`],
    ['lists', '{'.repeat(5000)],
    ['signs', `${'!'.repeat(5000)}a`],
    ['conditionals', `${'a ? 1 : '.repeat(5000)}2`],
    ['operators', `1${' + 1'.repeat(5000)}`],
    ['properties', `a${'.a'.repeat(5000)}`],
    ['calls', `a${'.trim()'.repeat(5000)}`],
    ['characters', `'${'a'.repeat(100_000)}'`],
  ])('refuse too many %s', async (_, source) => {
    expect(await expression(source)).toThrow(/INVALID_EXPRESSION[^]*limit of \d+/);
  });

  it('are far above real use', async () => {
    expect((await expression(`${'('.repeat(190)}1${' + 1'.repeat(900)}${')'.repeat(190)}`))()).toBe(901);
    expect((await expression(`7 in {${'1, '.repeat(10_000)}7}`))()).toBe(true);
  });

  it('are not needed for long runs of openers and escapes', async () => {
    const text = '#{'.repeat(100_000);
    expect((await statement(text))().sql).toBe(text);
    expect((await statement('\\#{a}'.repeat(50_000)))().sql).toBe('#{a}'.repeat(50_000));
  });
});
