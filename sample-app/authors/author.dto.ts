import { ApiProperty, ApiPropertyOptional, PartialType } from '@nestjs/swagger';
import { IsOptional } from 'class-validator';
import { PageQuery } from 'nestjs-mybatis';
import { IsText } from '../validators.js';

/** The names that `orderBy` may hold. */
export const AUTHOR_ORDERS = ['id', 'name'] as const;

export class AuthorQuery extends PageQuery(AUTHOR_ORDERS) {
  @ApiPropertyOptional({ description: 'A part of the name.' })
  @IsOptional()
  @IsText(100)
  name?: string;
}

export class NewAuthor {
  @ApiProperty()
  @IsText(100)
  name!: string;

  @ApiPropertyOptional({ type: String, nullable: true })
  @IsOptional()
  @IsText(1000)
  biography?: string | null;
}

/** Each property may be left out, but only the biography may be null. */
export class AuthorChange extends PartialType(NewAuthor, { skipNullProperties: false }) {}
