import { describe, expect, it } from 'vitest';
import { sqlOf, statement } from './statement.js';

describe('#{}', () => {
  it.each(['-- #{a}\n', '# #{a}\n', '/* #{a} */', '/* <if test="true">#{a}</if> */'])(
    'binds nothing in %j',
    async (comment) => {
      expect((await statement(`select ${comment} #{b}`))({ a: 1, b: 2 }).values).toEqual([2]);
    },
  );

  it.each([
    ['mysql', '1 --#{a}'],
    ['mysql', '/*! #{a} */'],
    ['postgres', "doc #> '{x}' ? #{a}"],
  ])('is bound on %s in %s', async (databaseId, body) => {
    expect((await statement(`select ${body}`, { databaseId }))({ a: 1 }).values).toEqual([1]);
  });

  it('shows the right spelling when it is inside quotes', async () => {
    expect(await statement("select 1 where a like '%#{q}%'")).toThrow(
      /MISPLACED_PLACEHOLDER[^]*CONCAT\('%', #\{q\}, '%'\)/,
    );
    expect(await statement('select `#{q}`')).toThrow('For a name, write ${q}.');
  });

  it('reads Maps, getters and nested indexes', async () => {
    class Book {
      getTitle() {
        return 'Emma';
      }
    }
    const render = await statement('#{book.title}, #{byId[7]}, #{grid[1][0]}, #{names[a.b]}');
    const parameter = { book: new Book(), byId: new Map([[7, 'x']]), grid: [[], [5]], names: { 'a.b': 6 } };
    expect(render(parameter).values).toEqual(['Emma', 'x', 5, 6]);
    expect(render(new Map(Object.entries(parameter))).values).toEqual(['Emma', 'x', 5, 6]);
  });

  it('stops start-up with the line of a fault in a static statement', async () => {
    await expect(statement('select\n\n  #{a,mode=out}')).rejects.toThrow(/xml:3:3 in test.s\n.*"out"/);
  });
});

describe('<foreach>', () => {
  const LOOP = '<foreach collection="xs" index="k" item="v" separator=",">#{k}, #{v}</foreach>';

  it.each([
    ['a Set', new Set(['a', 'b']), [0, 'a', 1, 'b']],
    ['a Map', new Map([[5, 'a']]), [5, 'a']],
    ['an iterator', ['a'].values(), [0, 'a']],
    ['missing items', [undefined], [0, null]],
  ])('runs over %s', async (_, xs, values) => {
    expect((await statement(LOOP))({ xs, v: 'outer' }).values).toEqual(values);
  });

  it('says what is wrong with its collection', async () => {
    const render = await statement(LOOP);
    expect(() => render({})).toThrow(/got null.*nullable="true"/);
    expect(() => render({ xs: '1,2' })).toThrow('got a string');
    expect(() => render([1])).toThrow('The names are list, collection, array.');
  });

  it('keeps values in order round a separator that has its own', async () => {
    const body = '<trim prefix="#{p}"><if test="x > 0">#{x}</if></trim>';
    const render = await statement(`<foreach collection="xs" item="x" separator="#{s}">${body}</foreach>`);
    expect(render({ xs: [0, 1, 0, 2, 0], p: 'p', s: 's' }).values).toEqual(['p', 1, 's', 'p', 2]);
  });

  it('gives no separator to an item whose ${} is empty', async () => {
    const render = await sqlOf('select <foreach collection="list" item="x" separator=",">${x}</foreach>');
    expect(render(['', 'a', null, 'b', ''])).toBe('select a , b');
  });

  it.each(['separator=","', 'separator=" or "', 'separator=""', 'separator="#{gap}"', ''])(
    'writes a body that never changes as it would one under an <if>, with %s',
    async (separator) => {
      const loop = (body: string) =>
        statement(
          `<trim suffixOverrides=")"><foreach collection="list" item="x" index="i" ${separator}>${body}</foreach></trim>`,
        );
      const body = `(#{i}, '?', #{x.name} /* #{x} */)`;
      const [fixed, conditional] = [await loop(body), await loop(`<if test="true">${body}</if>`)];
      for (const length of [1, 2, 3, 4, 5, 8, 9, 127, 129, 257, 1000, 2]) {
        const parameter = { gap: '-', list: Array.from({ length }, (_, index) => ({ name: `n${index}` })) };
        expect(fixed(parameter)).toEqual(conditional(parameter));
      }
    },
  );

  it('takes 20,000 items', async () => {
    const render = await statement(
      'in <where><foreach collection="list" item="x" separator=",">(#{x}, ${x})</foreach></where>',
    );
    const { sql, values } = render(Array.from({ length: 20_000 }, (_, index) => index));
    expect(values).toHaveLength(20_000);
    expect(sql.slice(-22)).toBe(',(?, 19998),(?, 19999)');
  });
});

describe('a line comment at the end of <where>, <set> or <trim>', () => {
  it.each([
    ['<where>a = 1 -- note\n</where> limit 1', 'WHERE a = 1 -- note\n limit 1'],
    ['<where>a = 1 # note</where> limit 1', 'WHERE a = 1 # note\n limit 1'],
    ['<set>a = 1, -- one,\n -- two\n</set> where b', 'SET a = 1 -- one,\n -- two\n where b'],
    ['<where><trim prefix="(" suffix=")">a -- note\n</trim></where>', 'WHERE ( a -- note\n )'],
    ["<set>a = '--',</set> where b", "SET a = '--' where b"],
  ])('swallows nothing in %j', async (body, sql) => {
    expect((await sqlOf(body))()).toBe(sql);
  });
});

describe('<trim>', () => {
  it('never takes a mark for one of its overrides', async () => {
    const render = await statement('<trim prefixOverrides="?" suffixOverrides="?">#{a} + #{a}</trim>');
    expect(render(1)).toEqual({ sql: '? + ?', values: [1, 1] });
  });

  it('finds an override that spans pieces', async () => {
    expect((await sqlOf('<where>A<![CDATA[ND]]><if test="true"> b</if></where>'))()).toBe('WHERE b');
  });
});

describe('shrinkWhitespacesInSql', () => {
  it("keeps the end of a line comment, and a value's own spaces", async () => {
    const settings = { shrinkWhitespacesInSql: true };
    const render = await statement("select\n  'a  b',  '${x}' -- c  d\n  , #{x}", { settings });
    expect(render({ x: ' 1  2' }).sql).toBe("select 'a b', ' 1  2' -- c d\n, ?");
  });
});

describe('names with dots', () => {
  it('lets a <bind> hide one path of the parameter, once it has run', async () => {
    const render = await statement(`<if test="isLoose"><bind name="book.title" value="book.title + '%'"/></if>
      #{book.title} #{book.titles} #{book.year}`);
    const book = { title: 'Emma', titles: 2, year: 1815 };
    expect(render({ book, isLoose: true }).values).toEqual(['Emma%', 2, 1815]);
    expect(render({ book }).values).toEqual(['Emma', 2, 1815]);
  });

  it("takes one as a loop's item", async () => {
    const render = await statement(
      '<foreach collection="shop.books" item="shop.book">#{shop.book.id} #{shop.id}</foreach>',
    );
    expect(render({ shop: { id: 9, books: [{ id: 1 }, { id: 2 }] } }).values).toEqual([1, 9, 2, 9]);
  });
});
