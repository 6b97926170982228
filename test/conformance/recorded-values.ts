// JSON has no dates, bytes, classes or cycles, so the recordings mark them:
//
//   { "$date": ISO }  { "$bytes": hex }  { "$bigint": digits }  { "$map": [[key, value]] }
//   { "$class": name, ...fields }   an instance of one of the scenario's classes
//   { "$params": { name: value } }  the named arguments of a mapper method
//   { "$up": n }                    the nth object that encloses this place; arrays are not counted

export type Classes = Record<string, new () => object>;

const mapFields = (fields: [string, unknown][], convert: (value: any) => unknown) =>
  Object.fromEntries(fields.map(([name, value]) => [name, convert(value)]));

export function revive(recorded: any, classes: Classes = {}): any {
  const reviveItem = (item: unknown) => revive(item, classes);
  if (typeof recorded !== 'object' || recorded === null) return recorded;
  if (Array.isArray(recorded)) return recorded.map(reviveItem);
  const { $date, $bytes, $bigint, $params, $class, ...fields } = recorded;
  if ($date !== undefined) return new Date($date);
  if ($bytes !== undefined) return Buffer.from($bytes, 'hex');
  if ($bigint !== undefined) return BigInt($bigint);
  return Object.assign($class ? new classes[$class]!() : {}, mapFields(Object.entries($params ?? fields), reviveItem));
}

/** Writes a live value as the recordings do. They omit null properties, except in maps where `keepNulls` is set. */
export function record(root: unknown, classes: Classes = {}, keepNulls = false): any {
  const write = (value: any, path: object[]): unknown => {
    if (value == null) return null;
    if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : { $bigint: `${value}` };
    if (typeof value !== 'object') return Object.is(value, -0) ? 0 : value;
    if (value instanceof Date) return { $date: value.toISOString() };
    if (value instanceof Uint8Array) return { $bytes: Buffer.from(value).toString('hex') };
    if (value instanceof Map) return inKeyOrder({ $map: write([...value], path) });
    if (Array.isArray(value)) return value.map((item) => write(item, path));
    if (path.includes(value)) return { $up: path.indexOf(value) + 1 };

    const $class = Object.keys(classes).find((name) => value.constructor === classes[name]);
    const isKept = (field: unknown) => field != null || (field === null && keepNulls && !$class);
    const kept = Object.entries(value).filter(([, field]) => isKept(field));
    return { ...($class && { $class }), ...mapFields(kept, (field) => write(field, [value, ...path])) };
  };
  return write(root, []);
}

/** Java's maps have an order of their own, so entries are compared sorted. */
export function inKeyOrder(recorded: any): any {
  const byKey = ([a]: unknown[], [b]: unknown[]) => JSON.stringify(a).localeCompare(JSON.stringify(b));
  return recorded?.$map ? { $map: recorded.$map.toSorted(byKey) } : recorded;
}
