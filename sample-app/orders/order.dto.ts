import { ApiProperty } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { ArrayMaxSize, ArrayNotEmpty, ArrayUnique, IsObject, ValidateNested } from 'class-validator';
import { IsPositiveInt } from '../validators.js';

export class OrderItem {
  @ApiProperty({ type: 'integer', example: 1 })
  @IsPositiveInt()
  bookId!: number;

  @ApiProperty({ type: 'integer', example: 1 })
  @IsPositiveInt()
  quantity!: number;
}

export class NewOrder {
  @ApiProperty({ type: [OrderItem] })
  @ArrayNotEmpty()
  @ArrayMaxSize(100)
  @ArrayUnique((item: OrderItem | null) => item?.bookId)
  @IsObject({ each: true })
  @ValidateNested()
  @Type(() => OrderItem)
  items!: OrderItem[];
}
