import { located, MybatisError } from '../../errors/mybatis-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { abbreviate, asExpressionError } from '../../expression/compile-expression.js';
import { UnloadedProperty } from '../../expression/values/lazy-values.js';
import { untagged } from '../../expression/values/tagged-values.js';
import type { Class } from '../../support/class.js';
import type { DynamicContext } from '../dynamic-context.js';
import { createParameterMapping } from '../parameter-mapping.js';
import type { ScriptContext } from '../script-context.js';
import type { ParameterMapping } from '../script.js';
import { isPlainPath, parsePlaceholder } from './placeholder-syntax.js';
import { ParameterPath } from './parameter-path.js';

/** One `#{}`. */
export interface Placeholder {
  bind(dynamic: DynamicContext): void;
  /** Its mapping, if all that it does is to bind the variable of this name. */
  mappingOfVariable?(name: string | undefined): ParameterMapping | undefined;
}

/** Compiles what a `#{}` holds. A faulty one is reported, and fails when a call reaches it. */
export function compilePlaceholder(
  content: string,
  location: SourceLocation,
  context: ScriptContext,
  report?: (error: MybatisError) => void,
): Placeholder {
  const mapping = mappingOf(content, location, context);
  if (!(mapping instanceof MybatisError)) return validPlaceholder(mapping, context);
  report?.(mapping);
  const fallback = createParameterMapping({ property: abbreviate(content) }, location, context.options.types);
  return { bind: (dynamic) => dynamic.bindUnreadable(fallback, mapping) };
}

/** After `<bind name="book.title">`, `#{book.title}` gives the bound value. The same holds for a loop's names. */
function validPlaceholder(mapping: ParameterMapping, context: ScriptContext): Placeholder {
  const ordinary = new ValuePlaceholder(mapping, context);
  const dotted = context.variables.dottedHeadOf(mapping.property);
  if (dotted === undefined) return ordinary;
  const hiding = new ValuePlaceholder(mapping, context, dotted.name);
  return { bind: (dynamic) => (dynamic.scope.isSet(dotted) ? hiding : ordinary).bind(dynamic) };
}

/** Reports the faults of a `#{}` without compiling it. */
export function checkPlaceholder(content: string, location: SourceLocation, context: ScriptContext): void {
  // With no options and no class to declare its type, there is nothing to get wrong.
  if (isPlainPath(content) && context.options.parameterType === undefined) return;
  const mapping = mappingOf(content, location, context);
  if (mapping instanceof MybatisError) context.reportPlaceholder(mapping);
}

function mappingOf(content: string, location: SourceLocation, context: ScriptContext): ParameterMapping | MybatisError {
  const { types, parameterType, entity } = context.options;
  try {
    const attributes = parsePlaceholder(content);
    if (entity?.isGenerated) {
      const path = attributes.property!;
      const property = path.slice(path.lastIndexOf('.') + 1);
      return { ...createParameterMapping({ property }, location, types, entity.type), property: path };
    }
    const isVariable =
      parameterType !== undefined &&
      context.variables.reference(attributes.property!.split('.', 1)[0]!).slot !== undefined;
    return createParameterMapping(attributes, location, types, isVariable ? undefined : parameterType);
  } catch (error) {
    if (!(error instanceof MybatisError)) throw error;
    located(error, { location });
    return error;
  }
}

/** A `#{}` that reads its value from the call's parameter or from a variable. */
export class ValuePlaceholder implements Placeholder {
  readonly #path: ParameterPath;
  #hasWarned = false;
  #mappingsByOwner: WeakMap<Class, ParameterMapping> | undefined;

  constructor(
    private readonly mapping: ParameterMapping,
    private readonly context: ScriptContext,
    head?: string,
  ) {
    this.#path = new ParameterPath(mapping.property, context, head);
    context.hasOutputs ||= mapping.mode === 'OUT';
  }

  bind(dynamic: DynamicContext): void {
    const mapping = this.mapping;
    if (mapping.mode === 'OUT') return dynamic.bind(mapping, null);
    try {
      const owner = this.#path.owner(dynamic.scope);
      const value = untagged(this.#path.value(dynamic.scope, owner));
      const type = typeof owner === 'object' && owner !== null ? owner.constructor : Object;
      dynamic.bind(type === Object || typeof type !== 'function' ? mapping : this.#mappingFor(type as Class), value);
      if (value === null) this.#checkName(dynamic, owner);
    } catch (error) {
      if (error instanceof UnloadedProperty) throw located(error, { location: mapping.location });
      dynamic.bindUnreadable(mapping, asExpressionError(error, `#{${abbreviate(mapping.property)}}`, mapping.location));
    }
  }

  mappingOfVariable(name: string | undefined): ParameterMapping | undefined {
    const { property, mode } = this.mapping;
    return property === name && mode === 'IN' && this.#path.isVariable ? this.mapping : undefined;
  }

  #checkName(dynamic: DynamicContext, owner: unknown): void {
    const slip = this.#hasWarned ? undefined : this.#path.findSlip(dynamic.scope, owner);
    if (slip !== undefined) dynamic.addTrap(this.#report.bind(this, slip.detail, slip.name));
  }

  #report(detail: string, subject: string | undefined): void {
    if (this.#hasWarned) return;
    const { property, location } = this.mapping;
    this.context.trap('UNKNOWN_PROPERTY', `In #{${abbreviate(property)}}: ${detail}`, { location, subject });
    this.#hasWarned = true;
  }

  /** Where the property's class declares it with `@Field`, that declaration converts the value. */
  #mappingFor(owner: Class): ParameterMapping {
    let mapping = (this.#mappingsByOwner ??= new WeakMap<Class, ParameterMapping>()).get(owner);
    if (mapping !== undefined) return mapping;
    const { types } = this.context.options;
    const property = this.#path.lastName;
    mapping = this.mapping;
    if (property !== undefined && types.fieldsOf(owner).has(property)) {
      mapping = {
        ...mapping,
        toDatabase: types.parameterConverter({ ...mapping, property, parameterType: owner }),
      };
    }
    this.#mappingsByOwner.set(owner, mapping);
    return mapping;
  }
}
