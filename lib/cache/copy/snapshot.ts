import type { LazyLoad } from '../../results/lazy-property.js';
import type { Class } from '../../support/class.js';
import type { ClassShape } from './class-shape.js';

/**
 * A result that nobody can change, as a flat list of its objects; the first is the list of rows. Being flat, it holds
 * cycles, and no depth of nesting overflows the stack.
 */
export type Snapshot = readonly Part[];

/** What a property or an item holds: a primitive as it is, or the position of a part. */
export type Slot = string | number | boolean | bigint | null | undefined | Reference;
export type Reference = readonly [position: number];

export type Part = ListPart | ObjectPart | DatePart | BytesPart | ConstantPart | SharedPart;

export interface ListPart {
  readonly kind: 'array' | 'set' | 'map';
  /** A map's keys and values alternate. */
  readonly items: readonly Slot[];
}

export interface ObjectPart {
  readonly kind: 'object';
  readonly shape: ClassShape;
  readonly properties: readonly Property[];
}

export type Property = ValueProperty | LazyProperty;

export interface ValueProperty {
  readonly key: string | symbol;
  /** `hidden` is not enumerable, and `accessor` goes through the class's setter. */
  readonly mode: 'plain' | 'hidden' | 'accessor';
  readonly slot: Slot;
}

/** Each copy loads it by itself. */
export interface LazyProperty {
  readonly key: string;
  readonly mode: 'lazy';
  /** The select's parameter. */
  readonly slot: Slot;
  readonly select: Omit<LazyLoad, 'parameter'>;
}

export interface DatePart {
  readonly kind: 'date';
  readonly time: number;
}

export interface BytesPart {
  readonly kind: 'buffer' | 'bytes';
  readonly bytes: Uint8Array;
}

/** An instance in a static field of its class. Callers compare it with `===`, so it is not copied. */
export interface ConstantPart {
  readonly kind: 'constant';
  readonly type: Class;
  readonly name: string;
  readonly value: unknown;
}

/** A function or a symbol, which every copy shares. It can't leave the process. */
export interface SharedPart {
  readonly kind: 'shared';
  readonly value: unknown;
}

export function isReference(slot: Slot): slot is Reference {
  return typeof slot === 'object' && slot !== null;
}
