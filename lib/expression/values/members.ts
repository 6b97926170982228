import { isMap } from 'node:util/types';
import { accessorsOf, callGetter } from '../../support/accessors.js';
import { lazyValueOf, settled } from './lazy-values.js';
import { failure, type Fields, kindOf, type ValueKind } from './value-kinds.js';

const BUILT_IN_PROTOTYPES: Readonly<Partial<Record<ValueKind, object>>> = {
  array: Array.prototype,
  set: Set.prototype,
  map: Map.prototype,
  date: Date.prototype,
  bytes: Buffer.prototype as object,
  other: Function.prototype,
};

const PROTOTYPE_KEYS: ReadonlySet<string> = new Set(['__proto__', 'constructor', 'prototype']);

/** A member that the object or a user's class declares, and never one that JavaScript gives it. */
export function memberOf(target: object, name: string, kind: ValueKind): unknown {
  const lazy = lazyValueOf(target, name);
  if (lazy !== undefined) return lazy;
  if (kind === 'record') return Object.hasOwn(target, name) ? settled((target as Fields)[name]) : undefined;
  const got = callGetter(target, name);
  if (got !== undefined) return settled(got);
  const isBuiltIn = name in (BUILT_IN_PROTOTYPES[kind] ?? Object.prototype) || PROTOTYPE_KEYS.has(name);
  return isBuiltIn ? undefined : settled((target as Fields)[name]);
}

/** A field or a getter, or what `getName()` or `isName()` returns. Undefined where there is none. */
export function beanProperty(target: object, name: string, kind: ValueKind): unknown {
  const member = memberOf(target, name, kind);
  if (member !== undefined && typeof member !== 'function') return member;
  const suffix = name.charAt(0).toUpperCase() + name.slice(1);
  const getter = [memberOf(target, `get${suffix}`, kind), memberOf(target, `is${suffix}`, kind)].find(takesNoArguments);
  if (getter !== undefined) return settled(getter.call(target)) ?? null;
  // OGNL also reads `x.isEmpty` and `x.size` as calls. No other method runs by being named.
  return /^(?:(?:is|has|get)[A-Z]|size$|length$)/.test(name) && takesNoArguments(member)
    ? settled(member.call(target))
    : undefined;
}

function takesNoArguments(member: unknown): member is () => unknown {
  return typeof member === 'function' && member.length === 0;
}

/** The value under a key of a Map, or under a name of an object. Undefined where there is none. */
export function entryOf(target: object, key: unknown): unknown {
  if (typeof key === 'string' && Object.hasOwn(target, key) && accessorsOf(target, key) === undefined) {
    return memberOf(target, key, 'record');
  }
  const kind = kindOf(target);
  if (kind === 'map') return settled((target as Map<unknown, unknown>).get(key));
  if (typeof key !== 'string' && typeof key !== 'number' && typeof key !== 'bigint') return undefined;
  const name = String(key);
  return kind === 'record' ? memberOf(target, name, kind) : beanProperty(target, name, kind);
}

/** Sets a key of a Map or a property of an object, and never a prototype. */
export function writeEntry(target: unknown, key: unknown, value: unknown): void {
  if (isMap(target)) return void target.set(key, value);
  const name = typeof key === 'string' || typeof key === 'number' ? String(key) : undefined;
  const isAllowed = typeof target === 'object' && target !== null && name !== undefined && !PROTOTYPE_KEYS.has(name);
  if (!isAllowed || !Reflect.set(target, name, value)) throw failure("It assigns to a property that can't be set.");
}
