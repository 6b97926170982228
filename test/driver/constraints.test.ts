import { expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

describeDatabases('a violated constraint', (db) => {
  it('is named in the error, whatever the value holds', async () => {
    await db.run(
      `create table shelf (id int primary key, code varchar(60), parent int, size int,
        constraint uq_code unique (code), constraint ck_size check (size > 0),
        constraint ${db.pick({ mysql: '`fk ``up`', default: '"fk `up"' })} foreign key (parent) references shelf (id))`,
    );
    const xml = `<insert id="add">insert into shelf values (#{id}, #{code}, #{parent}, #{size})</insert>
      <delete id="remove">delete from shelf where id = 1</delete>`;
    const { template } = await createFactory({ dataSource: db.url, xml });
    const named = (id: string, row?: object) =>
      template.update(`test.${id}`, row).then(
        () => 'accepted',
        (error) => error.constraint,
      );
    const code = "x' for key 'other', CONSTRAINT `other` FOREIGN KEY";
    await template.insert('test.add', { id: 1, code });
    await template.insert('test.add', { id: 2, parent: 1 });

    expect(await named('add', { id: 1 })).toBe(
      db.pick({ mysql: 'PRIMARY', sqlite: 'shelf.id', default: 'shelf_pkey' }),
    );
    expect(await named('add', { id: 3, code })).toBe(db.pick({ sqlite: 'shelf.code', default: 'uq_code' }));
    const foreignKey = db.kind === 'sqlite' ? undefined : 'fk `up';
    expect([await named('add', { id: 3, parent: 9 }), await named('remove')]).toEqual([foreignKey, foreignKey]);
    const ignoresChecks = db.kind === 'mysql' && (await db.value('select version()')).startsWith('5.');
    expect(await named('add', { id: 3, size: 0 })).toBe(ignoresChecks ? 'accepted' : 'ck_size');
  });
});
