import { Module } from '@nestjs/common';
import { MybatisModule } from 'nestjs-mybatis';
import { BookMapper } from '../books/book.mapper.js';
import { OrderMapper } from './order.mapper.js';
import { OrdersController } from './orders.controller.js';
import { OrdersService } from './orders.service.js';

@Module({
  imports: [MybatisModule.forFeature([BookMapper, OrderMapper])],
  controllers: [OrdersController],
  providers: [OrdersService],
})
export class OrdersModule {}
