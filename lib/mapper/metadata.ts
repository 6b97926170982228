import type { MapperElement, SqlProvider } from '../builder/decorated-mapper.js';
import { MapperError } from '../errors/mapper-error.js';
import type { Sortable } from '../paging/page.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Class } from '../support/class.js';
import type { TypeName } from '../types/type-name.js';
import type { Signature } from './method-source.js';
import type {
  ArgOptions,
  CacheOptions,
  DiscriminatorOptions,
  ResultOptions,
  SelectKeyOptions,
  SqlOptions,
  StatementOptions,
} from './options.js';

/** A registered symbol, so that the ESM and the CommonJS build read each other's metadata. */
const METADATA = Symbol.for('nestjs-mybatis.mapper');

/** A class that can be a mapper. It may be abstract. */
export type MapperClass<Instance = object> = abstract new (...args: never[]) => Instance;

/** The decorators that bind a method. Each says what the call returns. */
export type Operation =
  'Select' | 'SelectOne' | 'SelectMap' | 'SelectCursor' | 'SelectPage' | 'Insert' | 'Update' | 'Delete' | 'Flush';

/** The option `returns`: whether a write changed a row, values without repeats, only a page's list, or never null. */
export type ReturnForm = 'boolean' | 'distinct' | 'list' | 'nonNull';

/** What a method's statement decorator says, and the parameters that the method declares. */
export interface Binding {
  readonly operation: Operation;
  readonly mapKey: string | undefined;
  /** Undefined where another decorator has hidden the method's source. */
  readonly signature: Signature | undefined;
  /** The body does more than pass the parameters to `mapped()`. */
  readonly hasCode: boolean;
}

/** What the decorators of one method say, in the order in which they are written. */
export interface MethodMetadata {
  readonly name: string;
  /** `Class.method`, for messages. */
  readonly label: string;
  binding?: Binding;
  readonly sql: (SqlOptions & { readonly body: string | SqlProvider })[];
  /** The `@Param` names, by position. */
  readonly params: Map<number, string>;
  readonly options: StatementOptions[];
  readonly selectKeys: SelectKeyOptions[];
  sortable?: Sortable;
  returns?: ReturnForm;
  resultType?: TypeName;
  resultMaps?: readonly string[];
  resultsId?: string;
  results?: readonly ResultOptions[];
  constructorArgs?: readonly ArgOptions[];
  discriminator?: DiscriminatorOptions;
}

/** What `BaseMapper(entity)` gives to the classes that extend it. */
export interface GeneratedStatements {
  readonly entity: Class;
  /** `place` is the name of the mapper class. */
  elements(dialect: SqlDialect, place: string): MapperElement[];
}

/** What the decorators of one class say. */
export interface ClassMetadata {
  /** Set by `@Mapper`, and only by it. */
  namespace?: string;
  cache?: CacheOptions;
  cacheRef?: string | MapperClass;
  generated?: GeneratedStatements;
  readonly methods: Map<string, MethodMetadata>;
}

/** A class's own metadata: none is inherited. */
export function metadataOf(type: object): ClassMetadata | undefined {
  return Object.hasOwn(type, METADATA) ? (type as Record<symbol, ClassMetadata>)[METADATA] : undefined;
}

/** Whether the class itself has `@Mapper`. */
export function isMapperClass(value: unknown): value is MapperClass {
  return typeof value === 'function' && metadataOf(value)?.namespace !== undefined;
}

/** The metadata for a class decorator to add to. */
export function editClass(type: unknown, decorator: string): ClassMetadata {
  if (typeof type !== 'function') throw misuse(decorator, 'belongs on a class.');
  if (metadataOf(type) === undefined) Object.defineProperty(type, METADATA, { value: { methods: new Map() } });
  return metadataOf(type)!;
}

/** The metadata for a method's or a parameter's decorator to add to. */
export function editMethod(prototype: unknown, name: unknown, decorator: string): MethodMetadata {
  if (typeof name === 'object') throw misuse(decorator, 'needs "experimentalDecorators": true in tsconfig.json.');
  if (typeof prototype !== 'object' || prototype === null || typeof name !== 'string') {
    throw misuse(decorator, 'belongs on a method that is not static and has a name.');
  }
  const { methods } = editClass(prototype.constructor, decorator);
  const label = `${prototype.constructor.name}.${name}`;
  if (!methods.has(name)) methods.set(name, { name, label, sql: [], params: new Map(), options: [], selectKeys: [] });
  return methods.get(name)!;
}

/** The error for a wrong use of decorators. `place` is a class's name or a method's label. */
export function invalidMapper(place: string, detail: string): MapperError {
  return new MapperError('INVALID_MAPPER', detail, { location: { file: place } });
}

function misuse(decorator: string, problem: string): MapperError {
  return new MapperError('INVALID_MAPPER', `@${decorator} ${problem}`);
}
