import {
  BaseMapper,
  Field,
  Mapper,
  QueryWrapper,
  raw,
  type SqlSessionFactory,
  TableId,
  TableLogic,
  TableName,
  UpdateWrapper,
} from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, describe, expect, it, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { Book, BookMapper, createLibrary, Level, LoanMapper, Order, OrderMapper } from './library.js';

@TableName('event')
class Event {
  @TableId({ type: 'ASSIGN_ID' }) id!: string;
  name!: string;
  @TableLogic({ value: null, delval: raw('current_timestamp') }) deletedAt!: Date | null;
}

@TableName('event')
class BigEvent {
  @TableId({ type: 'ASSIGN_ID' }) @Field('bigint') id!: bigint;
  name!: string;
}

class ApiToken {
  @TableId({ type: 'ASSIGN_UUID' }) token!: string;
  @TableLogic({ value: true, delval: false }) active!: boolean;
}

@TableName('API_TOKEN')
class GivenToken {
  @TableId() token!: string;
}

@Mapper()
class EventMapper extends BaseMapper(Event) {}
@Mapper()
class BigEventMapper extends BaseMapper(BigEvent) {}
@Mapper()
class TokenMapper extends BaseMapper(ApiToken) {}

const query = () => new QueryWrapper<Book>();
const change = () => new UpdateWrapper<Book>();
const failure = (code: string, text = '') => ({ code, message: expect.stringContaining(text) });

describeDatabases('BaseMapper', (db) => {
  const logger = recordingLogger();
  const sent: string[] = [];
  let factory: SqlSessionFactory;
  let books: BookMapper;
  let orders: OrderMapper;
  const titles = async (wrapper: QueryWrapper<Book>) =>
    (await books.selectList(wrapper.orderByAsc('id'))).map(({ title }) => title);
  const add = async (...names: string[]) => {
    const list = names.map((title, index) => ({ title, priceCents: (index + 1) * 100 }) as Book);
    await books.insert(list);
    return list.map(({ id }) => id);
  };

  beforeAll(async () => {
    await createLibrary(db);
    await db.run(
      `create table event (id bigint primary key, name varchar(20), deleted_at ${db.types.timestamp} null)`,
      'create table api_token (token varchar(32) primary key, active boolean)',
    );
    factory = await createFactory({
      dataSource: db.url,
      mappers: [BookMapper, OrderMapper, LoanMapper, EventMapper, BigEventMapper, TokenMapper],
      settings: { workerId: 5 },
      plugins: [{ statement: (bound, proceed) => (sent.push(bound.statement), proceed(bound)) }],
      strict: true,
      logger,
    });
    books = factory.getMapper(BookMapper);
    orders = factory.getMapper(OrderMapper);
  });

  beforeEach(async () => {
    await db.run('delete from book', `delete from ${db.pick({ mysql: '`order`', default: '"order"' })}`);
    sent.length = 0;
    return () => expect(logger.lines.warn).toEqual([]);
  });

  it('inserts, reads, updates and deletes one row', async () => {
    const book: Partial<Book> = { title: 'Emma', priceCents: 900 };
    expect(await books.insert(book)).toBe(1);
    const id = book.id!;
    const read = await books.selectById(id);
    expect(read).toBeInstanceOf(Book);
    expect(read).toEqual({ id, title: 'Emma', priceCents: 900, note: 'new', version: 0, deleted: 0 });
    expect(await books.updateById({ id, note: null, title: undefined, version: 0 })).toBe(1);
    expect(await books.selectById(id)).toMatchObject({ title: 'Emma', note: null, version: 1 });
    expect(await books.deleteById(id)).toBe(1);
    expect(await books.selectById(id)).toBeNull();
    expect(await db.column('select deleted from book')).toEqual([1]);
    expect(new Set(sent)).toEqual(
      new Set(['insert', 'selectById', 'updateById', 'deleteById'].map((name) => `BookMapper.${name}`)),
    );
  });

  it('quotes names, and converts values as @Field says', async () => {
    const order: Partial<Order> = { group: 'a', in: 1, size: 'L', tags: ['x'], level: Level.High, secret: 's' };
    await orders.insert(Object.assign(order, { author: 'me', label: 'no column' }));
    await orders.updateById({ id: order.id, tags: ['y', 'z'], author: 'you' });
    const wrapper = () => new QueryWrapper<Order>().in('level', [Level.High]).eq('size', 'L').eq('in', 1);
    expect(await orders.selectOne(wrapper().eq('tags', ['y', 'z']).like('tags', '"z"'))).toEqual({
      ...order,
      tags: ['y', 'z'],
      secret: undefined,
      label: undefined,
    });
    await orders.update({ tags: [] }, new UpdateWrapper<Order>().set('level', Level.Low).eq('group', 'a'));
    expect(await orders.selectList(new QueryWrapper<Order>().select('secret', 'tags', 'level'))).toEqual([
      { secret: 's', tags: [], level: Level.Low },
    ]);
  });

  describe('a list of new objects', () => {
    it('keeps defaults, nulls, given keys and the order', async () => {
      const list: Partial<Order>[] = [
        { group: 'a' },
        { in: 1, tags: ['t'] },
        { in: 2, tags: [] },
        { group: null },
        {},
        {},
      ];
      list.push({ id: 900_000, in: 3 }, { id: 900_001, in: 4 });
      expect(await orders.insert(list)).toBe(8);
      const rows = await orders.selectList(new QueryWrapper<Order>().orderByAsc('id'));
      expect(rows.map((row) => `${row.group} ${row.in} ${JSON.stringify(row.tags)}`).join()).toBe(
        'a 7 null,none 1 ["t"],none 2 [],null 7 null,none 7 null,none 7 null,none 3 null,none 4 null',
      );
      expect(list.map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
      expect(await orders.insert({})).toBe(1);
    });

    it('is split where it is long, and saved whole or not at all', async () => {
      const list = Array.from({ length: 1100 }, (_, index) => ({ title: `t${index}` }) as Book);
      await expect(books.insert([...list.map(({ title }) => ({ title })), { title: null! }])).rejects.toThrow();
      expect(await books.selectCount()).toBe(0);
      expect(await books.insert(list)).toBe(1100);
      expect((await books.selectById(list[1099]!.id))!.title).toBe('t1099');
      const ids = [...list.map(({ id }) => id), ...Array.from({ length: 33_000 }, (_, i) => -i), list[0]!.id];
      expect(await books.selectByIds(ids)).toHaveLength(1100);
      expect(await books.deleteByIds(ids)).toBe(1100);
    });

    it('sends nothing for an empty list', async () => {
      expect([await books.insert([]), await books.selectByIds([]), await books.deleteByIds([])]).toEqual([0, [], 0]);
      expect(sent).toEqual([]);
    });
  });

  describe('keys', () => {
    it('may be composite', async () => {
      const loans = factory.getMapper(LoanMapper);
      const [low, high] = [Level.Low, Level.High].map((level) => ({ bookId: 1, level }));
      await loans.insert([low!, high!, { bookId: 2, level: Level.Low }]);
      expect(await loans.updateById({ ...high, days: 3 })).toBe(1);
      expect(await loans.selectById(high!)).toEqual({ ...high, days: 3 });
      const others = Array.from({ length: 1100 }, (_, index) => ({ bookId: index + 3, level: Level.Low }));
      expect(await loans.selectByIds([low!, ...others, high!, { ...low }])).toHaveLength(2);
      expect(await loans.deleteByIds([low!, high!])).toBe(2);
      await expect(loans.deleteById({ bookId: 2 })).rejects.toMatchObject(failure('INVALID_ENTITY', 'level'));
      await expect(loans.insert({ bookId: 2 })).rejects.toMatchObject(failure('INVALID_ENTITY', 'INPUT'));
      expect(await db.column('select level from loan')).toEqual(['Low']);
    });

    it('may be snowflake ids, which stay exact and rise while the clock goes back', async () => {
      const events = factory.getMapper(EventMapper);
      const list = ['a', 'b', 'c', 'd'].map((name) => ({ name }) as Event);
      await events.insert(list.slice(0, 3));
      const clock = vi.spyOn(Date, 'now').mockReturnValueOnce(Date.now() - 60_000);
      await events.insert(list[3]!).finally(() => clock.mockRestore());
      const ids = list.map(({ id }) => id);
      expect(ids).toEqual([...new Set(ids)].sort());
      expect((BigInt(ids[0]!) >> 12n) & 1023n).toBe(5n);
      expect(await events.selectById(ids[1]!)).toEqual({ id: ids[1], name: 'b', deletedAt: null });
      expect(await events.deleteByIds([ids[0]!, ids[3]!])).toBe(2);
      expect(await events.selectByIds(ids)).toHaveLength(2);
      expect(await events.selectCount(new QueryWrapper<Event>().between('id', ids[2]!, ids[2]!))).toBe(1);
      await expect(events.selectById(Number(ids[1]) as any)).rejects.toMatchObject(failure('INVALID_ENTITY', '2^53'));

      const big = { name: 'big' } as BigEvent;
      await factory.getMapper(BigEventMapper).insert(big);
      expect(big.id).toBeTypeOf('bigint');
      expect(await factory.getMapper(BigEventMapper).selectById(big.id)).toEqual(big);
    });

    it('may be UUIDs, or given', async () => {
      const tokens = factory.getMapper(TokenMapper);
      const token = new ApiToken();
      await tokens.insert([token, { token: 'mine' }]);
      expect(token.token).toMatch(/^[\da-f]{32}$/);
      for (const call of [tokens.deleteById(0 as any), tokens.delete(new QueryWrapper<any>().eq('token', 0))]) {
        await expect(call).rejects.toMatchObject(failure('INVALID_ENTITY', 'UUID'));
      }
      expect(await tokens.deleteById(token)).toBe(1);
      expect((await tokens.selectList()).map((each) => each.token)).toEqual(['mine']);
    });

    it('keep a value that was given, where the table counts nothing up', async () => {
      @TableName('api_token')
      class Token extends GivenToken {}
      @Mapper()
      class GivenMapper extends BaseMapper(db.kind === 'mysql' ? Token : GivenToken) {}
      const own = await createFactory({ dataSource: db.url, mappers: [GivenMapper], logger });
      const list = [{ token: 'x' }, { token: 'y' }, { token: 'z' }];
      await own.getMapper(GivenMapper).insert(list[0]!);
      await own.getMapper(GivenMapper).insert(list.slice(1));
      expect(list).toEqual([{ token: 'x' }, { token: 'y' }, { token: 'z' }]);
    });
  });

  it('guards an update with the version', async () => {
    const [id] = await add('Emma');
    const [mine, theirs] = [(await books.selectById(id!))!, (await books.selectById(id!))!];
    expect([await books.updateById(mine), await books.updateById(mine), mine.version]).toEqual([1, 1, 2]);
    expect([await books.updateById(theirs), theirs.version]).toEqual([0, 0]);
    await expect(books.updateById({ id, title: 'x' })).rejects.toMatchObject(failure('INVALID_ENTITY', 'version'));
    expect(await books.update({ title: 'x', version: 0 }, query().eq('id', id!).or().eq('title', 'Emma'))).toBe(0);
    expect(await books.update(mine, query().eq('id', id!))).toBe(1);
    expect(await books.update(change().setIncrBy('priceCents', 5).eq('id', id!))).toBe(1);
    expect(await books.updateById(mine)).toBe(0);
    expect(await books.selectById(id!)).toMatchObject({ priceCents: 105, version: 4 });
    await books.update(change().set('version', 9).setDecrBy('priceCents', 1).eq('version', 4));
    expect(await books.selectById(id!)).toMatchObject({ priceCents: 104, version: 9 });
  });

  it('tells whether the row is there when an update has nothing to set', async () => {
    const order = { group: 'a' } as Order;
    await orders.insert(order);
    expect(await orders.updateById({ id: order.id, group: undefined })).toBe(1);
    expect(await orders.updateById({ id: -1 })).toBe(0);
    expect(await orders.update(new UpdateWrapper<Order>().set('group', undefined).eq('in', 7))).toBe(1);
    expect((await orders.selectById(order.id))!.group).toBe('a');
  });

  it('hides a deleted row from every statement, whatever "or" the wrapper has', async () => {
    const [gone] = (await add('Gone', 'Kept')) as [number];
    expect(await books.delete(query().eq('title', 'Gone'))).toBe(1);
    const either = () => query().eq('id', -1).or().eq('id', gone).or().apply(raw('1 = 0 or id = {0} -- why'), gone);
    expect(await books.selectList(either())).toEqual([]);
    expect(await books.selectOne(either())).toBeNull();
    expect(await books.selectByIds([gone])).toEqual([]);
    expect(await books.exists(either())).toBe(false);
    expect([
      await books.selectCount(either()),
      (await books.selectPage({}, either())).total,
      await books.update({ title: 'x' }, either()),
      await books.updateById({ id: gone, version: 0, deleted: 0 }),
      await books.delete(either()),
      await books.deleteById(gone),
      await books.deleteByIds([gone]),
    ]).toEqual([0, 0, 0, 0, 0, 0, 0]);
    expect([await books.selectCount(), await books.exists(), await titles(query())]).toEqual([1, true, ['Kept']]);
  });

  it('has the conditions of MyBatis-Plus', async () => {
    await add('a%b', 'a_b', 'a!b', 'a\\b', 'xab');
    await books.update(change().set('note', null).setSql(raw('price_cents = price_cents * {0}'), 1).eq('title', 'xab'));
    const cases: [QueryWrapper<Book>, string][] = [
      [query().gt('priceCents', 100).le('priceCents', 300), 'a_b a!b'],
      [query().ge('priceCents', 400).ne('title', 'xab'), 'a\\b'],
      [query().lt('priceCents', 200).or().isNull('note'), 'a%b xab'],
      [query().between('priceCents', 200, 300), 'a_b a!b'],
      [query().notBetween('priceCents', 200, 400).isNotNull('note'), 'a%b'],
      [query().in('priceCents', new Set([100, 500])), 'a%b xab'],
      [query().in('id', []), ''],
      [query().notIn('id', []).notIn('priceCents', [100, 200, 300]), 'a\\b xab'],
      [query().like('title', '%').or().like('title', '_'), 'a%b a_b'],
      [query().like('title', '!').or().like('title', '\\'), 'a!b a\\b'],
      [query().notLike('title', '_').likeRight('title', 'a').notLikeLeft('title', '!b'), 'a%b a\\b'],
      [query().likeLeft('title', 'ab').notLikeRight('title', 'a'), 'xab'],
      [query().allEq({ note: null, priceCents: 500 }), 'xab'],
      [query().allEq({ note: null, priceCents: 100 }, false), 'a%b'],
      [
        query()
          .gt('priceCents', 100)
          .and((w) => w.eq('title', 'a%b').or().eq('title', 'xab')),
        'xab',
      ],
      [
        query()
          .eq('title', 'xab')
          .or((w) => w.gt('priceCents', 100).lt('priceCents', 300)),
        'a_b xab',
      ],
      [
        query()
          .eq('title', 'xab')
          .or()
          .and((w) => w.lt('priceCents', 200)),
        '',
      ],
      [
        query()
          .eq('title', 'xab')
          .or()
          .nested((w) => w.lt('priceCents', 200)),
        'a%b xab',
      ],
      [query().like('title', ''), 'a%b a_b a!b a\\b xab'],
      [query().not((w) => w.gt('priceCents', 100).nested((v) => v.isNotNull('note'))), 'a%b xab'],
      [
        query()
          .or()
          .eq(false, 'title', undefined)
          .or((w) => w.in(false, 'id', null))
          .eq(true, 'title', 'xab')
          .or(),
        'xab',
      ],
      [query().eq('price_cents' as 'priceCents', 100), 'a%b'],
      [query().orderByDesc('priceCents').last(raw('limit {0}'), 2), 'xab a\\b'],
      [query().orderByAsc(false, 'title').orderBy(true, false, ['priceCents']).gt('priceCents', 300), 'xab a\\b'],
    ];
    for (const [wrapper, expected] of cases) expect((await titles(wrapper)).join(' ')).toBe(expected);
    expect(await books.selectCount(query().orderByAsc('title'))).toBe(5);
    await expect(books.selectOne()).rejects.toMatchObject(failure('TOO_MANY_RESULTS'));
  });

  it('reads a page, sorted by the properties that a request may name', async () => {
    await add('c', 'a', 'b', 'd');
    const wrapper = query().ne('title', 'd').orderByAsc('title');
    const page = await books.selectPage({ pageNum: 2, pageSize: 2, orderBy: 'id' }, wrapper);
    expect(page).toMatchObject({ total: 3, pages: 2, list: [{ title: 'c' }] });
    const sortable = ['priceCents', 'title'] as const;
    const sorted = await books.selectPage({ pageSize: 2, orderBy: 'priceCents desc' }, wrapper, { sortable });
    expect(sorted.list.map(({ title }) => title)).toEqual(['b', 'a']);
    await expect(books.selectPage({ orderBy: 'note' }, null, { sortable })).rejects.toMatchObject({
      name: 'PageError',
    });

    await orders.insert([
      { size: 'a', secret: '2' },
      { size: 'b', secret: '1' },
    ]);
    for (const orderBy of ['size desc', 'id desc', 'secret']) {
      const columns = new QueryWrapper<Order>().select('size');
      const { list } = await orders.selectPage({ orderBy }, columns, { sortable: ['size', 'id', 'secret'] });
      expect(list.map(({ size }) => size)).toEqual(['b', 'a']);
    }
  });

  it('puts each row on one page, also where the order has ties', async () => {
    const list = Array.from({ length: 24 }, (_, index) => ({ title: 'x', priceCents: index % 2 }) as Book);
    await books.insert(list);
    // PostgreSQL now keeps this row after the others.
    await books.update(change().set('note', 'moved').eq('id', list[0]!.id));
    const ids = list.map(({ id }) => id);
    const idsOfPages = async (wrapper: QueryWrapper<Book> | null) => {
      const pages = [1, 2, 3].map((pageNum) => books.selectPage({ pageNum, pageSize: 8 }, wrapper));
      return (await Promise.all(pages)).flatMap((page) => page.list.map(({ id }) => id));
    };
    expect(await idsOfPages(null)).toEqual(ids);
    expect(await idsOfPages(query().orderByAsc('title'))).toEqual(ids);
    const byPrice = [0, 1].flatMap((price) => ids.filter((_, index) => index % 2 === price));
    expect(await idsOfPages(query().orderByDesc('priceCents'))).toEqual(byPrice.reverse());
    expect((await books.selectPage({}, query().select(raw('distinct price_cents')))).size).toBe(2);
    expect((await books.selectPage({}, query().select('priceCents').last(raw('group by price_cents')))).size).toBe(2);
  });

  it('refuses a write that has no condition', async () => {
    await add('Emma');
    sent.length = 0;
    const empty = [
      change(),
      change().eq(false, 'id', 1).orderByAsc('id'),
      change()
        .and((w) => w.not(() => {}))
        .or(),
      change().allEq({}),
      change().eq('id', 1).or().notIn('id', []),
      change().not((w) => w.in('id', [])),
      change().like('title', ''),
      change().not((w) => w.notLikeRight('title', '')),
    ];
    for (const wrapper of [...empty, undefined as never]) {
      await expect(books.delete(wrapper)).rejects.toMatchObject(failure('MISSING_CONDITION'));
      await expect(books.update({ title: 'x' }, wrapper)).rejects.toMatchObject(failure('MISSING_CONDITION'));
    }
    expect(sent).toEqual([]);
    expect(await books.delete(query().in('id', []))).toBe(0);
    expect(await books.delete(query().like('title', '%'))).toBe(0);
    expect(await books.delete(query().matchAll())).toBe(1);
  });

  it('refuses what a request may send in place of a name, a value or an object', async () => {
    const [id] = await add('Emma');
    sent.length = 0;
    const calls: [string, () => unknown][] = [
      ...['titel', 'id = 1 or 1', 'constructor', '__proto__', 'book.id', '', true, ['id']].flatMap((name: any) => [
        ['UNKNOWN_PROPERTY', () => books.selectList(query().eq(name, 1))] as [string, () => unknown],
        ['UNKNOWN_PROPERTY', () => books.update(change().set(name, 1).eq('id', 1))] as [string, () => unknown],
      ]),
      ['UNKNOWN_PROPERTY', () => books.selectList(query().orderByAsc('id; --' as any))],
      ['UNKNOWN_PROPERTY', () => books.selectList(query().select('*' as any))],
      ['UNKNOWN_PROPERTY', () => books.insert({ title: 'x', admin: true } as any)],
      ['UNKNOWN_PROPERTY', () => books.insert(JSON.parse('{"title":"x","__proto__":{"note":"y"}}'))],
      ['INVALID_ENTITY', () => books.insert(Object.assign({}, JSON.parse('{"title":"x","__proto__":{"note":"y"}}')))],
      ['INVALID_ENTITY', () => books.insert([{ title: 'x' }, null as any])],
      ['INVALID_ENTITY', () => books.updateById({ title: 'x', version: 0 })],
      ['INVALID_ENTITY', () => books.deleteById(undefined as any)],
      ['INVALID_ENTITY', () => books.deleteById([id] as any)],
      ['INVALID_ENTITY', () => books.selectById({ gt: 0 } as any)],
      ['INVALID_ENTITY', () => books.deleteByIds('12' as any)],
      ['INVALID_ENTITY', () => books.deleteByIds([true] as any)],
      ['INVALID_ENTITY', () => books.deleteById(new Order() as any)],
      ['INVALID_ENTITY', () => books.insert(change().set('title', 'x') as any)],
      ['INVALID_ENTITY', () => books.delete(query().in('id', [2 ** 60]))],
      ['DELETED_FLAG_IGNORED', () => books.updateById({ id, version: 0, deleted: 1 })],
      ['DELETED_FLAG_IGNORED', () => books.update({ deleted: true as any }, query().eq('id', id!))],
      ['INVALID_CONDITION', () => query().eq('id', undefined as any)],
      ['INVALID_CONDITION', () => query().eq('note', null as any)],
      ['INVALID_CONDITION', () => query().allEq({ id: undefined })],
      ['INVALID_CONDITION', () => query().in('id', '1' as any)],
      ['INVALID_CONDITION', () => query().in('id', [1, undefined as any])],
      ['INVALID_CONDITION', () => query().like('title', {} as any)],
      ['INVALID_CONDITION', () => query().eq('false' as any, 'id', 1)],
      ['INVALID_WRAPPER', () => books.delete({ sqlSegment: '1' } as any)],
      ['INVALID_WRAPPER', () => books.selectList(new QueryWrapper(Order).eq('id', 1) as any)],
      ['INVALID_WRAPPER', () => query().apply('1 = 1' as any)],
      ['INVALID_WRAPPER', () => query().and(() => query().eq('id', 1))],
      ['INVALID_WRAPPER', () => books.update(change().eq('id', 1))],
      ['INVALID_WRAPPER', () => books.update({ title: 'a' }, change().set('title', 'b').eq('id', 1))],
    ];
    for (const [code, call] of calls)
      await expect((async () => call())(), String(call)).rejects.toMatchObject({ code });
    expect(sent).toEqual([]);
    for (const value of [{ gt: '' }, ['Emma']] as any[]) {
      await expect(books.delete(query().eq('title', value))).rejects.toMatchObject(failure('INVALID_PARAMETER'));
      await expect(books.insert({ title: value })).rejects.toMatchObject(failure('INVALID_PARAMETER'));
    }
    expect(await titles(query())).toEqual(['Emma']);
  });

  it("runs in the caller's transaction, also where a list is split", async () => {
    const work = factory.transactions.run(async () => {
      await books.insert([{ title: 'a' }, { id: 900_000, title: 'b' }]);
      expect(await books.selectCount()).toBe(2);
      throw new Error('undo');
    });
    await expect(work).rejects.toThrow('undo');
    expect(await books.selectCount()).toBe(0);
  });

  it('runs in a session, also as a batch', async () => {
    const session = factory.openSession({ executorType: 'BATCH' });
    const list = [{ title: 'a' }, { title: 'b', version: null, deleted: null }] as Book[];
    await session.getMapper(BookMapper).insert(list);
    await session.flushStatements();
    expect(await session.getMapper(BookMapper).selectByIds(list)).toHaveLength(2);
    await session.close();
    expect(await books.selectCount()).toBe(0);
  });
});
