import { Field, Insert, Mapper, mapped, Param } from 'nestjs-mybatis/core';
import { beforeAll, beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

type Tag = { id?: number; name: string };

const ROWS = '<foreach collection="tags" item="tag" separator=",">(#{tag.name})</foreach>';
const insert = (id: string, keyProperty: string, values: string) =>
  `<insert id="${id}" useGeneratedKeys="true" keyProperty="${keyProperty}" keyColumn="id">insert into tag (name) values ${values}</insert>`;
const XML = [
  insert('one', 'id', '(#{name})'),
  insert('many', 'tags.id', ROWS),
  insert('unnamed', 'id', ROWS),
  insert('first', 'tags.id', '(#{tags[0].name})'),
  insert('twice', 'id', '(#{name}), (#{name})'),
  `<insert id="numbered">
    <selectKey keyProperty="id" resultType="int" order="BEFORE">select 500</selectKey>
    insert into tag (id, name) values (#{id}, #{name})
  </insert>`,
].join('');

@Mapper('test')
class TagMapper {
  @Insert()
  many(@Param('tags') tags: Tag[], @Param('user') user: string): Promise<number> {
    return mapped(tags, user);
  }

  @Insert()
  unnamed(@Param('tags') tags: Tag[], @Param('user') user: string): Promise<number> {
    return mapped(tags, user);
  }

  @Insert()
  numbered(@Param('name') name: string): Promise<number> {
    return mapped(name);
  }
}

describeDatabases('keys', (db) => {
  beforeAll(() => db.run(`create table tag (id ${db.types.key}, name varchar(20))`));
  beforeEach(() => db.run('delete from tag'));
  const open = async () => {
    const logger = recordingLogger();
    const factory = await createFactory({ dataSource: db.url, xml: XML, mappers: [TagMapper], logger });
    return { template: factory.template, mapper: factory.getMapper(TagMapper), warnings: logger.lines.warn };
  };
  const stored = () => db.query('select id, name from tag order by id');

  it('gives each element of a named argument its key', async () => {
    const tags = [{ name: 'a' }, { name: 'b' }];
    await (await open()).mapper.many(tags, 'me');
    expect(tags).toEqual(await stored());
  });

  it('gives the key to a Map, and in the declared type to a class', async () => {
    class Label {
      @Field('string') id!: string;
      name = 'b';
    }
    const { template } = await open();
    const [map, label] = [new Map<string, unknown>([['name', 'a']]), new Label()];
    await template.insert('test.one', map);
    await template.insert('test.one', label);
    const [first, second] = await db.column('select id from tag order by id');
    expect([map.get('id'), label.id]).toEqual([first, String(second)]);
  });

  it('refuses the write where the key has nowhere to go', async () => {
    class NewTag {
      name = 'a';
    }
    const { template, mapper } = await open();
    const tags = [{ name: 'a' }, { name: 'b' }];
    await expect(template.insert('test.one', 'a')).rejects.toMatchObject({ code: 'NO_KEY_TARGET' });
    await expect(template.insert('test.one', Object.freeze({ name: 'a' }))).rejects.toThrow(/frozen/);
    await expect(template.insert('test.one', new NewTag())).rejects.toThrow(/NewTag has no property "id"/);
    await expect(template.insert('test.unnamed', { tags, user: 'me' })).rejects.toThrow(/keyProperty="tags.id"/);
    await expect(mapper.unnamed(tags, 'me')).rejects.toThrow(/write "tags.id"/);
    expect(await stored()).toEqual([]);
  });

  it('leaves keys unset, with a warning, where they cannot be paired', async () => {
    const { template, warnings } = await open();
    const tags = [{ name: 'a' }, { name: 'b' }];
    await template.insert('test.first', { tags });
    expect(tags).toEqual([{ name: 'a' }, { name: 'b' }]);
    expect(warnings).toEqual([expect.stringContaining('keys stay unset')]);
  });

  it('fails where there are more keys than objects', async () => {
    const { template } = await open();
    await expect(template.insert('test.twice', { name: 'a' })).rejects.toMatchObject({
      code: 'NO_KEY_TARGET',
      message: expect.stringContaining('inserted 2 rows'),
    });
  });

  it('lets the statement use a selected key that no argument takes', async () => {
    await (await open()).mapper.numbered('a');
    expect(await stored()).toEqual([{ id: 500, name: 'a' }]);
  });
});

describeDatabases('cursor parameters', ['postgres'], (db) => {
  it('maps a refcursor with its result map', async () => {
    await db.run(`create procedure tags(out result refcursor) language plpgsql as
      $$ begin open result for select 1 as id union all select 2; end $$`);
    const factory = await createFactory({
      dataSource: db.url,
      xml: `<resultMap id="tag" type="Tag"><id property="key" column="id"/></resultMap>
        <update id="tags" statementType="CALLABLE">{call tags(#{found,mode=OUT,jdbcType=CURSOR,resultMap=tag})}</update>`,
    });
    const parameter = {};
    await factory.transactions.run(() => factory.template.update('test.tags', parameter));
    expect(parameter).toEqual({ found: [{ key: 1 }, { key: 2 }] });
  });
});
