import { Module } from '@nestjs/common';
import { MybatisModule } from 'nestjs-mybatis';
import { BookMapper } from './book.mapper.js';
import { BooksController } from './books.controller.js';

@Module({
  imports: [MybatisModule.forFeature([BookMapper])],
  controllers: [BooksController],
})
export class BooksModule {}
