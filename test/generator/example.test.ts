import { ExampleError, raw } from 'nestjs-mybatis/core';
import { beforeAll, describe, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { type Loaded, methodsOf, Project } from './project.js';

/** Reads an Example as a Java project's files do. */
const whereClause = (id: string, groups: string) => `
  <sql id="${id}"><where>
    <foreach collection="${groups}" item="criteria" separator="or"><if test="criteria.valid">
      <trim prefix="(" prefixOverrides="and" suffix=")"><foreach collection="criteria.criteria" item="criterion"><choose>
        <when test="criterion.noValue">and \${criterion.condition}</when>
        <when test="criterion.singleValue">and \${criterion.condition} #{criterion.value}</when>
        <when test="criterion.betweenValue">and \${criterion.condition} #{criterion.value} and #{criterion.secondValue}</when>
        <when test="criterion.listValue">and \${criterion.condition}
          <foreach close=")" collection="criterion.value" item="listItem" open="(" separator=",">#{listItem}</foreach>
        </when>
      </choose></foreach></trim>
    </if></foreach>
  </where></sql>`;

const JAVA_XML = `<mapper namespace="com.shop.BookMapper">
  ${whereClause('Example_Where_Clause', 'oredCriteria')}
  ${whereClause('Update_By_Example_Where_Clause', 'example.oredCriteria')}
  <select id="selectByExample" parameterType="com.shop.BookExample" resultType="map">
    select <if test="distinct">distinct</if> id, title from book
    <if test="_parameter != null"><include refid="Example_Where_Clause"/></if>
    <if test="orderByClause != null">order by \${orderByClause}</if>
  </select>
  <update id="updateByExampleSelective" parameterType="map">
    update book set id = id + #{record.id,jdbcType=INTEGER} - #{row.id,jdbcType=INTEGER}
    <if test="_parameter != null"><include refid="Update_By_Example_Where_Clause"/></if>
  </update>
</mapper>`;

describeDatabases('an Example', (db) => {
  let generated: Loaded;
  let java: Loaded;
  const example = () => new generated.index.BookExample();

  beforeAll(async () => {
    await db.run(
      'create table book (id int primary key, title varchar(20), price decimal(6,2), sold_on date)',
      `insert into book values (1, 'Emma', 5, '2024-01-01'), (2, 'Kim', 7.5, '2024-01-02'), (3, null, 7.5, null)`,
      'create table tag (name varchar(9) not null)',
      "insert into tag values ('a'), ('a')",
    );
    const project = new Project();
    await project.generate('--url', db.url, '--package', 'com.shop');
    generated = await project.load({ dataSource: db.url });
    const others = methodsOf(generated.index.BookMapper)
      .filter((id) => !JAVA_XML.includes(`id="${id}"`))
      .map((id) => `<select id="${id}" resultType="int">select 1</select>`);
    const xml = [JAVA_XML, `<mapper namespace="com.shop.BookMapper">${others.join('')}</mapper>`];
    java = await project.load({ dataSource: db.url, xml, mappers: [generated.index.BookMapper] });
  });

  describe.each(['generated', 'Java'])('with %s XML', (origin) => {
    const books = () => (origin === 'Java' ? java : generated).mapper('Book');
    const idsOf = async (given: unknown) => (await books().selectByExample(given)).map(({ id }: any) => id);

    it.each<[string, unknown[], number[]]>([
      ['andTitleIsNull', [], [3]],
      ['andTitleIsNotNull', [], [1, 2]],
      ['andTitleEqualTo', ["' or ''='"], []],
      ['andTitleEqualTo', [0], []],
      ['andTitleNotEqualTo', ['Kim'], [1]],
      ['andTitleLike', ['E%'], [1]],
      ['andTitleNotLike', ['E%'], [2]],
      ['andIdGreaterThan', [2], [3]],
      ['andIdGreaterThanOrEqualTo', ['2'], [2, 3]],
      ['andIdLessThan', [2], [1]],
      ['andIdLessThanOrEqualTo', [2], [1, 2]],
      ['andIdIn', [[1, 3]], [1, 3]],
      ['andIdIn', [[]], []],
      ['andIdNotIn', [[]], [1, 2, 3]],
      ['andPriceNotIn', [['7.50', '1']], [1]],
      ['andIdBetween', [2, 3], [2, 3]],
      ['andPriceNotBetween', ['6', '8'], [1]],
      ['andSoldOnEqualTo', [new Date('2024-01-02T15:00:00Z')], [2]],
    ])('%s %j', async (method, args, ids) => {
      const given = example().orderBy('id');
      given.createCriteria()[method](...args);
      expect(await idsOf(given)).toEqual(ids);
    });

    it('joins conditions with and, and groups with or', async () => {
      const given = example().setOrderByClause('PRICE desc,\n sold_on DESC, id');
      given.createCriteria().andPriceEqualTo('7.5').andTitleIsNotNull();
      given.or();
      given.or(given.createCriteria().andIdEqualTo(1));
      expect(await idsOf(given)).toEqual([2, 1]);
      expect(await books().updateByExampleSelective(origin === 'Java' ? { id: 1 } : {}, given)).toBe(2);
      expect(await idsOf(given.clear().setOrderByClause(raw('id % 3')))).toEqual([3, 1, 2]);
      expect(await idsOf(null)).toHaveLength(3);
    });

    it('takes no SQL from JSON', async () => {
      const condition = { noValue: true, condition: 'id = 0) or (1 = 1' };
      const forged = { oredCriteria: [{ valid: true, criteria: [condition] }], criteriaFor: [] };
      for (const given of [forged, { oredCriteria: [], orderByClause: '(select 1)' }]) {
        await expect(idsOf(given)).rejects.toThrow(/UNSAFE_SUBSTITUTION|EXPRESSION_FAILED/);
      }
      const given = example();
      given.or().andTitleEqualTo({ id: 1 });
      await expect(idsOf(given)).rejects.toThrow('INVALID_PARAMETER');
    });

    it('does not lose criteria that were never added', async () => {
      const given = example();
      given.createCriteria();
      given.createCriteria().andIdEqualTo(1);
      await expect(idsOf(given)).rejects.toThrow(ExampleError);
    });
  });

  it('selects distinct rows', async () => {
    const given = new generated.index.TagExample();
    expect(await generated.mapper('Tag').selectByExample(given)).toHaveLength(2);
    expect(await generated.mapper('Tag').selectByExample(given.setDistinct(true))).toEqual([{ name: 'a' }]);
  });

  it('must be real, and have a condition, for a write', async () => {
    const books = generated.mapper('Book');
    for (const given of [
      null,
      undefined,
      {},
      { oredCriteria: [] },
      [],
      'x',
      new generated.index.TagExample().matchAll(),
    ]) {
      await expect(books.deleteByExample(given)).rejects.toThrow(/CriteriaFor|Example of Book/);
      await expect(books.updateByExampleSelective({ title: 'x' }, given)).rejects.toThrow(
        /CriteriaFor|Example of Book/,
      );
    }
    const empty = example();
    empty.createCriteria();
    await expect(books.deleteByExample(empty)).rejects.toThrow('call matchAll()');
    await expect(books.updateByExampleSelective({ title: 'x' }, empty)).rejects.toThrow('call matchAll()');
    expect(await db.column('select title from book order by id')).toEqual(['Emma', 'Kim', null]);
  });

  it('refuses a condition with no value', () => {
    const criteria = example().or();
    expect(() => criteria.andIdEqualTo(undefined)).toThrow('andIdEqualTo() was given null or undefined');
    expect(() => criteria.andIdBetween(1, null)).toThrow('INVALID_CONDITION');
    expect(() => criteria.andIdNotIn([1, null])).toThrow('INVALID_CONDITION');
    expect(() => criteria.andIdIn('12')).toThrow('takes an array');
    expect(() => example().or(new generated.index.TagExample().or())).toThrow('INVALID_EXAMPLE');
  });

  it("orders only by the table's columns", () => {
    for (const clause of ['name', 'id; drop table book', 'id desc nulls', '1', 'id,', '__proto__', ['id']]) {
      expect(() => example().setOrderByClause(clause)).toThrow('INVALID_ORDER');
      expect(() => example().orderBy(clause)).toThrow('INVALID_ORDER');
    }
    expect(() => example().orderBy('id', 'desc, 1')).toThrow('must be asc or desc');
    expect(() => example().orderBy('titel')).toThrow('Did you mean "title"?');
  });
});
