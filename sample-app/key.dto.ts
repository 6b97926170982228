import { ApiProperty } from '@nestjs/swagger';
import { Type } from 'class-transformer';
import { IsPositiveInt } from './validators.js';

/** The `:id` of a route. */
export class Key {
  @ApiProperty({ type: 'integer' })
  @Type(() => Number)
  @IsPositiveInt()
  id!: number;
}
