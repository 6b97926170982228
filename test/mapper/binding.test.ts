import 'reflect-metadata';
import { SetMetadata } from '@nestjs/common';
import {
  Insert,
  Mapper,
  mapped,
  Options,
  Param,
  Results,
  ResultType,
  Select,
  SelectCursor,
  SelectMap,
  SelectOne,
  Update,
} from 'nestjs-mybatis/core';
import { describe, expect, it } from 'vitest';
import { fault, faultsOf } from '../builder/faults.js';
import { createFactory } from '../support/factory.js';

const dataSource = 'sqlite::memory:';
const answering = (namespace: string, answer: string, id = 'find') =>
  `<mapper namespace="${namespace}"><select id="${id}" resultType="string">select '${answer}'</select></mapper>`;

@Mapper()
class BookMapper {
  @SelectOne()
  find(): Promise<string> {
    return mapped();
  }
}

it("names a decorator's statement once in an error", async () => {
  @Mapper()
  class Broken {
    @Select('select * from nowhere')
    all(): Promise<unknown[]> {
      return mapped();
    }
  }
  const factory = await createFactory({ dataSource, mappers: [Broken] });
  await expect(factory.getMapper(Broken).all()).rejects.toThrow(/^\[\w+\] Broken\.all\n/);
});

describe('namespaces', () => {
  it('prefers the exact namespace, and works without being listed', async () => {
    const factory = await createFactory({
      dataSource,
      xml: [answering('a.BookMapper', 'a'), answering('BookMapper', 'b')],
    });
    expect(await factory.getMapper(BookMapper).find()).toBe('b');
  });

  it.each([
    ['AMBIGUOUS_ID', 'a.BookMapper, b.BookMapper', [answering('a.BookMapper', ''), answering('b.BookMapper', '')]],
    ['UNKNOWN_STATEMENT', 'Did you mean "fnid"?', [answering('a.BookMapper', '', 'fnid')]],
    ['UNKNOWN_STATEMENT', 'mapper1.xml) has no statement "find"', [answering('a.BookMapper', '', 'fnid')]],
    ['UNKNOWN_STATEMENT', 'Did you mean "BooksMapper"?', [answering('a.BooksMapper', '')]],
    ['UNKNOWN_STATEMENT', 'mapperLocations', [answering('a.Other', '')]],
    ['MALFORMED_XML', 'mapper1.xml', [answering('a.BookMapper', 'a < b')]],
  ])('reports %s: %s', async (code, text, xml) => {
    expect(await faultsOf({ xml, mappers: [BookMapper] })).toEqual([fault(code, text)]);
  });

  it('checks a class that was not listed when it is asked for', async () => {
    @Mapper()
    class Inline {
      @Select('select 1')
      all(): Promise<object[]> {
        return mapped();
      }
    }
    const factory = await createFactory();
    expect(() => factory.getMapper(Inline)).toThrow(fault('UNLISTED_MAPPER', 'mappers: [Inline]'));
    expect(() => factory.getMapper(BookMapper)).toThrow(fault('UNKNOWN_STATEMENT', 'BookMapper.find'));
    expect(() => factory.getMapper(class Plain {})).toThrow(fault('INVALID_MAPPER', 'Add @Mapper()'));
  });

  it('keeps two factories apart', async () => {
    const start = (answer: string) => createFactory({ dataSource, xml: answering('BookMapper', answer) });
    const mappers = [await start('a'), await start('b')].map((factory) => factory.getMapper(BookMapper));
    expect(await Promise.all(mappers.map((mapper) => mapper.find()))).toEqual(['a', 'b']);
  });
});

describe('inheritance', () => {
  abstract class Base<T> {
    @SelectOne()
    find(): Promise<T | null> {
      return mapped();
    }

    @SelectOne('<script>select <include refid="table"/></script>')
    @ResultType('string')
    table(): Promise<string> {
      return mapped();
    }
  }
  @Mapper()
  class Authors extends Base<string> {}
  @Mapper()
  class Shelves extends Base<string> {
    readonly #suffix = '!';
    override async find() {
      return (await super.find()) + this.#suffix;
    }
  }

  it("uses the subclass's namespace, and then the ancestor's", async () => {
    const table = (name: string) => `<mapper namespace="${name}"><sql id="table">'${name}'</sql></mapper>`;
    const xml = [answering('Authors', 'own'), answering('shop.Base', 'base'), table('Authors'), table('Shelves')];
    const factory = await createFactory({ dataSource, xml, mappers: [Authors, Shelves] });
    const [authors, shelves] = [factory.getMapper(Authors), factory.getMapper(Shelves)];
    expect([await authors.find(), await shelves.find()]).toEqual(['own', 'base!']);
    expect([await authors.table(), await shelves.table()]).toEqual(['Authors', 'Shelves']);
  });
});

describe('other decorators', () => {
  const Shouting: MethodDecorator = (_prototype, _name, descriptor: PropertyDescriptor) => {
    const inner = descriptor.value;
    descriptor.value = async function (text: string, ...rest: unknown[]) {
      await new Promise(setImmediate);
      return `${await inner.call(this, text.toUpperCase(), ...rest)}!`;
    };
  };
  const Replacing: MethodDecorator = (prototype, name, descriptor) => {
    Shouting(prototype, name, descriptor);
    Object.defineProperty(prototype, name, descriptor);
  };

  @Mapper()
  class Echo {
    @Shouting
    @SelectOne('select #{text} || #{tail}')
    @ResultType('string')
    above(text: string, tail: string): Promise<string> {
      return mapped(text, tail);
    }

    @SelectOne('select #{text} || #{tail}')
    @Shouting
    @ResultType('string')
    below(text: string, tail: string): Promise<string> {
      return mapped(text, tail);
    }

    @SelectOne('select #{text} || #{param2}')
    @Replacing
    @ResultType('string')
    hidden(@Param('text') text: string, tail: string): Promise<string> {
      return mapped(text, tail);
    }

    @SetMetadata('above', 1)
    @Select('select 1')
    @SetMetadata('below', 2)
    marked(): Promise<object[]> {
      return mapped();
    }
  }

  it.each(['above', 'below', 'hidden'] as const)('runs the wrapper: %s', async (name) => {
    const echo = (await createFactory({ dataSource, mappers: [Echo] })).getMapper(Echo);
    expect(await Promise.all([echo[name]('a', 'b'), echo[name]('c', 'd')])).toEqual(['Ab!', 'Cd!']);
  });

  it('keeps their metadata, and the name', () => {
    const method = Reflect.get(Echo.prototype, 'marked');
    expect(['above', 'below'].map((key) => Reflect.getMetadata(key, method))).toEqual([1, 2]);
    expect(method.name).toBe('marked');
  });
});

describe('misuse', () => {
  it('reports every method at start-up', async () => {
    @Mapper('test')
    class Faulty {
      forgotten(id: number): Promise<object> {
        return mapped(id);
      }

      @Insert()
      @Options({ useGeneratedKeys: true })
      add(): Promise<number> {
        return mapped();
      }

      @Update('update book set a = 1')
      @ResultType('int')
      touch(): Promise<number> {
        return mapped();
      }

      @SelectCursor()
      purge(): AsyncIterable<object> {
        return mapped();
      }

      @Select('select 1')
      twice(): Promise<object[]> {
        return mapped();
      }

      @Select('<script>select <iff/></script>')
      misspelt(): Promise<object[]> {
        return mapped();
      }

      @Select('select 1')
      @Results([{ property: 'author', one: {} }])
      nested(): Promise<object[]> {
        return mapped();
      }
    }
    const xml = '<insert id="add">a</insert><delete id="purge">b</delete><select id="twice">c</select>';
    const faults = await faultsOf({ xml, mappers: [Faulty] });
    expect(Object.fromEntries(faults.map(({ location, detail }) => [location?.file, detail]))).toEqual({
      'Faulty.forgotten': expect.stringContaining('no decorator'),
      'Faulty.add': expect.stringContaining('Move it to the statement in the XML file'),
      'Faulty.touch': expect.stringContaining('@ResultType has no meaning beside @Update'),
      'Faulty.purge': expect.stringContaining('needs a <select>'),
      'Faulty.twice': expect.stringContaining('already declared'),
      'Faulty.misspelt': expect.stringContaining('<iff>'),
      'Faulty.nested': expect.stringContaining('a select or a resultMap'),
    });
    expect(faults).toHaveLength(7);
  });

  it.each<[string, ...unknown[]]>([
    ['Did you mean "keyProperty"?', Options({ keyPropety: 'id' } as object)],
    ['Keep one', Select('select 1'), Update('select 1')],
    ["key's property first", SelectMap('select * from book')],
    ['must be a string', Select(1 as never)],
    ['circular', ResultType(undefined as never)],
  ])('refuses a decorator when the class is defined: %s', (text, ...decorators) => {
    class Target {
      run() {}
    }
    expect(() => Reflect.decorate(decorators as MethodDecorator[], Target.prototype, 'run', { value() {} })).toThrow(
      text,
    );
  });

  it('explains a call that has no mapper behind it', async () => {
    await expect(new BookMapper().find()).rejects.toEqual(fault('UNBOUND_METHOD', 'getMapper()'));
    await expect(BookMapper.prototype.find.call(undefined)).rejects.toThrow('without its mapper');
    expect(() => mapped()).toThrow(fault('UNBOUND_METHOD', 'no decorator'));
  });
});
