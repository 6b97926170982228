/** The OIDs of PostgreSQL's built-in types, which are the same in every version. */
export const TYPE = {
  inferred: 0,
  bool: 16,
  bytea: 17,
  int8: 20,
  int2: 21,
  int4: 23,
  text: 25,
  oid: 26,
  json: 114,
  float4: 700,
  float8: 701,
  date: 1082,
  time: 1083,
  timestamp: 1114,
  timestamptz: 1184,
  timetz: 1266,
  bit: 1560,
  varbit: 1562,
  numeric: 1700,
  refcursor: 1790,
  void: 2278,
  uuid: 2950,
  jsonb: 3802,
} as const;

/** The types that parameters are sent as, each with the type of its arrays. */
export const ARRAY_OF: Readonly<Record<number, number>> = {
  [TYPE.bool]: 1000,
  [TYPE.bytea]: 1001,
  [TYPE.int4]: 1007,
  [TYPE.text]: 1009,
  [TYPE.int8]: 1016,
  [TYPE.timestamptz]: 1185,
  [TYPE.numeric]: 1231,
};

/** Types besides those above that are known not to be arrays: name, bpchar, varchar and interval. */
export const PLAIN_TYPES: ReadonlySet<number> = new Set([...Object.values(TYPE), 19, 1042, 1043, 1186]);

/** The types of the items of the common built-in arrays. 1043 is varchar. */
export const ITEM_OF: Readonly<Record<number, number>> = {
  ...Object.fromEntries(Object.entries(ARRAY_OF).map(([item, array]) => [array, Number(item)])),
  199: TYPE.json,
  1005: TYPE.int2,
  1015: 1043,
  1021: TYPE.float4,
  1022: TYPE.float8,
  1115: TYPE.timestamp,
  1182: TYPE.date,
  2951: TYPE.uuid,
  3807: TYPE.jsonb,
};
