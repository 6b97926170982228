import { ConfigurationError } from '../errors/configuration-error.js';
import { addAccessor, propertyOfAccessor } from '../support/accessors.js';
import type { Class } from '../support/class.js';
import type { EnumObject } from './value-type.js';

// Registered symbols, so that the ESM and the CommonJS build read each other's metadata.
const FIELDS = Symbol.for('nestjs-mybatis.fields');
const ALIAS = Symbol.for('nestjs-mybatis.alias');

type SingleFieldType = string | Class | EnumObject | (() => Class | EnumObject);

/** An alias, a class or an enum. An arrow function allows one that is defined later, and `[type]` is a list. */
export type FieldType = SingleFieldType | readonly [SingleFieldType];

/** The options of `@Field`. The same attribute in a mapping wins over them. */
interface FieldOptions {
  /** The JDBC type of the column, such as `DATE`. Default: none. */
  readonly jdbcType?: string;
  /** The name of a built-in handler, or of one in `typeHandlers`. Default: the handler of the type. */
  readonly typeHandler?: string;
}

interface FieldDeclaration extends FieldOptions {
  readonly type: FieldType | undefined;
}

interface Decorated {
  [FIELDS]?: Map<string, FieldDeclaration>;
  [ALIAS]?: string;
}

/**
 * Declares the type of a property, where the column's own type is not enough. On a method such as `getTitle` or
 * `setTitle`, it makes statements read or set that property through the method.
 * @example
 * class Book {
 *   @Field('json') tags!: string[];
 * }
 */
export function Field(type?: FieldType, options: FieldOptions = {}): PropertyDecorator {
  return (prototype, property) => {
    if (typeof prototype !== 'object' || typeof property !== 'string') {
      const detail = '@Field belongs on an instance property, and needs "experimentalDecorators" in tsconfig.json.';
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    const owner = prototype.constructor as Decorated;
    if (!Object.hasOwn(owner, FIELDS)) Object.defineProperty(owner, FIELDS, { value: new Map() });
    const isMethod = typeof Object.getOwnPropertyDescriptor(prototype, property)?.value === 'function';
    const accessed = isMethod ? propertyOfAccessor(property) : undefined;
    if (accessed === undefined) return void owner[FIELDS]!.set(property, { ...options, type });
    const isSetter = property.startsWith('set');
    addAccessor(prototype, accessed, isSetter ? { setter: property } : { getter: property });
    // Without a type of its own, a setter keeps that of its field.
    if (isSetter && (type !== undefined || !fieldsOf(owner).has(accessed)))
      owner[FIELDS]!.set(accessed, { ...options, type });
  };
}

/** Gives a class in `typeAliases` another name for mapper files to use, as in `@Alias('volume')`. */
export function Alias(name: string): ClassDecorator {
  return (target) => {
    Object.defineProperty(target, ALIAS, { value: name, configurable: true });
  };
}

/** The name from a class's own `@Alias`. It is not inherited. */
export function aliasOf(type: object): string | undefined {
  return Object.hasOwn(type, ALIAS) ? (type as Decorated)[ALIAS] : undefined;
}

/** The `@Field` declarations of a class and its ancestors. */
export function fieldsOf(type: object | null): Map<string, FieldDeclaration> {
  if (type === null) return new Map();
  const inherited = fieldsOf(Object.getPrototypeOf(type) as object | null);
  return Object.hasOwn(type, FIELDS) ? new Map([...inherited, ...(type as Decorated)[FIELDS]!]) : inherited;
}
