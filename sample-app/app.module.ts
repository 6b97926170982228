import { Module, ValidationPipe } from '@nestjs/common';
import { APP_PIPE } from '@nestjs/core';
import { MybatisModule } from 'nestjs-mybatis';
import { AuthorsModule } from './authors/authors.module.js';
import { BooksModule } from './books/books.module.js';
import { databaseOptions } from './mybatis.config.js';
import { OrdersModule } from './orders/orders.module.js';

const validation = new ValidationPipe({ transform: true, whitelist: true, forbidNonWhitelisted: true });

@Module({
  imports: [MybatisModule.forRootAsync({ useFactory: databaseOptions }), AuthorsModule, BooksModule, OrdersModule],
  providers: [{ provide: APP_PIPE, useValue: validation }],
})
export class AppModule {}
