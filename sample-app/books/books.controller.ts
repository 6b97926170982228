import { Controller, Get, NotFoundException, Param, Query } from '@nestjs/common';
import { Key } from '../key.dto.js';
import { BookSearch } from './book.dto.js';
import type { Book, BookWithReviews } from './book.js';
import { BookMapper } from './book.mapper.js';

@Controller('books')
export class BooksController {
  constructor(private readonly books: BookMapper) {}

  @Get()
  search(@Query() search: BookSearch): Promise<Book[]> {
    return this.books.search(search);
  }

  @Get(':id')
  async find(@Param() { id }: Key): Promise<BookWithReviews> {
    const book = await this.books.findById(id);
    if (!book) throw new NotFoundException(`There is no book ${id}.`);
    return book;
  }
}
