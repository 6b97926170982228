import type { JavaIndex, JavaType } from '../../java/java-index.js';
import type { Expression, Method, TypeDeclaration } from '../../java/syntax.js';
import type { ModuleWriter } from '../module-writer.js';
import type { Value } from './value.js';

/** What a method of a bean has become: a field that it only reads or writes, or a method. */
export type Callee =
  | { readonly kind: 'field'; readonly name: string }
  | {
      readonly kind: 'method';
      readonly name: string;
      readonly parameters: readonly JavaType[];
      readonly returns: JavaType;
      readonly isNullable: boolean;
    };

/** The members of beans, as they are written. */
export interface Members {
  fieldType(owner: JavaType, name: string): JavaType | undefined;
  callee(owner: JavaType, name: string, size: number): Callee | undefined;
  /** The function of the caller's file that stands for a method which uses no instance. */
  function(method: Method, owner: TypeDeclaration, caller: Scope): Callee | undefined;
  /** A field of a member of an enum, or else its name. */
  ofEnum(member: Value, field: string | undefined, writer: ModuleWriter): Value;
  /** Whether Java's `new Type()` is what the written class does. */
  hasDefaultConstructor(type: TypeDeclaration): boolean;
}

/** Where a piece of code stands. */
export interface Scope {
  readonly index: JavaIndex;
  readonly members: Members;
  readonly writer: ModuleWriter;
  /** The type in whose source it stands. */
  readonly source: TypeDeclaration;
  /** The type of `this`. */
  readonly self: JavaType;
  readonly variables: ReadonlyMap<string, Value>;
  /** Whether a reference, by its code, is null, where the compiler knows it too. */
  readonly nulls: ReadonlyMap<string, boolean>;
}

/** What a call needs of the translator of expressions, to translate its parts. */
export interface Operands {
  readonly scope: Scope;
  value(expression: Expression): Value;
  receiver(target: Expression | undefined): Value | undefined;
  field(owner: Value, name: string): Value;
  fit(value: Value, type: JavaType): Value;
}
