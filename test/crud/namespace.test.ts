// A BaseMapper among hand-written statements, caches, plugins and Nest.
import { writeFileSync } from 'node:fs';
import { MybatisModule } from 'nestjs-mybatis';
import {
  BaseMapper,
  CacheNamespace,
  Delete,
  mapped,
  Mapper,
  Param,
  QueryWrapper,
  ResultType,
  Select,
  SelectOne,
  type SqlSessionFactory,
  Update,
  UpdateWrapper,
  type Wrapper,
} from 'nestjs-mybatis/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { createDatabase, describeDatabases, type TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { mapperFiles } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';
import { startContext } from '../support/nest-app.js';
import { Book, BookMapper, createLibrary, Level, Loan, Order } from './library.js';

type Rows = Promise<Record<string, unknown>[]>;

@Mapper('shop.OrderMapper')
class OrderMapper extends BaseMapper(Order) {
  @Select() joined(@Param('ew') wrapper: Wrapper<any>): Rows {
    return mapped(wrapper);
  }
  @Select() parts(@Param('ew') wrapper: Wrapper<any> | null): Rows {
    return mapped(wrapper);
  }
  @Update() change(@Param('w') wrapper: UpdateWrapper<Order>): Promise<number> {
    return mapped(wrapper);
  }
}

@Mapper()
class ReportMapper {
  @Select('select days from loan l ${ew.customSqlSegment}') days(@Param('ew') wrapper: Wrapper<any>): Rows {
    return mapped(wrapper);
  }
  @Select('select days from loan ${ew.customSqlSegment}') unnamed(wrapper: Wrapper<any>): Rows {
    return mapped(wrapper);
  }
  @Select('select days from loan ${ew.customSqlSegmnt}') misspelt(@Param('ew') wrapper: Wrapper<any>): Rows {
    return mapped(wrapper);
  }
  @Delete('delete from loan ${ew.customSqlSegment}') remove(@Param('ew') wrapper: Wrapper<any>): Promise<number> {
    return mapped(wrapper);
  }
}

const ordersXml = (order: string) => `<mapper namespace="shop.OrderMapper">
  <select id="joined" resultType="map">
    select l.days from ${order} as o join loan l on l.level = o.level \${ew.customSqlSegment}
  </select>
  <select id="parts" resultType="map">
    select <choose><when test="ew != null and ew.sqlSelect != null">\${ew.sqlSelect}</when>
      <otherwise>author</otherwise></choose> from ${order}
    <if test="ew != null">
      <where><if test="ew.sqlSegment != null and ew.sqlSegment != '' and ew.nonEmptyOfWhere">AND \${ew.sqlSegment}</if></where>
      <if test="ew.sqlSegment != '' and ew.isEmptyOfWhere()">\${ew.sqlSegment}</if>
      <if test="ew.entity != null or ew.sqlFirst != null or ew.sqlComment != null or ew.sqlSet != null">no SQL</if>
    </if>
  </select>
  <update id="change">update ${order} set \${w.sqlSet} \${w.customSqlSegment}</update>
  <update id="patch">
    update loan <set>
      <if test="_parameter.containsKey('days')">days = #{days},</if> book_id = book_id
    </set> where book_id = #{bookId}
  </update>
</mapper>`;

describeDatabases('a wrapper in hand-written SQL', (db) => {
  let factory: SqlSessionFactory;
  let orders: OrderMapper;
  beforeAll(async () => {
    await createLibrary(db);
    await db.run("insert into loan values (1, 'Low', 10), (2, 'High', 20), (3, 'High', 30)");
    const xml = ordersXml(db.pick({ mysql: '`order`', default: '"order"' }));
    factory = await createFactory({ dataSource: db.url, mappers: [OrderMapper, ReportMapper], xml, strict: true });
    orders = factory.getMapper(OrderMapper);
    await orders.insert([
      { size: 'S', level: Level.Low, author: 'a' },
      { size: 'L', level: Level.High, author: 'b' },
    ]);
  });

  it("knows the entity's table by its alias in a join", async () => {
    const wrapper = new QueryWrapper().eq('o.level', Level.High).eq('o.size', 'L').in('l.bookId', [1, 2, 3]);
    expect(await orders.joined(wrapper.orderByDesc('l.days', 'size'))).toEqual([{ days: 30 }, { days: 20 }]);
    expect(await orders.joined(new QueryWrapper())).toHaveLength(3);
    for (const name of ['days', 'o.days', 'l.days or 1', 'l."days"']) {
      await expect(orders.joined(new QueryWrapper().eq(name, 1))).rejects.toMatchObject({ code: 'UNKNOWN_PROPERTY' });
    }
    await expect(orders.joined(new QueryWrapper().eq('l.nope', 'nope'))).rejects.toMatchObject({ code: 'BAD_SQL' });
  });

  it('has the parts that Java files read', async () => {
    expect(await orders.parts(null)).toHaveLength(2);
    expect(await orders.parts(new UpdateWrapper())).toHaveLength(2);
    expect(await orders.parts(new QueryWrapper().orderByDesc('id'))).toEqual([{ author: 'b' }, { author: 'a' }]);
    expect(await orders.change(new UpdateWrapper<Order>().set('group', "?'#{x}").eq('size', 'S'))).toBe(1);
    expect(await orders.parts(new QueryWrapper().select('group').like('group', '?'))).toEqual([{ group: "?'#{x}" }]);
  });

  it('works in a mapper that has no entity', async () => {
    const reports = factory.getMapper(ReportMapper);
    expect(await reports.days(new QueryWrapper().eq('bookId', 1).eq('l.book_id', 1))).toEqual([{ days: 10 }]);
    expect(await reports.days(new QueryWrapper(Loan).eq('level', Level.Low))).toEqual([{ days: 10 }]);
    for (const wrapper of [new QueryWrapper().eq('1=1 or days', 1), new QueryWrapper<any>(Loan).eq('x', 1)]) {
      await expect(reports.days(wrapper)).rejects.toMatchObject({ code: 'UNKNOWN_PROPERTY' });
    }
    await expect(reports.remove(new QueryWrapper())).rejects.toMatchObject({ code: 'MISSING_CONDITION' });
  });

  it('does not lose its conditions to a wrong name', async () => {
    const reports = factory.getMapper(ReportMapper);
    const wrapper = new QueryWrapper().eq('bookId', 1);
    expect(await reports.unnamed(wrapper)).toEqual([{ days: 10 }]);
    expect(await factory.template.selectList('ReportMapper.days', wrapper)).toEqual([{ days: 10 }]);
    await expect(reports.misspelt(wrapper)).rejects.toThrow(/UNKNOWN_PROPERTY[^]*"customSqlSegment"/);
  });

  it('is not needed to tell null from undefined', async () => {
    const template = factory.template;
    await template.update('patch', { bookId: 1, days: undefined });
    await template.update('patch', Object.assign(new Loan(), { bookId: 2 }));
    await template.update('patch', Object.assign(new Loan(), { bookId: 3, days: null }));
    expect(await db.column('select days from loan order by book_id')).toEqual([10, 20, null]);
  });
});

describe("a BaseMapper's namespace", () => {
  let db: TestDatabase;
  beforeAll(async () => {
    db = await createDatabase('sqlite');
    await createLibrary(db);
    await db.run("insert into book (id, title, deleted) values (1, 'Emma', 0)");
  });

  it('lets XML, decorators and methods take the place of its statements, also in a subclass', async () => {
    @Mapper('shop.Own')
    class Own extends BaseMapper(Book) {
      @SelectOne('select 42')
      @ResultType('int')
      override selectCount(): Promise<number> {
        return mapped();
      }
      override async selectList(wrapper = new QueryWrapper<Book>()) {
        return super.selectList(wrapper.likeRight('title', 'x'));
      }
    }
    @Mapper()
    class Child extends Own {}
    const xml = `<mapper namespace="shop.Own">
      <select id="selectById" resultType="map">select upper(title) title from book where id = #{id}</select>
      <insert id="insert" useGeneratedKeys="true" keyProperty="id">
        insert into book (title, deleted) values ('x' || #{title}, 0)
      </insert>
      <update id="updateById">update book set note = #{et.note} where id = #{et.id}</update>
      <delete id="deleteByIds">
        delete from book where id in <foreach collection="coll" item="i" open="(" separator="," close=")">#{i}</foreach>
      </delete>
    </mapper>`;
    const factory = await createFactory({ dataSource: db.url, mappers: [Child, Own], xml, strict: true });
    for (const mapper of [factory.getMapper(Own), factory.getMapper(Child)]) {
      const list = [{ title: 'a' }, { title: 'b' }] as Book[];
      expect(await mapper.insert(list)).toBe(2);
      await mapper.updateById({ id: list[0]!.id, note: 'n', version: 7 });
      expect(await mapper.selectList()).toMatchObject([{ title: 'xa', note: 'n' }, { title: 'xb' }]);
      expect([await mapper.selectById(1), await mapper.selectCount()]).toEqual([{ title: 'EMMA' }, 42]);
      expect(await mapper.deleteByIds(list)).toBe(2);
    }
    expect(await db.column('select title from book')).toEqual(['Emma']);
  });

  it('caches its selects until any mapper writes to its table', async () => {
    @Mapper()
    @CacheNamespace()
    class Cached extends BaseMapper(Book) {}
    @Mapper()
    class Loans extends BaseMapper(Loan) {}
    const factory = await createFactory({ dataSource: db.url, mappers: [Cached, BookMapper, Loans] });
    const cached = factory.getMapper(Cached);
    const notes = async () => [
      (await cached.selectById(1))!.note,
      (await cached.selectOne(new QueryWrapper<Book>().eq('id', 1)))!.note,
    ];
    expect(await notes()).toEqual(['new', 'new']);
    expect(await cached.selectOne(new QueryWrapper<Book>().eq('id', 2))).toBeNull();
    await db.run("update book set note = 'unseen'");
    await factory.getMapper(Loans).insert({ bookId: 1, level: Level.Low });
    expect(await notes()).toEqual(['new', 'new']);
    await factory.getMapper(BookMapper).update(new UpdateWrapper<Book>().set('note', 'seen').eq('id', 1));
    expect(await notes()).toEqual(['seen', 'seen']);
  });

  it('serves nested selects, and follows a reloaded file', async () => {
    const file = (body: string) => `<mapper namespace="BookMapper">${body}</mapper>`;
    const [path] = mapperFiles(
      file(`<resultMap id="m" type="map"><association property="book" column="id" select="selectById"/></resultMap>
        <select id="nested" resultMap="m">select 1 id</select>`),
    );
    const options = { mapperLocations: [path!], reloadMappers: true, logger: recordingLogger() };
    const factory = await createFactory({ dataSource: db.url, mappers: [BookMapper], ...options });
    const books = factory.getMapper(BookMapper);
    expect(await factory.template.selectOne('nested')).toMatchObject({ book: { title: 'Emma' } });
    writeFileSync(path!, file('<select id="selectCount" resultType="int">select 42</select>'));
    await expect.poll(() => books.selectCount()).toBe(42);
    writeFileSync(path!, file(''));
    await expect.poll(() => books.selectCount()).toBe(1);
  });

  it('is injected by Nest', async () => {
    const imports = [MybatisModule.forRoot({ dataSource: db.url }), MybatisModule.forFeature([BookMapper])];
    const { app } = await startContext({ imports });
    expect(await app.get(BookMapper).selectById(1)).toBeInstanceOf(Book);
  });

  it('says what to do with a mapper that was not listed, or was made with new', async () => {
    const factory = await createFactory({ dataSource: db.url });
    expect(() => factory.getMapper(BookMapper)).toThrow('mappers: [BookMapper]');
    await expect(new BookMapper().selectList()).rejects.toMatchObject({ code: 'UNBOUND_METHOD' });
  });
});
