import { located, MybatisError } from '../../errors/mybatis-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { abridged, explained } from '../../expression/compile-expression.js';
import { untagged } from '../../expression/values/tagged-values.js';
import type { Class } from '../../support/class.js';
import type { Step } from '../draft.js';
import { createParameterMapping } from '../parameter-mapping.js';
import type { ScriptContext } from '../script-context.js';
import type { ParameterMapping } from '../script.js';
import { parsePlaceholder } from './placeholder-syntax.js';
import { compilePath, type PropertyPath } from './property-path.js';

/** Gives the step that binds the value of a `#{}`. A faulty one is reported, and fails when it is reached. */
export function compilePlaceholder(
  content: string,
  location: SourceLocation,
  context: ScriptContext,
  report?: (error: MybatisError) => void,
): Step {
  const { types, parameterType } = context.options;
  let mapping: ParameterMapping;
  try {
    const attributes = parsePlaceholder(content);
    const isVariable = context.variables.reference(attributes.property!.split('.', 1)[0]!).slot !== undefined;
    mapping = createParameterMapping(attributes, location, types, isVariable ? undefined : parameterType);
  } catch (error) {
    if (!(error instanceof MybatisError)) throw error;
    located(error, { location });
    report?.(error);
    const standIn = createParameterMapping({ property: abridged(content) }, location, types);
    return (draft) => draft.bindUnread(standIn, error);
  }
  return bindingOf(mapping, context);
}

export function bindingOf(mapping: ParameterMapping, context: ScriptContext): Step {
  if (mapping.mode === 'OUT') return (draft) => draft.bind(mapping, null);
  const path = compilePath(mapping.property, context);
  const variable = context.variables.reference(path.head);
  const mappingFor = fieldMappings(mapping, path, context);
  return (draft) => {
    const { scope } = draft;
    try {
      const owner = path.owner?.(scope);
      const value = untagged(path.value(scope, owner));
      const holder = owner ?? (scope.shape === 'instance' && !scope.isSet(variable) ? scope.root : null);
      const type = holder === null ? Object : holder?.constructor;
      draft.bind(type === Object || typeof type !== 'function' ? mapping : mappingFor(type as Class), value);
    } catch (error) {
      draft.bindUnread(mapping, explained(error, `#{${abridged(mapping.property)}}`, mapping.location));
    }
  };
}

/** Where the property belongs to a class that declares it with `@Field`, that declaration converts the value. */
function fieldMappings(
  mapping: ParameterMapping,
  { field }: PropertyPath,
  { options: { types } }: ScriptContext,
): (owner: Class) => ParameterMapping {
  let byClass: WeakMap<Class, ParameterMapping> | undefined;
  return (owner) => {
    let found = (byClass ??= new WeakMap()).get(owner);
    if (found === undefined) {
      const spec = field !== undefined && types.fieldsOf(owner).has(field) && { property: field, parameterType: owner };
      found = spec ? { ...mapping, toDatabase: types.parameterConverter({ ...mapping, ...spec }) } : mapping;
      byClass.set(owner, found);
    }
    return found;
  };
}
