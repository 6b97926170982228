import { ApiPropertyOptional } from '@nestjs/swagger';
import { Transform, Type } from 'class-transformer';
import { IsBoolean, IsIn, IsOptional } from 'class-validator';
import { IsPositiveInt, IsText } from '../validators.js';

const SORTS = ['title', 'author', 'price'] as const;
const DIRECTIONS = ['asc', 'desc'] as const;

export class BookSearch {
  @ApiPropertyOptional()
  @IsOptional()
  @IsText(200)
  title?: string;

  @ApiPropertyOptional()
  @IsOptional()
  @IsText(200)
  author?: string;

  @ApiPropertyOptional({ type: 'integer' })
  @IsOptional()
  @Type(() => Number)
  @IsPositiveInt()
  maxPriceCents?: number;

  @ApiPropertyOptional()
  @IsOptional()
  @Transform(({ value }): unknown => (value === 'true' || value === 'false' ? value === 'true' : value))
  @IsBoolean()
  inStock?: boolean;

  @ApiPropertyOptional({ enum: SORTS })
  @IsIn(SORTS)
  sort: 'title' | 'author' | 'price' = 'title';

  @ApiPropertyOptional({ enum: DIRECTIONS })
  @IsIn(DIRECTIONS)
  direction: 'asc' | 'desc' = 'asc';
}
