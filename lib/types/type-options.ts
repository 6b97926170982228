import type { SourceLocation } from '../errors/source-location.js';
import type { Class } from '../support/class.js';
import type { EnumObject } from './value-type.js';

/** What a mapping declares, for a handler that serves several types. */
export interface TypeHandlerContext {
  /** The registered class or enum, if there is one. */
  readonly javaType: Class | EnumObject | undefined;
  readonly jdbcType: string | undefined;
}

/** Converts between a property's values and a column's. Both methods see null too. */
export interface TypeHandler<Value = unknown> {
  /** Makes it the handler of these types, wherever no other is named. */
  readonly javaType?: string | Class | EnumObject | readonly (string | Class | EnumObject)[];
  /** With `javaType`: where a type has several handlers, this one is for mappings with this `jdbcType`. */
  readonly jdbcType?: string;
  /** Returns a string, number, bigint, boolean, Date, Buffer or null; on PostgreSQL also an array of them. */
  toDatabase(value: Value | null, context: TypeHandlerContext): unknown;
  /** Takes what the column would give without a handler. */
  fromDatabase(value: unknown, context: TypeHandlerContext): Value | null;
}

/** Classes, enums or other type names by the name that mapper files use; or classes, which go by their own names. */
export type TypeAliasesOption = Readonly<Record<string, Class | EnumObject | string>> | readonly Class[];

/** Handlers by the name that mapper files use. A class is constructed once, with no arguments. */
export type TypeHandlersOption = Readonly<Record<string, TypeHandler | Class<TypeHandler>>>;

/** A `<typeAlias>`. A `<package>` needs none, since every class goes by its simple name. */
export interface AliasDeclaration {
  readonly alias: string | undefined;
  readonly type: string;
}

/** A `<typeHandler>`. A `<package>` needs none, since a handler states its own `javaType`. */
export interface HandlerDeclaration {
  readonly handler: string;
  readonly javaType: string | undefined;
  readonly jdbcType: string | undefined;
  readonly location: SourceLocation | undefined;
}
