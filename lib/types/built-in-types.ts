import type { Scalar, ValueType } from './value-type.js';

const SCALAR_NAMES: Readonly<Partial<Record<Scalar, string>>> = {
  any: 'object java.lang.Object java.io.Serializable resultset java.sql.ResultSet',
  string:
    'string char character _char _character uuid java.lang.String java.lang.Character java.lang.CharSequence ' +
    'java.util.UUID java.time.YearMonth java.io.Reader java.sql.Clob',
  boolean: 'boolean _boolean java.lang.Boolean',
  byte: 'byte _byte java.lang.Byte',
  short: 'short _short java.lang.Short',
  int: 'int integer _int _integer java.lang.Integer java.time.Year java.time.Month',
  long: 'long _long biginteger java.lang.Long java.math.BigInteger',
  bigint: 'bigint',
  double: 'double float number _double _float java.lang.Double java.lang.Float java.lang.Number',
  decimal: 'decimal bigdecimal java.math.BigDecimal',
  date:
    'date java.util.Date java.sql.Timestamp java.time.Instant java.time.LocalDateTime java.time.OffsetDateTime ' +
    'java.time.ZonedDateTime',
  day: 'java.sql.Date java.time.LocalDate',
  time: 'java.sql.Time java.time.LocalTime java.time.OffsetTime',
  bytes: 'byte[] _byte[] [B java.lang.Byte[] java.io.InputStream java.sql.Blob',
  json: 'json',
  array: 'java.sql.Array',
};

const MAP_NAMES =
  'map hashmap java.util.Map java.util.HashMap java.util.LinkedHashMap java.util.TreeMap java.util.SortedMap ' +
  'java.util.Hashtable java.util.Properties java.util.concurrent.ConcurrentHashMap com.alibaba.fastjson.JSONObject ' +
  'com.alibaba.fastjson2.JSONObject';

const LIST_NAMES =
  'list arraylist collection iterator java.util.List java.util.ArrayList java.util.LinkedList java.util.Collection ' +
  'java.util.Iterator java.util.Vector java.util.Set java.util.HashSet java.util.LinkedHashSet java.util.TreeSet ' +
  'java.util.SortedSet java.lang.Iterable';

const scalar = (name: Scalar): ValueType => ({ kind: 'scalar', scalar: name });
const entries = (names: string, type: ValueType): [string, ValueType][] =>
  names.split(' ').map((name) => [name.toLowerCase(), type]);

/** MyBatis's aliases and the JDK's classes, by their names in lower case. */
export const BUILT_IN_TYPES: ReadonlyMap<string, ValueType> = new Map([
  ...Object.entries(SCALAR_NAMES).flatMap(([name, names]) => entries(names, scalar(name as Scalar))),
  ...entries(MAP_NAMES, { kind: 'map' }),
  ...entries(LIST_NAMES, { kind: 'list', element: undefined }),
]);

/** JavaScript's own classes, as decorators name types. */
export const BUILT_IN_CLASSES: ReadonlyMap<unknown, ValueType> = new Map<unknown, ValueType>([
  [String, scalar('string')],
  [Number, scalar('double')],
  [Boolean, scalar('boolean')],
  [BigInt, scalar('bigint')],
  [Date, scalar('date')],
  [Buffer, scalar('bytes')],
  [Uint8Array, scalar('bytes')],
  [Object, { kind: 'unregistered', name: 'Object' }],
  [Map, { kind: 'map' }],
  [Array, { kind: 'list', element: undefined }],
]);
