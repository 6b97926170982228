import { randomBytes } from 'node:crypto';
import { type BoundedCache, sqlCache } from '../../support/bounded-cache.js';
import { SqlArray } from '../../types/sql-value.js';
import type { TimeZone } from '../../types/time-zone.js';
import type { PreparedStatement, Request } from './exchange.js';
import type { KeyAccess } from './key-access.js';
import type { PostgresClient } from './postgres-client.js';
import type { PostgresStatement } from './postgres-statement.js';
import { encodeValue } from './postgres-values.js';
import { TYPE } from './type-ids.js';

const MAX_STATEMENTS = 200;
/** After this time a statement starts anew, since its table and the indexes may have changed. */
const MAX_AGE_MS = 10_000;

/**
 * It returns a row if one plan is the best for all values. That holds for a plain table where each index that the
 * columns `$3` could use is unique, and they cover it. A table of a few pages would be scanned, even after it has grown.
 *
 * The server does not notice a new table that hides the statement's own, so no schema may come before that one's.
 */
const HAS_ONE_PLAN = `SELECT FROM pg_catalog.pg_class class,
    LATERAL (SELECT ARRAY(SELECT attnum FROM pg_catalog.pg_attribute
      WHERE attrelid = class.oid AND attname = ANY ($3::name[]))) compared (numbers)
  WHERE class.oid = pg_catalog.to_regclass($1) AND relkind = 'r' AND NOT relhassubclass AND NOT relhasrules
    AND ($2 OR pg_catalog.pg_my_temp_schema() = 0
      AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = pg_catalog.current_schema()))
    AND ($3 = '{}' OR (relpages >= 10 OR reltuples < 0) AND (
      SELECT pg_catalog.bool_and(indisunique AND indisvalid AND indpred IS NULL AND indkey[0:indnkeyatts - 1] <@ numbers)
      FROM pg_catalog.pg_index WHERE indrelid = class.oid AND indkey[0] = ANY (numbers)))`;

interface Entry extends PreparedStatement {
  readonly text: string;
  readonly types: readonly number[];
  uses: number;
  unseenRunsAtParse: number;
  /** The REUSE executor has asked for it, or the server has shown that it has one plan. */
  isWanted: boolean;
  readonly expiresAt: number;
}

/**
 * The statements that the server keeps for one connection. The REUSE executor has it keep any. Otherwise it keeps only
 * frequent ones whose results and plans can't differ from those of a statement that is parsed for each call.
 */
export class PreparedStatements {
  readonly #entries: BoundedCache<string, Entry>;
  /** Saves making a key for each call. */
  readonly #lastEntries = new WeakMap<PostgresStatement, Entry>();
  /** A pooler in session mode may pass on a backend that still has another client's statements. */
  readonly #namePrefix = `mybatis_${randomBytes(4).toString('hex')}_`;
  #nameCount = 0;
  /** Counts the routines and the like that have run. Each may have dropped the statements, or set the search path. */
  #unseenRuns = 0;

  constructor(
    private readonly client: PostgresClient,
    private readonly zone: TimeZone,
    /** How often a statement runs before it may be kept. */
    private threshold: number,
  ) {
    this.#entries = sqlCache(MAX_STATEMENTS, (entry) => {
      if (entry.isOnServer) client.closeLater({ type: 'S', name: entry.name });
      entry.isDropped = true;
    });
  }

  /**
   * The kept statement for a request, if it is to have one. `isFirst` means that nothing has run before it in its
   * transaction. Only then can it be sent again if the server finds it out of date.
   */
  find(
    request: Request,
    statement: PostgresStatement,
    reuse: boolean,
    isFirst: boolean,
  ): PreparedStatement | undefined {
    return reuse ? this.#entryOf(request, true) : this.#findSafe(request, statement, isFirst);
  }

  /** Call it for each statement that is about to be sent. */
  note({ runsUnseenCode, outdatesPrepared }: PostgresStatement): void {
    if (runsUnseenCode) this.#unseenRuns++;
    if (outdatesPrepared) this.#entries.clear();
  }

  #findSafe(request: Request, statement: PostgresStatement, isFirst: boolean): Entry | undefined {
    const { keyAccess, verb, returning } = statement;
    if (keyAccess === undefined || !hasFixedTypes(request, keyAccess)) return undefined;
    // The server refuses to run it if its columns have changed, and that error would undo the work before it.
    if (!isFirst && (verb === 'SELECT' || returning !== 0 || request.returnsKeys)) return undefined;
    let entry = this.#lastEntries.get(statement);
    if (entry === undefined || !fits(entry, request)) {
      this.#lastEntries.set(statement, (entry = this.#entryOf(request, false)));
    }
    if (++entry.uses === this.threshold) this.#check(entry, keyAccess);
    if (!entry.isWanted) return undefined;
    if (entry.isOnServer && !isFirst && entry.unseenRunsAtParse !== this.#unseenRuns) {
      this.client.closeLater({ type: 'S', name: entry.name });
      entry.isOnServer = false;
    }
    if (!entry.isOnServer) entry.unseenRunsAtParse = this.#unseenRuns;
    return entry;
  }

  #entryOf({ text, types = [], returnsKeys }: Request, reuse: boolean): Entry {
    const key = `${reuse} ${types.join()} ${text}`;
    const now = performance.now();
    const known = this.#entries.get(key);
    if (known !== undefined && now < known.expiresAt) return known;
    const entry: Entry = {
      name: this.#namePrefix + this.#nameCount++,
      isOnServer: false,
      isDropped: false,
      onStale: (isMissing) => (isMissing ? this.#entries.clear() : this.#entries.delete(key)),
      // Generated keys are found by the table's number, which is new if the table has been replaced.
      hasFixedColumns: !reuse && !returnsKeys,
      rowReader: undefined,
      text,
      types,
      uses: 0,
      unseenRunsAtParse: 0,
      isWanted: reuse,
      expiresAt: reuse ? Infinity : now + MAX_AGE_MS,
    };
    this.#entries.set(key, entry);
    return entry;
  }

  #check(entry: Entry, { table, hasSchema, columns }: KeyAccess): void {
    const values = [table, String(hasSchema), encodeValue(new SqlArray(columns), this.zone)];
    this.client.sendAhead({ text: HAS_ONE_PLAN, types: [TYPE.text, TYPE.bool], values }, (reply) => {
      // A server that only speaks PostgreSQL's protocol may have other catalogs.
      if (reply === undefined) this.threshold = Infinity;
      entry.isWanted = reply?.rows.length === 1;
    });
  }
}

function fits(entry: Entry, { text, types = [] }: Request): boolean {
  if (entry.isDropped || entry.text !== text || performance.now() >= entry.expiresAt) return false;
  return types.every((type, index) => type === entry.types[index]);
}

/**
 * A kept statement goes on with the type that the server has first inferred for a parameter, even if the column gets
 * another. It is safe only where the result has that column too, because the server then refuses to run it.
 */
function hasFixedTypes({ types = [] }: Request, { selectedParameters }: KeyAccess): boolean {
  return types.every((type, index) => type !== TYPE.inferred || selectedParameters.includes(index));
}
