// The compiler is the test: each @ts-expect-error fails the type check if its line compiles.
import {
  Delete,
  Insert,
  mapped,
  Select,
  SelectCursor,
  SelectMap,
  SelectOne,
  SelectPage,
  Update,
  type Page,
  type PageRequest,
  type ResultHandler,
} from 'nestjs-mybatis/core';

interface Book {
  title: string;
}

export class Fitting<T> {
  @Select() list(): Promise<readonly T[]> {
    return mapped();
  }
  @Select() each(handler: ResultHandler<T>): Promise<void> {
    return mapped(handler);
  }
  @SelectOne() generic(): Promise<T | null> {
    return mapped();
  }
  @SelectOne() one(id: number): Promise<Book | null> {
    return mapped(id);
  }
  @SelectOne() count(): Promise<number> {
    return mapped();
  }
  @SelectOne() untyped(): Promise<any> {
    return mapped();
  }
  @SelectMap('id') map(): Promise<Map<number, T>> {
    return mapped();
  }
  @SelectCursor() cursor(): AsyncIterableIterator<T> {
    return mapped();
  }
  @SelectPage() page(page: PageRequest): Promise<Page<T>> {
    return mapped(page);
  }
  @Insert() async add(): Promise<void> {
    return mapped();
  }
  @Update((book: Book) => book.title) change(book: Book): Promise<number> {
    return mapped(book);
  }
}

export class Contradicting {
  // @ts-expect-error
  @Select() one(): Promise<Book | null> {
    return mapped();
  }
  // @ts-expect-error
  @Select() synchronous(): Book[] {
    return mapped();
  }
  // @ts-expect-error
  @SelectOne() list(): Promise<Book[]> {
    return mapped();
  }
  // @ts-expect-error
  @SelectOne() maybeList(): Promise<Book[] | null> {
    return mapped();
  }
  // @ts-expect-error
  @SelectOne() page(): Promise<Page<Book>> {
    return mapped();
  }
  // @ts-expect-error
  @SelectOne() bare(): Book {
    return mapped();
  }
  // @ts-expect-error
  @SelectMap('id') record(): Promise<Record<string, Book>> {
    return mapped();
  }
  // @ts-expect-error
  @SelectCursor() promised(): Promise<Book[]> {
    return mapped();
  }
  // @ts-expect-error
  @SelectPage() rows(page: PageRequest): Promise<Book[]> {
    return mapped(page);
  }
  // @ts-expect-error
  @Insert() inserted(): Promise<Book> {
    return mapped();
  }
  // @ts-expect-error
  @Delete() flag(): Promise<boolean> {
    return mapped();
  }
}
