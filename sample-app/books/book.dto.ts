import { Transform, Type } from 'class-transformer';
import { IsBoolean, IsIn, IsOptional } from 'class-validator';
import { IsPositiveInt, IsText } from '../validators.js';

export class BookKey {
  @Type(() => Number)
  @IsPositiveInt()
  id!: number;
}

export class BookSearch {
  @IsOptional()
  @IsText(200)
  title?: string;

  @IsOptional()
  @IsText(200)
  author?: string;

  @IsOptional()
  @Type(() => Number)
  @IsPositiveInt()
  maxPriceCents?: number;

  @IsOptional()
  @Transform(({ value }): unknown => (value === 'true' || value === 'false' ? value === 'true' : value))
  @IsBoolean()
  inStock?: boolean;

  @IsIn(['title', 'author', 'price'])
  sort: 'title' | 'author' | 'price' = 'title';

  @IsIn(['asc', 'desc'])
  direction: 'asc' | 'desc' = 'asc';
}
