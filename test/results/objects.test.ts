import { Alias, Field } from 'nestjs-mybatis/core';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { recordingLogger } from '../support/logger.js';
import { useShop } from './shop.js';

const authors = (type: string, columns = '*') =>
  `<select id="all" resultType="${type}">select ${columns} from author where id = 1</select>`;
const camel = { mapUnderscoreToCamelCase: true };

describeDatabases('result objects', ['sqlite'], (db) => {
  const open = useShop(db);

  it('gives plain objects for a Java class that was not ported', async () => {
    const { one } = await open(
      authors('com.shop.Author', 'id as ID, pen_name as PEN_NAME, name as fullName, null as born'),
      {
        settings: camel,
      },
    );
    expect(await one('all')).toStrictEqual({ id: 1, penName: 'A Lady', fullName: 'Austen', born: null });
  });

  it('gives objects where the XML names no type, unless one column could also mean a value', async () => {
    const { one } = await open('<select id="two">select 1 as a, 2 as b</select><select id="one">select 1</select>');
    expect(await one('two')).toEqual({ a: 1, b: 2 });
    await expect(one('one')).rejects.toMatchObject({ code: 'NO_RESULT_TYPE' });
  });

  it.each(['com.shop.Writer', 'writer', 'PERSON'])('finds a registered class as %s', async (name) => {
    @Alias('person')
    class Writer {
      id!: number;
      @Field('string') name!: string;
    }
    const { one } = await open(authors(name), { typeAliases: [Writer] });
    expect(await one('all')).toStrictEqual(Object.assign(new Writer(), { id: 1, name: 'Austen' }));
  });

  it('keeps classes of the same simple name apart', async () => {
    class Ours {}
    class Theirs {}
    const typeAliases = { 'a.Author': Ours, 'b.Author': Theirs };
    expect(await (await open(authors('b.Author'), { typeAliases })).one('all')).toBeInstanceOf(Theirs);
    expect((await (await open(authors('c.Author'), { typeAliases })).one('all')).constructor).toBe(Object);
    await expect(open(authors('Author'), { typeAliases })).rejects.toThrow(/Write the full name/);
  });

  it('fills a class with no fields through its setters, and leaves its methods and getters alone', async () => {
    class Author {
      set penName(value: string) {
        Object.assign(this, { alias: value.toUpperCase() });
      }
      get name() {
        return 'computed';
      }
      id() {}
    }
    const { one } = await open(authors('Author', '*, 1 as extra'), { typeAliases: [Author], settings: camel });
    expect({ ...(await one('all')) }).toEqual({ alias: 'A LADY', extra: 1 });
  });

  it('names the property that a class lacks', async () => {
    class Author {
      name!: string;
    }
    const { one } = await open(
      `<resultMap id="m" type="Author">
        <result property="nmae" column="name"/></resultMap>
      <select id="all" resultMap="m">select * from author</select>`,
      { typeAliases: [Author] },
    );
    await expect(one('all')).rejects.toThrow(/UNKNOWN_PROPERTY.*mapper1.xml:2.*Did you mean "name"/s);
  });

  it('warns once of a column with no property', async () => {
    class Author {
      id!: number;
      name!: string;
    }
    const logger = recordingLogger();
    const settings = { autoMappingUnknownColumnBehavior: 'WARNING' } as const;
    const { one } = await open(authors('Author'), { typeAliases: [Author], logger, settings });
    await one('all');
    await one('all');
    expect(logger.lines.warn).toEqual([expect.stringContaining('"pen_name" has no property in Author')]);
  });

  it.each(['map', 'com.shop.Plain', 'Open'])('lets no label write to a prototype of %s', async (type) => {
    class Open {}
    const labels = ['__proto__.a', 'constructor.prototype.b', 'toString.c', 'x.__proto__.d', '"];throw 1;//'];
    const columns = labels.map((label) => `1 as "${label.replaceAll('"', '""')}"`).join(', ');
    const { one } = await open(authors(type, columns), { typeAliases: [Open] });
    const row = await one('all');
    expect(Object.getPrototypeOf(row)).toBe(type === 'Open' ? Open.prototype : Object.prototype);
    expect(row['"];throw 1;//']).toBe(1);
    for (const shared of [Object.prototype, Open.prototype, Open, Reflect.get({}, 'toString')]) {
      expect(Object.keys(shared)).toEqual([]);
    }
  });

  it('plans again when the columns of a statement change', async () => {
    const { one } = await open('<select id="all" resultType="map">select ${column} from author where id = 1</select>');
    expect(await one('all', { column: 'id' })).toEqual({ id: 1 });
    expect(await one('all', { column: 'name' })).toEqual({ name: 'Austen' });
    expect(await one('all', { column: 'id' })).toEqual({ id: 1 });
  });

  it('maps the same where generated code is forbidden', async () => {
    const { one } = await open(authors('map', 'id, name as "pen.name", null as born'));
    const construct = vi.fn(() => {
      throw new EvalError('Code generation from strings disallowed');
    });
    vi.stubGlobal('Function', new Proxy(Function, { construct }));
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(await one('all')).toStrictEqual({ id: 1, pen: { name: 'Austen' }, born: null });
    expect(construct).toHaveBeenCalled();
  });

  it('creates objects through the object factory', async () => {
    class Author {
      name!: string;
    }
    const objectFactory = { create: (type: any) => Object.assign(new type(), { madeBy: 'factory' }) };
    const { one } = await open(authors('Author'), { typeAliases: [Author], objectFactory });
    expect({ ...(await one('all')) }).toEqual({ name: 'Austen', madeBy: 'factory' });
  });

  it('keys a map by equal dates, not by their identity', async () => {
    const { factory } =
      await open(`<resultMap id="m" type="map"><result property="day" column="day" javaType="date"/></resultMap>
      <select id="all" resultMap="m">select id, '2024-02-29' as day from author order by id</select>`);
    const day = new Date('2024-02-29Z');
    expect([...(await factory.template.selectMap('test.all', null, 'day'))]).toEqual([[day, { day, id: 3 }]]);
  });
});

describeDatabases('constructors', ['sqlite'], (db) => {
  const open = useShop(db);
  class Person {
    readonly label = 'constructor(not, these) {';
    constructor(
      readonly id: number,
      readonly penName: string,
      readonly name = 'unnamed',
    ) {}
  }
  const mapped = (type: string, args: string) => `
    <resultMap id="m" type="${type}" autoMapping="false"><constructor>${args}</constructor></resultMap>
    <select id="all" resultMap="m">select * from author where id = 1</select>`;
  const named = '<arg name="penName" column="pen_name"/><idArg name="id" column="id"/>';

  it('passes named arguments to an inherited constructor', async () => {
    class Author extends Person {
      extra = true;
    }
    const { one } = await open(mapped('Author', named), { typeAliases: [Author] });
    expect(await one('all')).toStrictEqual(new Author(1, 'A Lady'));
  });

  it('matches columns to parameters by name where the settings ask for it', async () => {
    const settings = { ...camel, argNameBasedConstructorAutoMapping: true };
    const { one } = await open(authors('Person', 'pen_name, id'), { typeAliases: [Person], settings });
    expect(await one('all')).toStrictEqual(new Person(1, 'A Lady'));
  });

  it('says which parameter does not exist', async () => {
    const { one } = await open(mapped('Person', '<arg name="penNme" column="name"/>'), { typeAliases: [Person] });
    await expect(one('all')).rejects.toThrow(/new Person\(id, penName, name\) has no parameter "penNme".*"penName"/);
  });

  it('says which parameter has no argument', async () => {
    const { one } = await open(mapped('Person', '<arg column="id"/>'), { typeAliases: [Person] });
    await expect(one('all')).rejects.toThrow(/no argument for "penName"/);
  });

  it('turns the arguments of a class that was not ported into properties', async () => {
    const { one } = await open(mapped('com.shop.Author', '<idArg column="id"/><arg column="pen_name"/>'));
    expect(await one('all')).toStrictEqual({ id: 1, penName: 'A Lady' });
  });

  it('passes no column to a constructor that takes one object', async () => {
    class Author {
      name!: string;
      constructor(values: Partial<Author>) {
        Object.assign(this, values);
      }
    }
    const { one } = await open(authors('Author', 'name'), { typeAliases: [Author] });
    expect(await one('all')).toStrictEqual(new Author({ name: 'Austen' }));
  });

  it('sets nothing on an object that freezes itself', async () => {
    class Name {
      constructor(readonly name: string) {
        Object.freeze(this);
      }
    }
    const { one } = await open(authors('Name', 'name, id'), { typeAliases: [Name] });
    expect(await one('all')).toStrictEqual(new Name('Austen'));
  });
});
