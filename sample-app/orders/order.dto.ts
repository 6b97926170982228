import { Type } from 'class-transformer';
import { ArrayMaxSize, ArrayNotEmpty, ArrayUnique, IsObject, ValidateNested } from 'class-validator';
import { IsPositiveInt } from '../validators.js';

export class OrderItem {
  @IsPositiveInt()
  bookId!: number;

  @IsPositiveInt()
  quantity!: number;
}

export class NewOrder {
  @ArrayNotEmpty()
  @ArrayMaxSize(100)
  @ArrayUnique((item: OrderItem | null) => item?.bookId)
  @IsObject({ each: true })
  @ValidateNested()
  @Type(() => OrderItem)
  items!: OrderItem[];
}
