import { ConfigurationError } from '../errors/configuration-error.js';
import type { Class } from '../support/class.js';
import type { EnumObject } from './value-type.js';

// Registered symbols, so that the ESM and the CommonJS build read each other's metadata.
const FIELDS = Symbol.for('nestjs-mybatis.fields');
const ALIAS = Symbol.for('nestjs-mybatis.alias');

type SingleFieldType = string | Class | EnumObject | (() => Class | EnumObject);

/** An alias, a class or an enum. An arrow function allows one that is defined later, and `[type]` is a list. */
export type FieldType = SingleFieldType | readonly [SingleFieldType];

export interface FieldOptions {
  readonly jdbcType?: string;
  readonly typeHandler?: string;
}

export interface FieldDeclaration extends FieldOptions {
  readonly type: FieldType | undefined;
}

interface Decorated {
  [FIELDS]?: Map<string, FieldDeclaration>;
  [ALIAS]?: string;
}

/** Declares the type of a property, where the column's own type is not enough. */
export function Field(type?: FieldType, options: FieldOptions = {}): PropertyDecorator {
  return (prototype, property) => {
    if (typeof prototype !== 'object' || typeof property !== 'string') {
      const detail = '@Field belongs on an instance property, and needs "experimentalDecorators" in tsconfig.json.';
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    const owner = prototype.constructor as Decorated;
    if (!Object.hasOwn(owner, FIELDS)) Object.defineProperty(owner, FIELDS, { value: new Map() });
    owner[FIELDS]!.set(property, { ...options, type });
  };
}

/** Gives a class in `typeAliases` another name for mapper files to use. */
export function Alias(name: string): ClassDecorator {
  return (target) => {
    Object.defineProperty(target, ALIAS, { value: name, configurable: true });
  };
}

export function aliasOf(type: object): string | undefined {
  return Object.hasOwn(type, ALIAS) ? (type as Decorated)[ALIAS] : undefined;
}

/** The `@Field` declarations of a class and its ancestors. */
export function fieldsOf(type: object | null): Map<string, FieldDeclaration> {
  if (type === null) return new Map();
  const inherited = fieldsOf(Object.getPrototypeOf(type) as object | null);
  return Object.hasOwn(type, FIELDS) ? new Map([...inherited, ...(type as Decorated)[FIELDS]!]) : inherited;
}
