import { BaseMapper, Field, Mapper, TableField, TableId, TableLogic, TableName, Version } from 'nestjs-mybatis/core';
import type { TestDatabase } from '../support/databases.js';

@TableName('book')
export class Book {
  @TableId() id!: number;
  title!: string;
  priceCents!: number;
  note!: string | null;
  @Version() version!: number;
  @TableLogic() deleted!: number;
}

export enum Level {
  Low,
  High,
}

/** Each name is a word of SQL or of OGNL. */
@TableName('order')
export class Order {
  @TableId('key') id!: number;
  group!: string | null;
  in!: number;
  @TableField('mixedCase') size!: string | null;
  @Field('json') tags!: string[] | null;
  @Field(Level) level!: Level | null;
  @TableField({ select: false }) secret?: string;
  @TableField({ updateStrategy: 'NEVER' }) author?: string;
  @TableField({ exist: false }) label?: string;
}

export class Loan {
  @TableId() bookId!: number;
  @TableId() @Field(Level) level!: Level;
  days!: number;
}

@Mapper()
export class BookMapper extends BaseMapper(Book) {}

@Mapper()
export class OrderMapper extends BaseMapper(Order) {}

@Mapper()
export class LoanMapper extends BaseMapper(Loan) {}

export function createLibrary(db: TestDatabase): Promise<void> {
  const order = `create table "order" ("key" ${db.types.key}, "group" varchar(50) default 'none',
    "in" int not null default 7, "mixedCase" varchar(50), tags text, level varchar(10), secret varchar(50), author varchar(50))`;
  return db.run(
    `create table book (id ${db.types.key}, title varchar(50) not null, price_cents int not null default 100,
       note varchar(50) default 'new', version int not null default 0, deleted int)`,
    db.kind === 'mysql' ? order.replaceAll('"', '`') : order,
    'create table loan (book_id int not null, level varchar(10) not null, days int, primary key (book_id, level))',
  );
}
