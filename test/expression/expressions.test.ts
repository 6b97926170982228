import { Mapper, mapped, Param, raw, Select } from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { expression, sqlOf, statement } from '../script/statement.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

const day = new Date('2024-02-29T10:15:30.045Z');

class Criteria {
  readonly criteria = ['a'];
  wasCleared = false;

  get first() {
    return this.criteria[0];
  }
  isValid() {
    return this.criteria.length > 0;
  }
  getSqlSegment() {
    return 'a = 1';
  }
  has(item: string) {
    return this.criteria.includes(item);
  }
  clear() {
    this.wasCleared = true;
  }
}

describe('OGNL', () => {
  it.each<[string, unknown, unknown]>([
    ['x.size() + x.size', new Set([1, 2]), 4],
    ['x.contains(2) and !x.isEmpty()', new Set([1, 2]), true],
    ['x.a + x["b"] + x.get("a")', new Map(Object.entries({ a: 1, b: 2 })), 4],
    ['x.keys', new Map([[1, 'a']]), [1]],
    ['x.entrySet().{key + "=" + value}', new Map([[1, 'a']]), ['1=a']],
    ['x.size', { size: 20 }, 20],
    ['x.values', new Map([['values', 7]]), 7],
    ['x.iterator.next()', new Set(['a']), 'a'],
    ['x.length', Buffer.from('abc'), 3],
    ['x[$]', [1, 2, 3], [3]],
    ['x.(a + b)', { a: 1, b: 2 }, 3],
    ['#t = x * 2, #t + 1', 4, 9],
    ["#{'lo': 1, 'hi': 9}[x]", 'hi', 9],
    ['new int[] {1, 2}.length', null, 2],
    ['x.in + x.not', { in: 1, not: 2 }, 3],
    ['017 + 0x10 + 10H', null, 41],
    ['-16 >>> 28', null, 15],
    ['x == 5 and x > 4 and x != ""', 5n, true],
    ['x + 1', 9007199254740991, 9007199254740992n],
    ['x * x', 3037000499, 9223372030926249001n],
    ['x == 9007199254740993L', '9007199254740993', true],
    ['x == 9007199254740992L', '9007199254740993', false],
    ['x * 2 / 2', 7.5, 7.5],
    ['"" + x * 10', '3', '30.0'],
    ['"" + x * x', '3', '9'],
    ['"" + x / "2"', '7', '3'],
    ['"" + x * "2"', '1.5', '3.0'],
    ['"" + x * x', null, '0'],
    ['"" + (x - 1) * x', null, '-0.0'],
    ['(x != null and x = 1) + x', 5, 2],
    ['(x != null and x = 1), x', null, null],
    ['(x == 5 or x = 1) + x', 5, 6],
    ['(x == 5 or x != null and x.a = 1), x.a', { a: 7 }, 1],
    ['"" + x * 2', 7.5, '15.0'],
    ['"" + x', 12345678.5, '1.23456785E7'],
    ['x.compareTo(@java.math.BigDecimal@ZERO)', '0.00', 0],
    ['x > new java.math.BigDecimal("9.5")', '10.00', true],
    ['x == "true"', true, true],
    ['x.{#this.class.simpleName}', ['a', 1, 2 ** 31, 0.5, day], ['String', 'Integer', 'Long', 'Double', 'Date']],
    ['x.getClass().getName() + x.getClass().isArray()', [], 'java.util.ArrayListfalse'],
    ['x.getClass().simpleName + (x.getClass() == "".class)', new Criteria(), 'Criteriafalse'],
    ['x.hashCode()', 'polygenelubricants', -(2 ** 31)],
    ['x.name() == "PAID" and x.name == "PAID"', 'PAID', true],
    ['x.isBefore(new java.util.Date())', day, true],
    ['new java.text.SimpleDateFormat("yy-M-dd\'T\'HH:mm:ss.SSS").format(x)', day, '24-2-29T10:15:30.045'],
    ['new StringBuilder("a").append(x).toString()', 1, 'a1'],
    ['@String@format("%s-%03d %.2f%%", "a", x, 0.5)', -7, 'a--07 0.50%'],
    ['@@max(x, 2) + @Math@abs(-3)', 1, 5],
    ['x.matches("(?i)\\\\p{Alpha}+\\\\Q.*\\\\E")', 'aB.*', true],
    ['x.matches("a|ab")', 'ab', true],
    ['x.replaceAll("(a)", "\\\\$$1")', 'ab', '$ab'],
    ['x.split("(,)")', 'a,b', ['a', 'b']],
    ['x instanceof java.util.Set and !(x instanceof java.util.List)', new Set(), true],
    ['x.valid and x.isValid() and x.has("a")', new Criteria(), true],
    ['x.sqlSegment + x.first + x.getFirst()', new Criteria(), 'a = 1aa'],
    ['x.getName() + x.isActive()', { name: 'a', active: true }, 'atrue'],
    ['x != "" and x.length() == 3 and x.startsWith("a")', raw('abc'), true],
    ['@org.apache.commons.lang3.StringUtils@isNotBlank(x)', ' ', false],
    ['@org.apache.commons.lang3.StringUtils@split(x, ",;")', 'a,,b;c', ['a', 'b', 'c']],
    ['@org.apache.commons.collections4.CollectionUtils@isEmpty(x)', null, true],
    ['@org.springframework.util.CollectionUtils@isEmpty(x)', {}, true],
    ['@org.springframework.util.StringUtils@isEmpty(x)', [], false],
    ['@cn.hutool.core.util.ObjectUtil@isNotEmpty(x)', 0, true],
  ])('evaluates %s', async (source, x, expected) => {
    expect((await expression(source))({ x })).toEqual(expected);
  });

  it.each(['x.constructor', 'x.__proto__', 'x["constructor"]', 'x.get("__proto__")', 'x.valueOf', 'x.clear'])(
    'finds nothing of JavaScript, and runs no command, in %s',
    async (source) => {
      const evaluate = await expression(source);
      const criteria = new Criteria();
      expect([{}, criteria, new Map()].map((x) => evaluate({ x }))).toEqual([null, null, null]);
      expect(criteria.wasCleared).toBe(false);
    },
  );

  it.each<[string, unknown]>([
    ['x.constructor', 'text'],
    ['x.constructor("return 1")', []],
    ['x.pop()', [1]],
    ['x.getClass().forName("a")', {}],
    ['x.f.name', { f: () => 1 }],
    ['x.__defineGetter__("a", x)', new Criteria()],
    ['x.__proto__ = x', {}],
    ['x["constructor"] = 1', {}],
    ['x.put("__proto__", x)', {}],
    ['x > 1', 'secret'],
    ['x.repeat(-1)', 'secret'],
    ['"a".matches(x)', 'secret('],
  ])('refuses %s, and quotes no value', async (source, x) => {
    const evaluate = await expression(source);
    const message = expect.not.stringContaining('secret');
    expect(() => evaluate({ x })).toThrow(expect.objectContaining({ code: 'EXPRESSION_FAILED', message }));
  });

  it('finds a lone list under its names in _parameter', async () => {
    expect((await expression('_parameter.get("list").size() + _parameter.array[0]'))([5, 6])).toBe(7);
  });

  it('gives what a getter threw as the cause', async () => {
    const cause = new TypeError('broken');
    const x = Object.defineProperty({}, 'a', {
      get() {
        throw cause;
      },
    });
    const evaluate = await expression('x.a');
    expect(() => evaluate({ x })).toThrow(expect.objectContaining({ code: 'EXPRESSION_FAILED', cause }));
  });
});

describe('registered classes', () => {
  class Checks {
    static readonly ORDER = 'length(title) desc';
    static isEven(value: number) {
      return value % 2 === 0;
    }
  }
  const classes = { 'com.shop.Checks': Checks, Status: { PAID: 'P' }, Criteria };

  it('stand for static methods, constants, enums and types', async () => {
    const source = '{@com.shop.Checks@isEven(x), @com.shop.Status@PAID, new a.Criteria() instanceof a.Criteria}';
    expect((await expression(source, { classes }))({ x: 2 })).toEqual([true, 'P', true]);
  });

  it('are trusted for their constants', async () => {
    expect((await sqlOf('order by ${@com.shop.Checks@ORDER}', { classes }))()).toBe('order by length(title) desc');
  });

  it.each([
    ['@com.shop.Other@check(1)', "classes: { 'com.shop.Other': Other }"],
    ['@com.shop.Checks@isEvn(1)', 'Did you mean "isEven"?'],
    ['@com.shop.Checks@constructor("return 1")', 'no static member "constructor"'],
    ['@com.shop.Checks@prototype', 'no static member "prototype"'],
    ['@java.lang.Runtime@getRuntime()', 'not registered'],
  ])('explain %s', async (source, message) => {
    expect(await expression(source, { classes })).toThrow(message);
  });
});

describe('warnings', () => {
  it('report a faulty expression at start-up, which fails only when it is reached', async () => {
    const logger = recordingLogger();
    const render = await sqlOf('select 1\n<if test="a"><if test="b AND c">, 2</if></if>', { logger });
    expect(logger.lines.warn).toEqual([expect.stringMatching(/mapper1.xml:2:14 in test.s[^]*Write "and"/)]);
    expect(render({})).toBe('select 1');
    expect(() => render({ a: true })).toThrow(expect.objectContaining({ code: 'INVALID_EXPRESSION' }));
  });

  it('report an assignment in a test', async () => {
    const logger = recordingLogger();
    const render = await statement('select <if test="kind = 3">#{kind}</if>', { logger });
    expect(logger.lines.warn).toEqual([expect.stringContaining('write "=="')]);
    const parameter = { kind: 1 };
    expect(render(parameter).values).toEqual([3]);
    expect(parameter.kind).toBe(1);
  });

  it("report 0 == '' once for each place where it happens", async () => {
    const logger = recordingLogger();
    const render = await statement(`<if test="a != ''">a</if>\n<if test="'' != b">b</if>`, { logger });
    render({ a: 1, b: '' });
    expect(logger.lines.warn).toEqual([]);
    for (const a of [0, 0, false]) render({ a, b: false });
    expect(logger.lines.warn).toEqual([expect.stringContaining('xml:1:'), expect.stringContaining('xml:2:')]);
  });
});

describe("a mapper method's arguments", () => {
  @Mapper()
  class Names {
    @Select('select #{title} as a, #{param2} as b, #{arg0} as c, #{1} as d')
    all(title: string, @Param('year') published: number): Promise<object[]> {
      return mapped(title, published);
    }
    @Select('select #{titel}')
    misspelt(title: string, year: number): Promise<object[]> {
      return mapped(title, year);
    }
    @Select('select #{title} as a, #{filter.title} as b, #{missing} as c')
    sole(filter: object): Promise<object[]> {
      return mapped(filter);
    }
    @Select('select #{title} as a -- , #{removed}')
    commented(title: string, year: number): Promise<object[]> {
      return mapped(title, year);
    }
  }
  const names = async () => (await createFactory({ dataSource: 'sqlite::memory:', mappers: [Names] })).getMapper(Names);

  it('go by name and by position', async () => {
    const mapper = await names();
    expect(await mapper.all('Emma', 1815)).toEqual([{ a: 'Emma', b: 1815, c: 'Emma', d: 1815 }]);
    expect(await mapper.sole({ title: 'Emma' })).toEqual([{ a: 'Emma', b: 'Emma', c: null }]);
  });

  it('are listed when a name is unknown, unless it is in a comment', async () => {
    const mapper = await names();
    await expect(mapper.misspelt('Emma', 1815)).rejects.toThrow(
      'No parameter is named "titel". Did you mean "title"? The names are title, year, param1, param2. ' +
        "To give an argument that name, write @Param('titel').",
    );
    expect(await mapper.commented('Emma', 1815)).toEqual([{ a: 'Emma' }]);
  });
});
