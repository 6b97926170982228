import { accessorsOf } from '../../support/accessors.js';
import { builtInMethod, builtInProperty } from '../java/methods.js';
import { lazyValueOf, settled } from './lazy-values.js';
import { beanProperty, entryOf, memberOf } from './members.js';
import { describe, failure, type Fields, itemsOf, kindOf } from './value-kinds.js';

const NO_ARGUMENTS: readonly unknown[] = [];

/** The properties that a map has when it has no key of that name. */
const MAP_PSEUDO_PROPERTIES: ReadonlySet<string> = new Set(['size', 'keys', 'keySet', 'values', 'isEmpty']);

/** Reads `target.name` in an expression. A null target gives null, and so does an object without the property. */
export function propertyReader(name: string): (target: unknown) => unknown {
  const read = pathStepReader(name);
  if (!MAP_PSEUDO_PROPERTIES.has(name)) return read;
  return (target) => {
    const kind = kindOf(target);
    const isMapLike = kind === 'map' || kind === 'record';
    const hasKey =
      isMapLike && (Object.hasOwn(target as object, name) || entryOf(target as object, name) !== undefined);
    return isMapLike && !hasKey ? builtInMethod(kind, name)!(target, NO_ARGUMENTS) : read(target);
  };
}

/** Reads one name of a path in `#{}`, where maps have no pseudo-properties. */
export function pathStepReader(name: string): (target: unknown) => unknown {
  return (target) => {
    if (target === null || target === undefined) return null;
    if (typeof target === 'object') {
      const lazy = lazyValueOf(target, name);
      if (lazy !== undefined) return lazy;
      const isPlain = Object.hasOwn(target, name) && accessorsOf(target, name) === undefined;
      if (isPlain) return settled((target as Fields)[name]) ?? null;
    }
    return inheritedProperty(target, name) ?? null;
  };
}

function inheritedProperty(target: unknown, name: string): unknown {
  const kind = kindOf(target);
  if (kind === 'record') return null;
  if (kind === 'map' || kind === 'instance') return entryOf(target as object, name);
  const method = builtInProperty(kind, name);
  if (method !== undefined) return method(target, NO_ARGUMENTS);
  const value = typeof target === 'object' ? beanProperty(target!, name, kind) : undefined;
  if (value === undefined) throw failure(`It reads "${name}" of ${describe(target)}, which has no such property.`);
  return value;
}

/** Reads `target[key]`. */
export function readIndex(target: unknown, key: unknown): unknown {
  const kind = kindOf(target);
  if (kind === 'null') return null;
  if (kind === 'map' || kind === 'record' || kind === 'instance') return entryOf(target as object, key) ?? null;
  if (typeof key === 'string') return pathStepReader(key)(target);
  if (kind !== 'array' && kind !== 'set' && kind !== 'bytes') throw failure(`It indexes ${describe(target)}.`);
  return builtInMethod('array', 'get')!(itemsOf(target), [key]);
}

/** Calls `target.name(args)`: a method of the user's own, one of Java's, or a getter that stands for a property. */
export function methodCaller(name: string): (target: unknown, args: readonly unknown[]) => unknown {
  const bean = /^(?:get|is)(\p{Lu}.*)/u.exec(name)?.[1];
  const properties = bean === undefined ? [name] : [bean.charAt(0).toLowerCase() + bean.slice(1), bean, name];
  return (target, args) => {
    const kind = kindOf(target);
    if (kind === 'null') throw failure(`It calls ${name}() on null. Test for null first.`);
    const isObject = kind === 'record' || kind === 'instance';
    const builtIn = builtInMethod(kind, name);
    if (builtIn !== undefined && !isObject) return builtIn(target, args);
    const member = typeof target === 'object' ? memberOf(target!, name, kind) : undefined;
    if (typeof member === 'function') return settled(Reflect.apply(member, target, args)) ?? null;
    if (kind === 'instance' && member !== undefined && args.length === 0) return member;
    if (builtIn !== undefined) return builtIn(target, args);
    if (isObject && args.length === 0) {
      const value = properties.map((property) => entryOf(target as object, property)).find((v) => v !== undefined);
      if (value !== undefined || bean !== undefined) return value ?? null;
    }
    throw failure(`It calls ${name}() on ${describe(target)}, which has no such method.`);
  };
}
