import type { TypeHandler, TypeHandlerContext } from './type-options.js';
import type { EnumObject, Scalar } from './value-type.js';

/** How values travel between a property and a column, once the declared types and handlers have been weighed. */
export type Conversion = { readonly kind: 'scalar'; readonly scalar: Scalar } | EnumConversion | HandlerConversion;

export interface EnumConversion {
  readonly kind: 'enum';
  readonly members: EnumObject;
  readonly storedAs: 'name' | 'ordinal' | 'value';
}

export interface HandlerConversion {
  readonly kind: 'handler';
  readonly name: string;
  readonly handler: TypeHandler;
  readonly context: TypeHandlerContext;
}

/** Thrown by a converter, which does not know its place. The message says what is wrong and never holds the value. */
export class Mismatch extends Error {}
