import { ConfigurationError } from '../errors/configuration-error.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { located } from '../errors/mybatis-error.js';
import { didYouMean } from '../support/did-you-mean.js';
import { simpleNameOf } from '../support/java-classes.js';
import { type BuiltInHandler, ENUM_BY_NAME, findBuiltInHandler } from './built-in-handlers.js';
import { naturalScalarOf } from './cell-reader.js';
import type { Conversion } from './conversion.js';
import type { FieldType } from './decorators.js';
import { scalarOfJdbcType } from './jdbc-types.js';
import { NameTable } from './name-table.js';
import type { ColumnKind } from './result-set.js';
import type { TypeAliases } from './type-aliases.js';
import type { HandlerDeclaration, TypeHandler, TypeHandlersOption } from './type-options.js';
import type { ValueType } from './value-type.js';

type Handler = BuiltInHandler | { readonly name: string; readonly handler: TypeHandler };

/** Finds handlers by name and by type. */
export class TypeHandlers {
  readonly #aliases: TypeAliases;
  readonly #byName = new NameTable<Handler>();
  /** By `keyOf` the type, then by `jdbcType`. */
  readonly #byType = new Map<unknown, Map<string | undefined, Handler>>();
  readonly #typeNames = new Set<string>();
  #forEnums: Handler = ENUM_BY_NAME;

  constructor(
    aliases: TypeAliases,
    option: TypeHandlersOption = {},
    declarations: readonly HandlerDeclaration[] = [],
    defaultEnumHandler?: string,
  ) {
    this.#aliases = aliases;
    const diagnostics = new Diagnostics();
    for (const [name, handler] of Object.entries(option)) diagnostics.attempt(() => this.#register(name, handler));
    for (const declaration of declarations) diagnostics.attempt(() => this.#declare(declaration));
    if (defaultEnumHandler) diagnostics.attempt(() => (this.#forEnums = this.#named(defaultEnumHandler)));
    diagnostics.throwFaults();
  }

  /** Whether any handler is registered for a type. */
  get hasGlobal(): boolean {
    return this.#byType.size > 0;
  }

  /** Whether a class or a map has a global handler, for any `jdbcType`. */
  serves(type: ValueType): boolean {
    return this.#handlersOf(type) !== undefined;
  }

  /** Whether a global handler was given this name of its type, and not another one for the same type. */
  isRegisteredFor(type: FieldType): boolean {
    return this.#typeNames.has(nameOf(type));
  }

  /**
   * The conversion of the named handler. Without a name, that of the type's global handler, if there is one.
   * Where `jdbcType` does not choose among several handlers, the `kind` of the column that is read does.
   */
  find(
    name: string | undefined,
    type: ValueType | undefined,
    jdbcType: string | undefined,
    kind?: ColumnKind,
  ): Conversion | undefined {
    const found = name === undefined ? type && this.#forType(type, jdbcType, kind) : this.#named(name);
    if (found === undefined || typeof found === 'function') return found?.(type);
    const javaType = type?.kind === 'class' ? type.class : type?.kind === 'enum' ? type.members : undefined;
    return { kind: 'handler', ...found, context: { javaType, jdbcType } };
  }

  /** The JDBC types of a type's global handlers, where it has several and none of them is chosen. */
  undecided(type: ValueType, jdbcType: string | undefined, kind: ColumnKind): string[] | undefined {
    const handlers = type.kind === 'scalar' ? undefined : this.#handlersOf(type);
    if (handlers === undefined || this.#chosen(type, jdbcType, kind) !== undefined) return undefined;
    return [...handlers.keys()] as string[];
  }

  #register(name: string, given: TypeHandlersOption[string]): void {
    const handler = typeof given === 'function' ? new given() : given;
    if (typeof handler?.toDatabase !== 'function' || typeof handler.fromDatabase !== 'function') {
      const detail = `typeHandlers["${name}"] must have the methods toDatabase(value) and fromDatabase(value).`;
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    const entry = { name, handler };
    this.#byName.add(name, entry);
    for (const type of [handler.javaType ?? []].flat()) {
      for (const jdbcType of [handler.jdbcType].flat()) this.#registerForType(type, jdbcType, entry);
    }
  }

  #declare({ handler, javaType, jdbcType, location }: HandlerDeclaration): void {
    try {
      const found = this.#named(handler);
      if (javaType !== undefined) this.#registerForType(javaType, jdbcType, found);
    } catch (error) {
      throw located(error, { location });
    }
  }

  #registerForType(type: FieldType, jdbcType: string | undefined, handler: Handler): void {
    scalarOfJdbcType(jdbcType);
    const key = keyOf(this.#aliases.resolve(type));
    this.#typeNames.add(nameOf(type));
    this.#byType.set(key, (this.#byType.get(key) ?? new Map<string | undefined, Handler>()).set(jdbcType, handler));
  }

  #named(name: string): Handler {
    const aliased = this.#aliases.resolve(name);
    const javaName = aliased.kind === 'unregistered' ? aliased.name : name;
    const matches = [name, javaName].map((each) => this.#byName.matches(each)).find((all) => all.length === 1);
    const found = matches?.[0] ?? findBuiltInHandler(javaName);
    if (found !== undefined) return found;
    const detail =
      `The type handler ${javaName} is not registered.${didYouMean(name, this.#byName.names)} ` +
      'Write it in TypeScript and add it to the options:\n' +
      `  typeHandlers: { '${javaName}': { toDatabase: (value) => ..., fromDatabase: (value) => ... } }`;
    throw new ConfigurationError('UNREGISTERED_CLASS', detail);
  }

  #forType(type: ValueType, jdbcType: string | undefined, kind: ColumnKind | undefined): Handler | undefined {
    return this.#chosen(type, jdbcType, kind) ?? (type.kind === 'enum' ? this.#forEnums : undefined);
  }

  #chosen(type: ValueType, jdbcType: string | undefined, kind: ColumnKind | undefined): Handler | undefined {
    const handlers = this.#handlersOf(type);
    let found = handlers?.get(jdbcType) ?? handlers?.get(undefined);
    // A built-in type keeps its own conversion for the JDBC types that a handler does not claim.
    if (found === undefined && handlers !== undefined && type.kind !== 'scalar') {
      const stored = kind === 'date' ? 'day' : kind && naturalScalarOf(kind);
      found = soleOf([...handlers]) ?? soleOf([...handlers].filter(([name]) => scalarOfJdbcType(name) === stored));
    }
    return found;
  }

  #handlersOf(type: ValueType): ReadonlyMap<string | undefined, Handler> | undefined {
    let key = keyOf(type);
    while (typeof key === 'function' && !this.#byType.has(key)) key = Object.getPrototypeOf(key);
    return this.#byType.get(key);
  }
}

/** The handler that all these JDBC types have, if it is the same one. */
function soleOf(entries: readonly [string | undefined, Handler][]): Handler | undefined {
  const handlers = new Set(entries.map(([, handler]) => handler));
  return handlers.size === 1 ? [...handlers][0] : undefined;
}

function nameOf(type: FieldType): string {
  return (
    typeof type === 'string' ? simpleNameOf(type.trim()) : typeof type === 'function' ? type.name : ''
  ).toLowerCase();
}

function keyOf(type: ValueType): unknown {
  switch (type.kind) {
    case 'scalar':
      return type.scalar;
    case 'enum':
      return type.members;
    case 'class':
      return type.class;
    case 'unregistered':
      return `class ${simpleNameOf(type.name).toLowerCase()}`;
    default:
      return type.kind;
  }
}
