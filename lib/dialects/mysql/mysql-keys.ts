import { isDate, isUint8Array } from 'node:util/types';
import { DatabaseError } from '../../errors/database-error.js';
import type { Command } from '../../driver/command.js';
import type { Column, ResultSet } from '../../types/result-set.js';
import { SqlDecimal, type SqlValue } from '../../types/sql-value.js';
import { readInserts, type Cell, type InsertShape } from './insert-shape.js';
import type { Header } from './mysql2.js';
import type { ServerSession } from './server-session.js';
import { readStatusVariable } from './server-status.js';
import type { Channel } from './channel.js';
import type { Reply } from './reply.js';

/** What a row gives for the auto-increment column: its own key, a request for a new one, or an expression. */
export type GivenKey = bigint | 'generate' | 'unknown';

/** The `auto_increment_increment` that an insert ran with. */
export type KeyStep = bigint | 'unknown';

const READ_STEP = 'SELECT @@auto_increment_increment, @@auto_increment_offset LIMIT 1';
/** An older step would still give the right keys, but they could collide with those of a node that has joined since. */
const STEP_MAX_AGE_MS = 100;
const KEY_COLUMNS: readonly Column[] = [{ label: 'GENERATED_KEY', kind: 'integer' }];
const WHOLE_NUMBER = /^\d+$/;

/** Keys in the form of `Outcome.generatedKeys`. */
export function keyRows(keys: readonly (bigint | number)[]): ResultSet {
  const cellOf = (key: bigint | number): unknown => (Number.isSafeInteger(Number(key)) ? Number(key) : `${key}`);
  return { columns: KEY_COLUMNS, rows: keys.map((key) => [cellOf(key)]) };
}

/** The keys, if the reply alone tells them. That is so for an insert of one row. */
export function obviousKeys({ headers, resultSets }: Reply): ResultSet | undefined {
  const [header] = headers;
  // MariaDB's INSERT ... RETURNING.
  if (!header) return resultSets[0];
  if (headers.length > 1) return undefined;
  if (header.insertId === 0 || header.affectedRows === 0) return keyRows([]);
  return isOneRow(header) ? keyRows([insertIdOf(header)]) : undefined;
}

/** The server reports one key for a statement. This works out the others, or says why they can't be known. */
export class KeyFinder {
  readonly #channel: Channel;
  #lastStep: { readonly values: string[]; readonly readAt: number } | undefined;

  constructor(private readonly session: ServerSession) {
    this.#channel = session.channel;
  }

  /** Galera changes the step on open connections whenever a node joins or leaves. One row needs no step. */
  needsFreshStep({ keys, analysis }: Command): boolean {
    if (!keys || !this.session.status.isGalera) return false;
    return readInserts(analysis).some((insert) => insert && insert.rows.length > 1);
  }

  /** Sends an insert of several rows, and finds out the step between their keys. */
  async sendInsert(sql: string, isCompound: boolean): Promise<{ reply: Reply; step: KeyStep }> {
    const session = this.session;
    if (!session.status.isGalera) return { reply: await this.#channel.run(sql), step: session.keyStep };
    if (session.isMariadb && !isCompound) {
      // The insert is told to use the values that we have read, so its keys are known even if they have changed since.
      const [step, offset] = await this.#recentStep();
      const setting = `SET STATEMENT auto_increment_increment = ${step}, auto_increment_offset = ${offset} FOR `;
      return { reply: await this.#channel.run(session.checkSize(setting + sql)), step: BigInt(step!) };
    }
    const before = await this.#readMembership();
    const reply = await this.#channel.run(sql);
    // The insert has succeeded, whatever happens here. If this loses the transaction, the connection reports that.
    const after = await this.#readMembership().catch(() => []);
    return { reply, step: before.join() === after.join() ? BigInt(before[0]!) : 'unknown' };
  }

  async find({ analysis, values }: Command, { headers }: Reply, step: KeyStep): Promise<ResultSet | string> {
    const inserts = readInserts(analysis);
    const [first] = inserts;
    // Like JDBC, it answers for the first statement, unless a <foreach> has made an insert for each object.
    const isLoop = inserts.length === headers.length && inserts.every((it) => it && it.table === first?.table);
    const keys: bigint[] = [];
    for (const [index, header] of (isLoop ? headers : headers.slice(0, 1)).entries()) {
      const found = await this.#keysOf(inserts[index], values, header, step);
      if (typeof found === 'string') return found;
      if (found.length === 0 && isLoop && headers.some(({ insertId }) => insertId !== 0)) {
        return 'one of the statements inserted no row';
      }
      for (const key of found) keys.push(key);
    }
    return keyRows(keys);
  }

  /** Where a row holds the auto-increment column: -1 if it is left out, and undefined if the table can't be asked. */
  async positionOfKey({ table, columns }: InsertShape): Promise<number | undefined> {
    try {
      const { rows } = await this.#channel.control(`SHOW COLUMNS FROM ${table}`);
      const described = rows.map((row) => ({ name: String(row[0]).toUpperCase(), extra: String(row[5]) }));
      const key = described.find(({ extra }) => /auto_increment/i.test(extra));
      const listed = columns ?? described.filter(({ extra }) => !/invisible/i.test(extra)).map(({ name }) => name);
      return key && listed.indexOf(key.name);
    } catch (error) {
      // The insert may have been committed. If this error has lost the transaction, the connection reports that.
      if (error instanceof DatabaseError) return undefined;
      throw error;
    }
  }

  givenKeys({ rows }: InsertShape, position: number, values: readonly SqlValue[]): GivenKey[] {
    return rows.map((row) => (position < 0 || row.length === 0 ? 'generate' : this.#givenKey(row[position], values)));
  }

  /** New keys are consecutive, unless a row's own key between them has pushed the counter on. */
  assign(given: readonly GivenKey[], header: Header, step: KeyStep): bigint[] | string {
    if (step === 'unknown') return 'a node joined or left during the insert, which changes the step between keys';
    if (given.includes('unknown')) return 'a row gives the auto-increment column an expression';
    const first = insertIdOf(header);
    const between = given.slice(given.indexOf('generate'), given.lastIndexOf('generate'));
    if (between.some((key) => typeof key === 'bigint' && key > first)) {
      return 'some rows bring their own keys, which move the counter for the others';
    }
    let count = 0n;
    const keys = given.map((key) => (typeof key === 'bigint' ? key : first + step * count++));
    return keys.includes(first) ? keys : 'the server did not use the keys that the rows gave';
  }

  /** Each round trip in a transaction makes a conflict more likely, so a busy connection does not ask every time. */
  async #recentStep(): Promise<string[]> {
    const now = performance.now();
    if (!this.#lastStep || now - this.#lastStep.readAt > STEP_MAX_AGE_MS) {
      this.#lastStep = { values: await this.#readStep(), readAt: now };
    }
    return this.#lastStep.values;
  }

  async #readStep(): Promise<string[]> {
    return (await this.#channel.control(READ_STEP)).rows[0]!.map(String);
  }

  /** The step, the offset, and a count of the cluster's changes, which shows a step that has changed back. */
  async #readMembership(): Promise<string[]> {
    return [...(await this.#readStep()), await readStatusVariable(this.#channel, 'wsrep_cluster_conf_id')];
  }

  async #keysOf(
    insert: InsertShape | undefined,
    values: readonly SqlValue[],
    header: Header,
    step: KeyStep,
  ): Promise<bigint[] | string> {
    if (header.insertId === 0 || header.affectedRows === 0) return [];
    if (isOneRow(header) || !insert || insert.rows.length === 1) return [insertIdOf(header)];
    if (insert.rows.length === 0) {
      const isSet = header.info === '';
      return isSet ? [insertIdOf(header)] : 'INSERT ... SELECT does not say which row got which key';
    }
    if (insert.maySkipRows) return 'with IGNORE or ON DUPLICATE KEY UPDATE, the server does not say which rows are new';
    if (insert.hasOwnKeyStep) return 'a hint sets auto_increment_increment for the statement';
    const mayGiveKeys = header.warningStatus > 0 || this.#mayListKey(insert, values, Number(insertIdOf(header)));
    const position = mayGiveKeys ? await this.positionOfKey(insert) : -1;
    if (position === undefined) return `SHOW COLUMNS names no auto-increment column for ${insert.table}`;
    return this.assign(this.givenKeys(insert, position, values), header, step);
  }

  /**
   * Whether one of the listed columns might hold keys of the rows' own. If none can, the table need not be asked, which
   * on Galera leaves less time for a conflict. It relies on an insert without warnings, which has changed no value.
   */
  #mayListKey({ rows }: InsertShape, values: readonly SqlValue[], insertId: number): boolean {
    return rows[0]!.some((_, column) => {
      const cells = rows.map((row) => row[column]);
      if (cells.every((cell) => this.#givenKey(cell, values) === 'generate')) return false;
      const given = cells.map((cell) => (typeof cell === 'number' ? values[cell] : cell));
      if (given.some((value, row) => typeof cells[row] === 'number' && isNoNumber(value))) return false;
      // If every row gave its own key, the server would report one of those.
      const numbers = given.map((value) =>
        isUint8Array(value) ? NaN : Number(value instanceof SqlDecimal ? value.digits : value),
      );
      return !numbers.every((number) => number >= 1 && Math.abs(number - insertId) >= 1);
    });
  }

  #givenKey(cell: Cell, values: readonly SqlValue[]): GivenKey {
    if (cell === 'NULL' || cell === 'DEFAULT') return 'generate';
    const value = typeof cell === 'number' ? values[cell] : cell;
    if (value === null) return 'generate';
    const digits = value instanceof SqlDecimal ? value.digits : typeof value === 'object' ? '' : `${value}`;
    if (!WHOLE_NUMBER.test(digits)) return 'unknown';
    return BigInt(digits) === 0n && this.session.generatesOnZero ? 'generate' : BigInt(digits);
  }
}

/** A numeric column takes such a value only with a warning. A date is sent as text. */
function isNoNumber(value: SqlValue | undefined): boolean {
  return typeof value === 'string' ? /[^\s\d.e+-]/i.test(value) : isDate(value);
}

function isOneRow({ affectedRows, info }: Header): boolean {
  return affectedRows === 1 && (info === '' || /\d+/.exec(info)?.[0] === '1');
}

/** mysql2 reads the id as signed, so one above 2^63 comes as a large negative number. */
function insertIdOf({ insertId }: Header): bigint {
  return typeof insertId === 'string' ? BigInt.asUintN(64, BigInt(insertId)) : BigInt(insertId);
}
