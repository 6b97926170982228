import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MapCache } from './map-cache.js';
import { openShop, openValueShop } from './shop.js';

class Book {
  id = 0;
  title = '';
  stock = 0;
  get label() {
    return `${this.title} (${this.stock})`;
  }
}

class Account {
  #balance = 0;
  describe = () => `has ${this.#balance}`;
  get balance() {
    return this.#balance;
  }
  set balance(value) {
    this.#balance = value;
  }
}

class Secret {
  readonly #text: string;
  constructor(text: string) {
    this.#text = text;
  }
  toString() {
    return this.#text;
  }
}

class Status {
  static readonly OPEN = new Status();
  static readonly SOLD = new Status();
  get label() {
    return this.#describe();
  }
  #describe() {
    return 'a status';
  }
}

const FAMILY = `
  <resultMap id="withNext" type="Book">
    <id property="id" column="id"/>
    <association property="next" column="next_id" select="ring" fetchType="FETCH"/>
  </resultMap>
  <select id="ring" resultMap="withNext">select id, title, 3 - id as next_id from book where id = #{id}</select>`;

describe.each([
  ['in memory', '<cache/>'],
  ['as text', '<cache type="MapCache"/>'],
])('a result that is kept %s', (_, cache) => {
  const classes = { MapCache };

  /** The second call's value, which must have come from the cache. */
  async function copyOf<T>(make: () => T): Promise<T> {
    const shop = await openValueShop(cache, make, { classes });
    await shop.value();
    const copy = await shop.value();
    expect([shop.sent, shop.warnings]).toEqual([1, []]);
    return copy;
  }

  it('is a new object of the same class for each caller', async () => {
    const shop = await openShop(cache, { classes, typeAliases: { Book } });
    (await shop.book(1)).stock = 1;
    (await shop.book(1)).stock = 2;
    const book = await shop.book(1);
    expect([book instanceof Book, book.label, shop.sent]).toEqual([true, 'Emma (10)', 1]);
  });

  it('keeps the cycles that nested selects make', async () => {
    const shop = await openShop(cache + FAMILY.replace('FETCH', 'eager'), { classes });
    await shop.template.selectOne('test.ring', 1);
    for (const id of [1, 2]) {
      const book = await shop.template.selectOne<any>('test.ring', id);
      expect([book.id, book.next.id]).toEqual([id, 3 - id]);
      expect(book.next.next).toBe(book);
    }
    expect(shop.sent).toBe(2);
  });

  it('keeps a lazy property lazy, and gives each copy its own', async () => {
    const shop = await openShop(cache + FAMILY.replace('FETCH', 'lazy'), { classes });
    await shop.template.selectOne('test.ring', 1);
    const [a, b] = [await shop.template.selectOne<any>('test.ring', 1), await shop.template.selectOne<any>('ring', 1)];
    expect([shop.sent, shop.warnings]).toEqual([1, []]);
    (await a.next).title = 'changed';
    expect((await b.next).title).toBe('Kim');
    expect(shop.sent).toBe(2);
  });

  it('keeps every kind of value', async () => {
    const make = () => {
      const shared = new Date(5);
      return {
        numbers: [NaN, -0, Infinity, 2n ** 80n, 0.1],
        nothing: [null, undefined],
        bytes: [Buffer.from([0, 255]), new Uint8Array([1])],
        map: new Map<unknown, unknown>([[shared, [shared]]]),
        set: new Set(['a', shared]),
        bare: Object.assign(Object.create(null), { a: '\ud800' }),
        invalid: new Date(NaN),
      };
    };
    const copy = await copyOf(make);
    expect(copy).toStrictEqual(make());
    expect([...copy.set][1]).toBe([...copy.map.keys()][0]);
  });

  it('keeps any value', async () => {
    const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withNullPrototype: true };
    const make = () => fc.sample(fc.anything(kinds), { seed: 7, numRuns: 300 });
    expect(await copyOf(make)).toEqual(make());
  });

  it('shares no bytes and no dates with its caller', async () => {
    const shop = await openValueShop(cache, () => [Buffer.from('a'), new Date(1)], { classes });
    for (let i = 0; i < 3; i++) {
      const [bytes, date] = await shop.value();
      expect([String(bytes), date.getTime()]).toEqual(['a', 1]);
      bytes.fill(0);
      date.setTime(0);
    }
  });

  it('keeps private fields that have accessors, and binds arrow functions to the copy', async () => {
    const copy = await copyOf(() => Object.assign(new Account(), { balance: 5 }));
    copy.balance++;
    expect(copy.describe()).toBe('has 6');
  });

  it('keeps private methods, and the identity of constants', async () => {
    const [constant, other] = await copyOf(() => [Status.SOLD, new Status()]);
    expect(constant).toBe(Status.SOLD);
    expect(other!.label).toBe('a status');
  });

  it('keeps "__proto__" as a key', async () => {
    const copy = await copyOf(() => JSON.parse('{"__proto__":{"isAdmin":true}}'));
    expect([copy.isAdmin, Object.keys(copy)]).toEqual([undefined, ['__proto__']]);
  });

  it('may be nested to any depth', async () => {
    let link: any = await copyOf(() => Array.from({ length: 30_000 }).reduce((next) => ({ next }), null));
    let depth = 0;
    for (; link; link = link.next) depth++;
    expect(depth).toBe(30_000);
  });

  it.each([
    ['#text of Secret', () => new Secret('x')],
    ['RegExp', () => /x/],
  ])('is left out, with one warning, if it holds %s', async (culprit, make) => {
    const shop = await openValueShop(cache, make, { classes });
    for (let i = 0; i < 3; i++) expect(String(await shop.value())).toBe(String(make()));
    expect(shop.sent).toBe(3);
    expect(shop.warnings).toEqual([expect.stringMatching(new RegExp(`NOT_CACHEABLE.*${culprit}.*readOnly`, 's'))]);
  });
});

describe('a readOnly cache', () => {
  it('shares its objects, but not their list', async () => {
    const shop = await openValueShop('<cache readOnly="true"/>', () => new Secret('x'));
    const [first] = (await shop.template.selectList('test.value')).splice(0);
    (await shop.template.selectList('test.value')).pop();
    expect((await shop.template.selectList('test.value'))[0]).toBe(first);
  });
});
