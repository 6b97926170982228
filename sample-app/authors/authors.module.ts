import { Module } from '@nestjs/common';
import { MybatisModule } from 'nestjs-mybatis';
import { AuthorMapper } from './author.mapper.js';
import { AuthorsController } from './authors.controller.js';

@Module({
  imports: [MybatisModule.forFeature([AuthorMapper])],
  controllers: [AuthorsController],
})
export class AuthorsModule {}
