import { ConfigurationError } from '../errors/configuration-error.js';
import type { EnumObject } from './value-type.js';

/** A registered symbol, so that the ESM and the CommonJS build read each other's metadata. */
const ENUM_FIELDS = Symbol.for('nestjs-mybatis.enumFields');

type FieldTable = Readonly<Record<string, object>>;

/**
 * Gives the members of an enum the fields that they have in Java, so that statements can read `#{status.code}`.
 * The enum must be in `typeAliases`. It returns the table.
 * @example
 * const STATUS_FIELDS = enumFields(Status, { DRAFT: { code: 5 }, SOLD: { code: 7 } });
 */
export function enumFields<Enum extends EnumObject, const Table extends Readonly<Record<keyof Enum & string, object>>>(
  members: Enum,
  table: Table,
): Table {
  const stranger = Object.keys(table).find((name) => !Object.hasOwn(members, name));
  if (stranger !== undefined) {
    throw new ConfigurationError('INVALID_OPTION', `enumFields() names "${stranger}", which is no member of its enum.`);
  }
  Object.defineProperty(members, ENUM_FIELDS, { value: table, configurable: true });
  return table;
}

/** One field of an enum, by the values of its members. Undefined if it has no such field. */
export function enumFieldOf(members: EnumObject, field: string): Map<unknown, unknown> | undefined {
  const rows = Object.entries((members as { [ENUM_FIELDS]?: FieldTable })[ENUM_FIELDS] ?? {}).flatMap(([name, row]) =>
    Object.hasOwn(row, field) ? [[members[name], (row as Record<string, unknown>)[field] ?? null] as const] : [],
  );
  return rows.length === 0 ? undefined : new Map(rows);
}
