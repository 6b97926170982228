import type { MybatisError } from '../errors/mybatis-error.js';
import type { TrapCode } from '../errors/trap-error.js';
import type { TrapPlace } from '../support/traps.js';
import type { MemberOrigin, ReadEnumField } from './enum-reader.js';
import type { ClassLookup } from './java/class-lookup.js';
import type { PropertyCheck } from './property-check.js';
import type { Scope } from './scope.js';
import type { Variables } from './variables.js';

/** Receives the problems of an expression that are not errors yet. */
export interface Warnings {
  /** Reports what will fail or surprise if it is reached. */
  warnAtStartUp(error: MybatisError): void;
  /** Reports a trap. It returns, unless `strict` is set. */
  trap(code: TrapCode, detail: string, place?: TrapPlace): void;
}

/** What the expressions of one statement are compiled with. */
export interface ExpressionContext extends Warnings {
  readonly variables: Variables;
  readonly classes: ClassLookup;
  readonly databaseId: string | undefined;
  /** Without it, misspelt names are not looked for. */
  readonly properties?: PropertyCheck | undefined;
  /** Undefined unless an enum has a field of one of these names. */
  readonly enumField?: (names: readonly string[], origin: MemberOrigin) => ReadEnumField | undefined;
}

/** Reads a name that stands first in a path: a variable, one of MyBatis's two own names, or the parameter's. */
export function nameReader(name: string, context: ExpressionContext): (scope: Scope) => unknown {
  const variable = context.variables.reference(name);
  if (name === '_parameter') return (scope) => (scope.isSet(variable) ? scope.read(variable) : scope.parameterObject);
  if (name === '_databaseId') return () => context.databaseId ?? null;
  return (scope) => scope.evaluate(variable);
}
