import { isDate, isMap, isSet, isUint8Array } from 'node:util/types';
import { ConversionError } from '../errors/conversion-error.js';
import { located } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import type { Class } from '../support/class.js';
import type { Traps } from '../support/traps.js';
import { type CellReader, cellReader, naturalScalarOf, type ReadOptions } from './cell-reader.js';
import { type Conversion, Mismatch } from './conversion.js';
import { type ClassProperties, readClassProperties } from './class-properties.js';
import { declaredTypeOf } from './declared-type.js';
import { fieldsOf, type FieldType } from './decorators.js';
import { scalarOfJdbcType } from './jdbc-types.js';
import { type ParameterWriter, parameterWriter } from './parameter-writer.js';
import { storedFormOf } from './read-dates.js';
import type { Column, ColumnKind } from './result-set.js';
import { TimeZone } from './time-zone.js';
import { TypeAliases } from './type-aliases.js';
import { TypeHandlers } from './type-handlers.js';
import type { TypeName } from './type-name.js';
import type { AliasDeclaration, HandlerDeclaration, TypeAliasesOption, TypeHandlersOption } from './type-options.js';
import type { EnumObject, Scalar, ValueType } from './value-type.js';

/** The other type that a `jdbcType` alone may choose for a column. */
const ALTERNATIVE_SCALARS: Readonly<Partial<Record<ColumnKind, Scalar>>> = {
  timestamp: 'day',
  boolean: 'long',
  integer: 'boolean',
};

/** The parts of the configuration that concern types. */
export interface TypeRegistryOptions {
  readonly typeAliases?: TypeAliasesOption;
  readonly typeHandlers?: TypeHandlersOption;
  /** From mybatis-config.xml. */
  readonly declaredAliases?: readonly AliasDeclaration[];
  readonly declaredHandlers?: readonly HandlerDeclaration[];
  readonly settings?: { readonly defaultEnumTypeHandler?: string; readonly unsafeIntegers?: 'string' | 'bigint' };
  readonly timeZone?: TimeZone;
  readonly traps?: Traps;
}

/** The attributes that say how a value is converted, as a mapper writes them. */
export interface TypeAttributes {
  readonly javaType?: TypeName;
  readonly jdbcType?: string;
  readonly typeHandler?: string;
  readonly location?: SourceLocation;
}

interface ParameterSpec extends TypeAttributes {
  readonly property: string;
  readonly numericScale?: number;
  /** The type of the object that `property` starts from, if it is known. Its `@Field` declarations then apply. */
  readonly parameterType?: TypeName;
}

/** What is declared for a value, by its mapping and by its property's `@Field` together. It is part of cache keys. */
export interface Declared {
  readonly type?: ValueType;
  readonly jdbcType?: string;
  readonly typeHandler?: string;
}

/** The types and type handlers of one factory. */
export class TypeRegistry {
  readonly timeZone: TimeZone;
  readonly #aliases: TypeAliases;
  readonly #handlers: TypeHandlers;
  readonly #readOptions: ReadOptions;
  readonly #traps: Traps | undefined;
  readonly #fields = new WeakMap<Class, ReadonlyMap<string, Declared>>();
  readonly #properties = new WeakMap<Class, ClassProperties>();

  constructor(options: TypeRegistryOptions = {}) {
    const { typeHandlers, declaredHandlers, settings } = options;
    this.timeZone = options.timeZone ?? TimeZone.UTC;
    this.#traps = options.traps;
    this.#aliases = new TypeAliases(options.typeAliases, options.declaredAliases);
    this.#handlers = new TypeHandlers(this.#aliases, typeHandlers, declaredHandlers, settings?.defaultEnumTypeHandler);
    this.#readOptions = { timeZone: this.timeZone, unsafeIntegers: settings?.unsafeIntegers ?? 'string' };
    for (const type of this.classes) this.fieldsOf(type);
  }

  /** The classes in `typeAliases`. */
  get classes(): readonly Class[] {
    return this.#aliases.classes;
  }

  /** The enums in `typeAliases`. */
  get enums(): readonly EnumObject[] {
    return this.#aliases.enums;
  }

  resolve(type: FieldType): ValueType {
    return this.#aliases.resolve(type);
  }

  /** The names that a statement can read from the instances of a class. */
  propertiesOf(type: Class): ClassProperties {
    let properties = this.#properties.get(type);
    if (properties === undefined) this.#properties.set(type, (properties = readClassProperties(type)));
    return properties;
  }

  /** What the `@Field` decorators of a class declare, by property. */
  fieldsOf(type: Class): ReadonlyMap<string, Declared> {
    let fields = this.#fields.get(type);
    if (fields === undefined) {
      const declarations = [...fieldsOf(type)].map(([name, field]) => {
        const location = { file: `${type.name}.${name}` };
        return [name, this.#declared({ ...field, javaType: field.type, location })] as const;
      });
      this.#fields.set(type, (fields = new Map(declarations)));
    }
    return fields;
  }

  /** Throws for an unknown `jdbcType`, an unregistered handler or an ambiguous type name. */
  check(attributes: TypeAttributes): void {
    this.#declared(attributes);
  }

  /** Adds what the property's `@Field` declares to what the mapping does, which wins. */
  declared(attributes: TypeAttributes, field: Declared = {}): Declared {
    const own = this.#declared(attributes);
    // The field's type is more useful than the name of an unregistered Java class.
    const type = own.type === undefined || own.type.kind === 'unregistered' ? (field.type ?? own.type) : own.type;
    return { type, jdbcType: own.jdbcType ?? field.jdbcType, typeHandler: own.typeHandler ?? field.typeHandler };
  }

  /** Whether one column holds a value of this type. A column's `kind` chooses among several handlers. */
  isScalarType(type: ValueType, kind?: ColumnKind): boolean {
    return type.kind === 'scalar' || this.#handlers.find(undefined, type, undefined, kind) !== undefined;
  }

  /** Whether a handler is registered under this very name. In Java, one for `JSONObject` does not serve a `HashMap`. */
  hasHandlerNamed(type: TypeName): boolean {
    return this.#handlers.isRegisteredFor(type);
  }

  /** Whether a whole parameter is one value, and not an object with properties. */
  isScalar(value: unknown): boolean {
    return isBuiltInScalar(value) || this.isHandled(value);
  }

  /** Whether this is a Map or an instance that a global handler converts. A plain object may stand for a bean. */
  isHandled(value: unknown): boolean {
    if (!this.#handlers.hasGlobal) return false;
    const type = this.#typeOf(value);
    return type !== undefined && (type.kind === 'class' || isMap(value)) && this.#handlers.serves(type);
  }

  /** Gives `ParameterMapping.toDatabase`. It throws as `check` does. */
  parameterConverter(spec: ParameterSpec): ParameterWriter {
    const subject = `#{${spec.property}}`;
    const declared = this.declared(spec, this.#fieldAt(spec.parameterType, spec.property));
    const write = this.#writer(declared, subject);
    const { type, jdbcType, typeHandler } = declared;
    const handled = this.#handlers.find(typeHandler, type, jdbcType);
    const convert: ParameterWriter = (value) => {
      try {
        if (typeof value === 'object' && value !== null && storedFormOf(value) === 'otherSpelling') {
          this.#reportSpelling(handled ?? this.#handlers.find(undefined, typeOfValue(value), jdbcType), spec);
        }
        return write(value);
      } catch (error) {
        const { location } = spec;
        if (!(error instanceof Mismatch)) throw located(error, { location });
        throw new ConversionError('INVALID_PARAMETER', `The value of ${subject} ${error.message}.`, { location });
      }
    };
    const written = handled === undefined ? type : handled.kind === 'scalar' ? handled : undefined;
    return Object.assign(convert, { declaredType: declaredTypeOf(written, jdbcType) });
  }

  /** Undefined where the raw cell is the value already. The reader throws a `Mismatch` for an invalid cell. */
  cellReader(column: Column, declared: Declared): CellReader | undefined {
    return cellReader(column, this.readConversion(column, declared), this.#readOptions);
  }

  /** How the cells of a column become the values of a property. */
  readConversion(column: Column, { type, jdbcType, typeHandler }: Declared): Conversion {
    const isAny = type === undefined || (type.kind === 'scalar' && type.scalar === 'any');
    const handledType: ValueType = isAny ? { kind: 'scalar', scalar: naturalScalarOf(column.kind) } : type;
    const handled = this.#handlers.find(typeHandler, handledType, jdbcType, column.kind);
    if (handled !== undefined) return handled;
    if (type?.kind === 'list' && column.kind === 'array') return this.readConversion(column, { type: type.element });
    return { kind: 'scalar', scalar: scalarToRead(column, type, jdbcType) };
  }

  /** How a parameter's value is converted, unless a global handler claims it by its own type. */
  writeConversion({ type, jdbcType, typeHandler }: Declared): Conversion {
    const handled = this.#handlers.find(typeHandler, type, jdbcType);
    return handled ?? { kind: 'scalar', scalar: scalarOf(type, jdbcType) };
  }

  /** Whether any handler is registered for a type, and so applies where no mapping names it. */
  get hasGlobalHandlers(): boolean {
    return this.#handlers.hasGlobal;
  }

  /** Reports a column for which none of its type's several handlers is chosen. MyBatis refuses such a mapping. */
  checkHandlerChoice(
    { label, kind }: Column,
    { type, jdbcType, typeHandler }: Declared,
    location: SourceLocation,
  ): void {
    const jdbcTypes = typeHandler === undefined && type ? this.#handlers.undecided(type, jdbcType, kind) : undefined;
    if (jdbcTypes === undefined) return;
    const detail =
      `The column "${label}" is read without a type handler. Its type has handlers for ${jdbcTypes.join(' and ')}, ` +
      'and none fits better than the others. Give the mapping one of these as its jdbcType, or a typeHandler.';
    this.#traps?.report('AMBIGUOUS_TYPE_HANDLER', detail, { location, subject: `${location.file} ${label}` });
  }

  /** A handler of the user's chooses the spelling itself. */
  #reportSpelling(conversion: Conversion | undefined, { property, location }: ParameterSpec): void {
    if (conversion?.kind === 'handler') return;
    const detail =
      `#{${property}} is a Date that SQLite holds as a number, or with a T or a zone. It is sent in the spelling ` +
      '2024-02-29 10:15:30, so saving it changes the column, and comparing it with the column goes wrong. Give it a ' +
      "typeHandler that writes the column's spelling, or pass new Date(date) if this spelling is what you want.";
    this.#traps?.report('DATE_SPELLING', detail, { location, subject: property });
  }

  #declared(attributes: Omit<TypeAttributes, 'javaType'> & { readonly javaType?: FieldType }): Declared {
    const { javaType, jdbcType, typeHandler, location } = attributes;
    try {
      const type = javaType === undefined ? undefined : this.resolve(javaType);
      scalarOfJdbcType(jdbcType);
      this.#handlers.find(typeHandler, type, jdbcType);
      return { type, jdbcType, typeHandler };
    } catch (error) {
      throw located(error, { location });
    }
  }

  #fieldAt(root: TypeName | undefined, path: string): Declared | undefined {
    let field: Declared | undefined = root === undefined ? undefined : { type: this.resolve(root) };
    for (const name of path.split('.')) {
      field = field?.type?.kind === 'class' ? this.fieldsOf(field.type.class).get(name) : undefined;
    }
    return field;
  }

  #writer({ type, jdbcType, typeHandler }: Declared, subject: string): ParameterWriter {
    const writerOf = (conversion: Conversion): ParameterWriter =>
      parameterWriter(conversion, scalarOfJdbcType(jdbcType), this.timeZone, subject);
    const handled = this.#handlers.find(typeHandler, type, jdbcType);
    const isFromJdbcType = type?.kind !== 'scalar' || type.scalar === 'any';
    const write = writerOf(handled ?? { kind: 'scalar', scalar: scalarOf(type, jdbcType), isFromJdbcType });
    if (handled !== undefined || type?.kind === 'scalar' || !this.#handlers.hasGlobal) return write;
    return (value) => {
      const conversion = this.#handlers.find(undefined, this.#typeOf(value), jdbcType);
      return conversion === undefined ? write(value) : writerOf(conversion)(value);
    };
  }

  /** A Map is a `map` and a Set is a `list`, unless its own class has a handler. */
  #typeOf(value: unknown): ValueType | undefined {
    const type = typeOfValue(value);
    if (type?.kind !== 'class' || this.#handlers.serves(type)) return type;
    if (isMap(value)) return { kind: 'map' };
    return isSet(value) ? { kind: 'list', element: undefined } : type;
  }
}

/** Whether a driver can send this value without a handler. */
export function isBuiltInScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null || isDate(value) || isUint8Array(value);
}

/** The declared type decides, except that a `jdbcType` picks the part of a date. */
function scalarOf(type: ValueType | undefined, jdbcType: string | undefined): Scalar {
  const column = scalarOfJdbcType(jdbcType);
  if (type?.kind !== 'scalar' || type.scalar === 'any') return column;
  if (type.scalar !== 'date') return type.scalar;
  return column === 'day' ? 'day' : column === 'time' ? 'clock' : 'date';
}

/** With no declared type, only the `jdbcType` hints at the Java field. It counts where a column has two meanings. */
function scalarToRead({ kind }: Column, type: ValueType | undefined, jdbcType: string | undefined): Scalar {
  if (type?.kind === 'scalar') return type.scalar === 'any' ? 'any' : scalarOf(type, jdbcType);
  if (type !== undefined && type.kind !== 'unregistered') return 'json';
  const hinted = scalarOfJdbcType(jdbcType);
  return ALTERNATIVE_SCALARS[kind] === hinted ? hinted : 'any';
}

/** The type that a global handler is looked up by, where none is declared. Numbers have too many to choose from. */
function typeOfValue(value: unknown): ValueType | undefined {
  if (typeof value === 'string') return { kind: 'scalar', scalar: 'string' };
  if (typeof value === 'boolean') return { kind: 'scalar', scalar: 'boolean' };
  if (typeof value !== 'object' || value === null) return undefined;
  if (isDate(value)) return { kind: 'scalar', scalar: 'date' };
  if (isUint8Array(value)) return { kind: 'scalar', scalar: 'bytes' };
  if (Array.isArray(value)) return { kind: 'list', element: undefined };
  const type = (Object.getPrototypeOf(value) as { constructor?: Class } | null)?.constructor;
  return type === undefined || type.name === 'Object' ? { kind: 'map' } : { kind: 'class', class: type };
}
