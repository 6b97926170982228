import type { ResultSet } from '../../types/result-set.js';
import type { KeyCandidate } from '../../driver/generated-keys.js';
import type { Awaitable } from '../../support/awaitable.js';
import { boundedCache } from '../../support/bounded-cache.js';
import type { Reply } from './exchange.js';
import type { Field } from './pg.js';
import { decodeRows, type PostgresColumn, toColumn } from './postgres-columns.js';
import { ITEM_OF, PLAIN_TYPES } from './type-ids.js';
import type { PostgresClient } from './postgres-client.js';

/** An array of a domain counts as one of the domain's base type. */
const FIND_ELEMENT_TYPE = `SELECT CASE WHEN item.typtype = 'd' THEN item.typbasetype ELSE item.oid END
  FROM pg_catalog.pg_type item WHERE item.typarray = $1 AND item.typdelim = ','`;

const LIST_COLUMNS = `SELECT col.attnum,
    col.attidentity <> '' OR pg_catalog.pg_get_expr(def.adbin, def.adrelid) LIKE 'nextval(%',
    EXISTS (SELECT FROM pg_catalog.pg_constraint
      WHERE conrelid = col.attrelid AND contype = 'p' AND col.attnum = ANY (conkey)),
    col.atthasdef
  FROM pg_catalog.pg_attribute col
  LEFT JOIN pg_catalog.pg_attrdef def ON def.adrelid = col.attrelid AND def.adnum = col.attnum
  WHERE col.attrelid = $1 AND col.attnum > 0`;

const FIND_PROCEDURE = `SELECT FROM pg_catalog.pg_proc proc
  JOIN pg_catalog.pg_namespace space ON space.oid = proc.pronamespace, pg_catalog.parse_ident($1) parts
  WHERE proc.prokind = 'p' AND proc.proname = parts[cardinality(parts)]::name
    AND COALESCE(space.nspname = parts[cardinality(parts) - 1]::name, pg_catalog.pg_function_is_visible(proc.oid))`;

/** Lower numbers belong to the server's built-in types. */
const FIRST_OWN_TYPE = 16_384;
const MAX_ENTRIES = 200;
/** Another connection may alter a table, and behind a pooler even the server may change. */
const MAX_AGE_MS = 10_000;

/** A table's columns by their numbers. */
type TableColumns = ReadonlyMap<number, Omit<KeyCandidate, 'name'>>;

/** What one connection has looked up in the system catalogs. It goes by OID, which a dropped object takes with it. */
export class Catalog {
  /** For each type, the type of its items, or 0 if it is no array. */
  readonly #elementTypes = boundedCache<number, number>(MAX_ENTRIES);
  readonly #tables = boundedCache<number, TableColumns>(MAX_ENTRIES);
  readonly #usedTables = new Set<number>();
  /** Equal descriptions give the same array of fields. */
  readonly #columns = new WeakMap<readonly Field[], readonly PostgresColumn[]>();
  #expiresAt = 0;

  constructor(private readonly client: PostgresClient) {}

  toResultSet(reply: Reply): Awaitable<ResultSet> {
    const { fields = [], rows } = reply;
    const columns = this.#columns.get(fields);
    return columns === undefined ? this.#withNewColumns(fields, rows) : { columns, rows: decodeRows(columns, rows) };
  }

  /** Undefined if that takes a look into the catalog, which a failed transaction does not allow. */
  async toKeyCandidates(fields: readonly Field[]): Promise<KeyCandidate[] | undefined> {
    this.#dropExpired();
    const candidates: KeyCandidate[] = [];
    const seen = new Set<string>();
    for (const { name, tableID, columnID } of fields) {
      // A column that is returned twice is still one candidate. System columns have numbers below 1.
      const isNew = tableID !== 0 && columnID > 0 && !seen.has(`${tableID}.${columnID}`);
      seen.add(`${tableID}.${columnID}`);
      let column = isNew ? this.#tables.get(tableID)?.get(columnID) : undefined;
      if (isNew) this.#usedTables.add(tableID);
      // A column that is not known has been added since the table was looked up.
      if (isNew && column === undefined) {
        if (this.client.status === 'E') return undefined;
        column = this.#keepTable(tableID, await this.client.query(LIST_COLUMNS, String(tableID))).get(columnID);
      }
      candidates.push({ name, ...column });
    }
    return candidates;
  }

  /** Has the next round trip look the tables in use up again if they are getting old, so that no insert waits for that. */
  refreshAhead(): void {
    if (this.#usedTables.size === 0 || this.client.status !== 'I') return;
    if (performance.now() < this.#expiresAt - MAX_AGE_MS / 2) return;
    for (const id of this.#usedTables) {
      const request = { text: LIST_COLUMNS, values: [String(id)], asText: true };
      this.client.sendAhead(request, (reply) => reply && this.#keepTable(id, reply));
    }
    this.#expiresAt = 0;
    this.#dropExpired();
  }

  /** `name` is as the SQL has it: quoted or not, with or without a schema. */
  async isProcedure(name: string): Promise<boolean> {
    return (await this.client.query(FIND_PROCEDURE, name)).rows.length > 0;
  }

  /** Call it after DDL, which may have changed a table's key. */
  forgetTables(): void {
    this.#tables.clear();
  }

  #dropExpired(): void {
    const now = performance.now();
    if (now < this.#expiresAt) return;
    this.#expiresAt = now + MAX_AGE_MS;
    this.#tables.clear();
    this.#usedTables.clear();
    if (this.client.localSettings) this.#elementTypes.clear();
  }

  async #withNewColumns(fields: readonly Field[], rows: unknown[][]): Promise<ResultSet> {
    const columns: PostgresColumn[] = [];
    let isLasting = true;
    for (const [index, field] of fields.entries()) {
      const type = field.dataTypeID;
      // Behind a pooler the server may change, and the numbers of the application's own types with it.
      const mayChange = type >= FIRST_OWN_TYPE && this.client.localSettings !== undefined;
      if (mayChange) this.#dropExpired();
      const cell = PLAIN_TYPES.has(type) ? '' : rows.find((row) => row[index] !== null)?.[index];
      // A failed transaction allows no question, and without a cell the answer makes no difference.
      const isLeftOpen = cell === undefined && this.client.status === 'E';
      isLasting &&= !mayChange && !isLeftOpen;
      const isPlain = isLeftOpen || isNoArray(cell);
      const elementType = isPlain ? 0 : (ITEM_OF[type] ?? this.#elementTypes.get(type) ?? (await this.#loadType(type)));
      columns.push(toColumn(field, elementType || undefined));
    }
    if (isLasting) this.#columns.set(fields, columns);
    return { columns, rows: decodeRows(columns, rows) };
  }

  async #loadType(type: number): Promise<number> {
    const elementType = Number((await this.client.query(FIND_ELEMENT_TYPE, String(type))).rows[0]?.[0] ?? 0);
    this.#elementTypes.set(type, elementType);
    return elementType;
  }

  #keepTable(id: number, { rows }: Reply): TableColumns {
    const columns = new Map(
      rows.map(([number, ...flags]) => {
        const [isGenerated, isPrimary, hasDefault] = flags.map((flag) => flag === 't');
        return [Number(number), { isGenerated, isPrimary, hasDefault }];
      }),
    );
    this.#tables.set(id, columns);
    return columns;
  }
}

/** The text of an array starts with its items or with its bounds. */
function isNoArray(cell: unknown): boolean {
  return typeof cell === 'string' && !/^[{[]/.test(cell);
}
