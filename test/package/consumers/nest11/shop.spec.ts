import { Controller, Injectable, Param, Post } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { afterEach, expect, it } from '@jest/globals';
import { Insert, mapped, Mapper, MybatisModule, SelectOne, Transactional, Update } from 'nestjs-mybatis';
import { SqlSessionFactory } from 'nestjs-mybatis/core';

@Mapper()
class BookMapper {
  @Update('create table book (title text, added datetime)')
  createTable(): Promise<number> {
    return mapped();
  }

  @Insert('insert into book values (#{title}, #{added})')
  add(title: string, added: Date): Promise<number> {
    return mapped(title, added);
  }

  @SelectOne('select count(*) as books, max(title) as title from book')
  summary(): Promise<{ books: number; title: string } | null> {
    return mapped();
  }
}

@Injectable()
class Shop {
  constructor(private readonly books: BookMapper) {}

  @Transactional()
  add(title: string): Promise<void> {
    return this.addUnguarded(title);
  }

  async addUnguarded(title: string): Promise<void> {
    await this.books.add(title, new Date());
    if (title === 'bad') throw new Error('Refused.');
  }
}

@Controller()
class ShopController {
  constructor(private readonly shop: Shop) {}

  @Post(':title')
  add(@Param('title') title: string): Promise<void> {
    return this.shop.addUnguarded(title);
  }
}

let close: () => Promise<void>;
afterEach(() => close());

it.each([
  ['a class', Shop],
  ['a factory', { provide: Shop, inject: [BookMapper], useFactory: (books: BookMapper) => new Shop(books) }],
])('commits and rolls back, by decorator on %s and by request', async (_, shop) => {
  const module = await Test.createTestingModule({
    imports: [
      MybatisModule.forRootAsync({
        useFactory: () => ({ dataSource: 'sqlite::memory:', transactionPerRequest: true }),
      }),
      MybatisModule.forFeature([BookMapper]),
    ],
    controllers: [ShopController],
    providers: [shop],
  }).compile();
  const app = module.createNestApplication({ logger: false, forceCloseConnections: true });
  close = () => app.close();
  await app.listen(0, '127.0.0.1');
  await app.get(BookMapper).createTable();

  await app.get(Shop).add('Emma');
  await expect(app.get(Shop).add('bad')).rejects.toThrow('Refused.');
  const post = async (title: string) => (await fetch(`${await app.getUrl()}/${title}`, { method: 'POST' })).status;
  expect([await post('Persuasion'), await post('bad')]).toEqual([201, 500]);

  expect(await app.get(BookMapper).summary()).toEqual({ books: 2, title: 'Persuasion' });
  expect(app.get(SqlSessionFactory).poolStats().borrowed).toBe(0);
});
