import { mapped, Mapper, Select, SelectOne, Update } from 'nestjs-mybatis';
import type { BookSearch } from './book.dto.js';
import type { Book, BookWithReviews } from './book.js';

/** A method with no SQL runs the statement of its name in book.mapper.xml. */
@Mapper('shop.BookMapper')
export class BookMapper {
  @Select()
  search(search: BookSearch): Promise<Book[]> {
    return mapped(search);
  }

  @SelectOne()
  findById(id: number): Promise<BookWithReviews | null> {
    return mapped(id);
  }

  /** Checks and takes in one statement, so two orders can't both get the last copy. Gives 0 if too few are left. */
  @Update('update book set stock = stock - #{quantity} where id = #{id} and stock >= #{quantity}')
  takeStock(id: number, quantity: number): Promise<number> {
    return mapped(id, quantity);
  }
}
