import { applyDecorators } from '@nestjs/common';
import { IsInt, IsString, Max, MaxLength, Min, NotContains } from 'class-validator';

/** A whole number from 1 that fits an INT column. */
export function IsPositiveInt(): PropertyDecorator {
  return applyDecorators(IsInt(), Min(1), Max(2 ** 31 - 1));
}

/** Text that every database takes: PostgreSQL refuses the NUL character. */
export function IsText(maxLength: number): PropertyDecorator {
  return applyDecorators(IsString(), MaxLength(maxLength), NotContains('\0'));
}
