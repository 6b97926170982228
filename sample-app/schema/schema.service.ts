import { Injectable, type OnModuleInit } from '@nestjs/common';
import { SqlSessionTemplate, Transactional } from 'nestjs-mybatis';

const TABLES = ['Author', 'Book', 'Review', 'Orders', 'OrderItem'];

/** Fills an empty database at the first start. The template runs a statement by its id, with no mapper class. */
@Injectable()
export class SchemaService implements OnModuleInit {
  constructor(private readonly sql: SqlSessionTemplate) {}

  async onModuleInit(): Promise<void> {
    for (const table of TABLES) await this.sql.update(`shop.Schema.create${table}`);
    if ((await this.sql.selectOne<number>('shop.Schema.countAuthors')) === 0) await this.stockShelves();
  }

  @Transactional()
  private async stockShelves(): Promise<void> {
    await this.sql.insert('shop.Schema.insertAuthors');
    await this.sql.insert('shop.Schema.insertBooks');
    await this.sql.insert('shop.Schema.insertReviews');
  }
}
