import { simpleNameOf } from '../../../support/java-classes.js';
import { type JavaIndex, type JavaType, OBJECT } from '../java/java-index.js';

/** What a Java type is in TypeScript. A `long` is a number, or a string beyond 2^53. */
export type Kind = ScalarKind | 'list' | 'map' | 'bean' | 'enum' | 'variable' | 'unknown';
type ScalarKind = 'string' | 'int' | 'long' | 'double' | 'decimal' | 'boolean' | 'date' | 'bytes';

/** A Java type, as far as it matters here. */
export interface TypeKind {
  readonly kind: Kind;
  /** The type name by which the package converts a scalar. */
  readonly alias?: string;
  /** What a list holds, or the values of a map. */
  readonly element?: JavaType;
}

const SCALARS: readonly (readonly [javaNames: string, kind: ScalarKind, alias: string])[] = [
  ['String CharSequence YearMonth Clob Reader', 'string', 'string'],
  ['char Character', 'string', 'char'],
  ['UUID', 'string', 'uuid'],
  ['LocalTime Time OffsetTime', 'string', 'java.time.LocalTime'],
  ['boolean Boolean', 'boolean', 'boolean'],
  ['byte Byte', 'int', 'byte'],
  ['short Short', 'int', 'short'],
  ['int Integer Year Month', 'int', 'int'],
  ['long Long BigInteger', 'long', 'long'],
  ['float Float', 'double', 'float'],
  ['double Double Number', 'double', 'double'],
  ['BigDecimal', 'decimal', 'decimal'],
  ['Date Timestamp Instant LocalDateTime OffsetDateTime ZonedDateTime', 'date', 'date'],
  ['LocalDate java.sql.Date', 'date', 'java.time.LocalDate'],
  ['org.joda.time.DateTime org.joda.time.LocalDateTime org.joda.time.Instant', 'date', 'date'],
  ['Blob InputStream', 'bytes', 'byte[]'],
];
const SCALARS_BY_NAME: ReadonlyMap<string, TypeKind> = new Map(
  SCALARS.flatMap(([names, kind, alias]) => names.split(' ').map((name) => [name, { kind, alias }] as const)),
);

const LIST =
  /^(?:\[\]|(?:Array|Linked|CopyOnWriteArray)?List|(?:Hash|LinkedHash|Tree|Sorted)?Set|Collection|Iterable|Vector|Queue|Deque|JSONArray)$/;
const MAP =
  /^(?:(?:Hash|LinkedHash|Tree|Sorted|Concurrent|ConcurrentHash|ListOrdered)?Map|Hashtable|Properties|JSONObject)$/;
const ZEROS: ReadonlyMap<string, string> = new Map([
  ...'byte short int long float double'.split(' ').map((name) => [name, '0'] as const),
  ['boolean', 'false'],
  ['char', "'\\0'"],
]);

/** PageHelper's `Page` is an `ArrayList`, unlike that of MyBatis-Plus. */
export const PAGE_HELPER_PAGE = 'com.github.pagehelper.Page';

/** Says what a type is. A class of the project that extends a map or a list counts as one. */
export function kindOf(type: JavaType, index: JavaIndex): TypeKind {
  const { name, declaration } = type;
  if (type.isVariable) return { kind: 'variable' };
  if (declaration?.kind === 'enum') return { kind: 'enum' };
  if (declaration !== undefined) {
    const inherited = index
      .ancestorsOf(type)
      .filter((parent) => !parent.declaration && !parent.name.endsWith('Iterable'));
    const container = inherited.map((parent) => kindOf(parent, index)).find(({ element }) => element !== undefined);
    return container ?? { kind: declaration.kind === 'interface' ? 'unknown' : 'bean' };
  }
  const [first = OBJECT, second = OBJECT] = type.arguments;
  if (name === '[]' && /^[bB]yte$/.test(first.name)) return { kind: 'bytes', alias: 'byte[]' };
  const simpleName = simpleNameOf(name);
  if (LIST.test(simpleName) || name === PAGE_HELPER_PAGE) return { kind: 'list', element: first };
  if (MAP.test(simpleName)) return { kind: 'map', element: second };
  const isOfJdk = name === simpleName || name.startsWith('java.');
  return SCALARS_BY_NAME.get(name) ?? (isOfJdk ? SCALARS_BY_NAME.get(simpleName) : undefined) ?? { kind: 'unknown' };
}

/** Whether it can't be null. */
export function isPrimitive({ name }: JavaType): boolean {
  return ZEROS.has(name);
}

/** The code for what a field holds before it is assigned. */
export function zeroOf({ name }: JavaType): string {
  return ZEROS.get(name) ?? 'null';
}

/** Whether it is a library's class that has one of these simple names. */
export function isLibraryType({ name, declaration }: JavaType, ...simpleNames: string[]): boolean {
  return declaration === undefined && simpleNames.includes(simpleNameOf(name));
}
