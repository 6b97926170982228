import { ApiProperty } from '@nestjs/swagger';
import { TableId, TableName } from 'nestjs-mybatis';

/** Each property is a column of the table. */
@TableName('author')
export class Author {
  @TableId()
  @ApiProperty({ type: 'integer' })
  id!: number;

  @ApiProperty()
  name!: string;

  @ApiProperty({ type: String, nullable: true })
  biography!: string | null;
}
