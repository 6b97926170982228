// Compiled twice, as ESM and as CommonJS. The argument is the folder of the build.
import { Injectable, Module } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { MybatisModule, Transactional } from 'nestjs-mybatis';
import { SqlSessionFactory } from 'nestjs-mybatis/core';
import * as testing from 'nestjs-mybatis/testing';
import { ShopMapper } from './shop.mapper.js';

@Injectable()
class Shop {
  constructor(readonly books: ShopMapper) {}

  @Transactional()
  async add(title: string): Promise<void> {
    await this.books.add(title);
    if (title === '') throw new Error('A book needs a title.');
  }
}

@Module({
  imports: [
    MybatisModule.forRoot({
      dataSource: 'sqlite::memory:',
      mapperLocations: ['*.mapper.xml'],
      mappers: [`${process.argv[2]}/*.mapper.js`],
    }),
  ],
  providers: [Shop],
})
class AppModule {}

async function main(): Promise<void> {
  const app = await NestFactory.createApplicationContext(AppModule, { logger: ['error', 'warn'] });
  const shop = app.get(Shop);
  await shop.books.createTable();
  await Promise.allSettled([shop.add('Emma'), shop.add('')]);
  const { borrowed } = app.get(SqlSessionFactory).poolStats();
  console.log(
    JSON.stringify({ books: await shop.books.count(), borrowed, hasTesting: Object.keys(testing).length > 0 }),
  );
  await app.close();
}

void main();
