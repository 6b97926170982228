import { Body, Controller, Delete, Get, HttpCode, NotFoundException, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiConflictResponse, ApiCreatedResponse, ApiOkResponse } from '@nestjs/swagger';
import { type Page, PageOf, QueryWrapper } from 'nestjs-mybatis';
import { Key } from '../key.dto.js';
import { AUTHOR_ORDERS, AuthorChange, AuthorQuery, NewAuthor } from './author.dto.js';
import { Author } from './author.js';
import { AuthorMapper } from './author.mapper.js';

@Controller('authors')
export class AuthorsController {
  constructor(private readonly authors: AuthorMapper) {}

  @Get()
  @ApiOkResponse({ type: PageOf(Author) })
  list(@Query() query: AuthorQuery): Promise<Page<Author>> {
    const filter = new QueryWrapper<Author>().like(query.name !== undefined, 'name', query.name).orderByAsc('id');
    return this.authors.selectPage(query, filter, { sortable: AUTHOR_ORDERS });
  }

  @Get(':id')
  @ApiOkResponse({ type: Author })
  async find(@Param() { id }: Key): Promise<Author> {
    const author = await this.authors.selectById(id);
    if (!author) throw new NotFoundException(`There is no author ${id}.`);
    return author;
  }

  @Post()
  @ApiCreatedResponse({ type: Author })
  async add(@Body() { name, biography }: NewAuthor): Promise<Author> {
    const author: Partial<Author> = { name, biography };
    await this.authors.insert(author);
    return this.find({ id: author.id! });
  }

  /** Null clears the biography. A property that the request leaves out is undefined, and keeps its value. */
  @Patch(':id')
  @ApiOkResponse({ type: Author })
  async change(@Param() { id }: Key, @Body() { name, biography }: AuthorChange): Promise<Author> {
    await this.authors.updateById({ id, name, biography });
    return this.find({ id });
  }

  /** The foreign key protects an author who has books, and the exception filter turns its error into a 409. */
  @Delete(':id')
  @HttpCode(204)
  @ApiConflictResponse({ description: 'The author has books.' })
  async remove(@Param() { id }: Key): Promise<void> {
    if ((await this.authors.deleteById(id)) === 0) throw new NotFoundException(`There is no author ${id}.`);
  }
}
