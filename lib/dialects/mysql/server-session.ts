import { quoteWithBackticks } from '../../driver/catalog-query.js';
import { DatabaseError, databaseError } from '../../errors/database-error.js';
import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import { codeTokens } from '../../sql/sql-tokens.js';
import { TimeZone } from '../../types/time-zone.js';
import { MYSQL_SQL } from './mysql-sql.js';
import type { MysqlConfig } from './mysql-config.js';
import { quoteWithBackslashes, quoteWithoutBackslashes, type Quote } from './mysql-values.js';
import type { ServerStatus } from './server-status.js';
import type { Channel } from './channel.js';

const ANSI_QUOTES: SqlSyntax = { ...MYSQL_SQL.syntax, doubleQuotes: 'identifier' };
const NO_BACKSLASH_ESCAPES: SqlSyntax = { ...MYSQL_SQL.syntax, backslashEscapes: false };
const BOTH_MODES: SqlSyntax = { ...ANSI_QUOTES, backslashEscapes: false };
/** Only MariaDB takes brackets in this mode. In MySQL 5.7's mode of the same name they are a syntax error. */
const MSSQL: SqlSyntax = { ...ANSI_QUOTES, bracketIdentifiers: true };
const MSSQL_WITHOUT_ESCAPES: SqlSyntax = { ...MSSQL, backslashEscapes: false };

const SERVER_NAME = "CONCAT(@@hostname, ':', @@port)";
// The LIMIT overrides a sql_select_limit of 0.
const READ_SESSION = `SELECT @@sql_mode, @@auto_increment_increment, @@max_allowed_packet,
  CONCAT_WS(',', @@character_set_client, @@character_set_connection, @@character_set_results),
  CONCAT_WS(',', @@time_zone, DATABASE()), ${SERVER_NAME}, VERSION(), @@net_write_timeout, CONNECTION_ID() LIMIT 1`;
const UTF8MB4 = 'utf8mb4,utf8mb4,utf8mb4';
const UNKNOWN_DATABASE = 1049;
const UNKNOWN_TIME_ZONE = 1298;
const PACKET_OVERHEAD = 16;
const HALF_YEAR_MS = 183 * 86_400_000;
/** By default, the server drops a client that reads nothing for a minute. Connector/J raises the limit to this too. */
const STREAMING_TIMEOUT_SECONDS = 600;

/** The server's settings for one connection, as far as they decide how SQL and values must be written. */
export class ServerSession {
  readonly zone: TimeZone;
  syntax = MYSQL_SQL.syntax;
  quote: Quote = quoteWithBackslashes;
  /** On Galera this may be out of date. */
  keyStep = 1n;
  /** A 0 in an auto-increment column asks for a new key. */
  generatesOnZero = true;
  maxPacketBytes = 0;
  serverName = '';
  isMariadb = false;
  /** A proxy such as ProxySQL gives the login an id of its own. */
  isBehindProxy = false;
  /** A statement may have changed the settings, and they have not been read since. */
  isStale = false;
  /** The SQL mode has changed. Statements that were prepared earlier would still use the old one. */
  hasNewMode = false;
  #mode: string | undefined;
  /** The time zone and the database that it started with. */
  #zoneAndDatabase: string | undefined;
  #hasNewZoneOrDatabase = false;
  /** A statement has left state that can't be read back, such as a table lock. */
  #hasHiddenState = false;
  /** The offset that is used in place of a named zone that the server does not know. */
  #fallbackOffset: number | undefined;
  #needsLongerTimeout = false;

  constructor(
    readonly channel: Channel,
    readonly config: MysqlConfig,
    /** What the server was when the connection was opened. */
    readonly status: ServerStatus,
    readonly warnOnce: (message: string) => void,
  ) {
    this.zone = TimeZone.parse(config.timeZone);
  }

  static async serverNameOf(channel: Channel): Promise<string> {
    return String((await channel.control(`SELECT ${SERVER_NAME} LIMIT 1`)).rows[0]?.[0]);
  }

  get isDirty(): boolean {
    return this.#hasNewZoneOrDatabase || this.#hasHiddenState;
  }

  /** The clocks have changed since the fallback offset was set. */
  get hasOldOffset(): boolean {
    return this.#fallbackOffset !== undefined && this.#fallbackOffset !== this.zone.offsetAt(Date.now());
  }

  /** Whether several statements may share a round trip. */
  get mayPipeline(): boolean {
    // A proxy routes a text by its first statement, and may not expect a packet before it has answered the last one.
    if (!this.config.pipelining || !this.channel.canSendAll || this.isBehindProxy) return false;
    // Aurora may lose such a packet. With compression, mysql2 can't follow the numbers of the answers.
    return this.config.allowMultiQueries || !(this.status.isAurora || this.channel.isCompressed);
  }

  async setUp(): Promise<void> {
    const { createDatabaseIfNotExist, database, sessionVariables, initSql, readOnly } = this.config;
    const usersSql = sessionVariables === undefined ? initSql : [toSetStatement(sessionVariables), ...initSql];
    // A node that is cut off must refuse selects too, or a busy connection would never find out.
    const noDirtyReads = this.status.allowsDirtyReads ? ', wsrep_dirty_reads = 0' : '';
    const basics = `${this.#setNames()}, autocommit = 1${noDirtyReads}`;
    const hasMoreSql = createDatabaseIfNotExist || usersSql.length > 0;
    if (hasMoreSql) await this.channel.control(basics);
    if (createDatabaseIfNotExist && database !== undefined) await this.#useOrCreate(quoteWithBackticks(database));
    for (const sql of usersSql) await this.channel.control(sql);
    await this.#setZone(hasMoreSql ? 'SET' : `${basics},`);
    if (usersSql.some((sql) => /\btime_zone\s*:?=/i.test(sql))) {
      this.warnOnce(`Connections use the zone ${this.zone.name}, like the client. Set timeZone, and not time_zone.`);
    }
    if (!this.channel.autocommits) await this.channel.control('SET autocommit = 1');
    if (this.channel.isInTransaction) await this.channel.control('COMMIT');
    if (readOnly) await this.channel.control('SET SESSION TRANSACTION READ ONLY');
    await this.refresh();
  }

  /** Reads the settings again, and puts back a character set under which quoting would not be safe. */
  async refresh(): Promise<void> {
    const [row = []] = (await this.channel.control(READ_SESSION)).rows;
    const [mode = '', keyStep, maxPacketBytes, charsets, zoneAndDatabase, ...aboutServer] = row.map(String);
    const [serverName = '', version = '', writeTimeout, id] = aboutServer;
    if (charsets !== UTF8MB4) {
      this.warnOnce('A statement changed the character set of its connection. It has been set back to utf8mb4.');
      await this.channel.control(this.#setNames());
    }
    const modes = mode.split(',');
    const hasEscapes = !modes.includes('NO_BACKSLASH_ESCAPES');
    if (modes.includes('MSSQL')) this.syntax = hasEscapes ? MSSQL : MSSQL_WITHOUT_ESCAPES;
    else if (modes.includes('ANSI_QUOTES')) this.syntax = hasEscapes ? ANSI_QUOTES : BOTH_MODES;
    else this.syntax = hasEscapes ? MYSQL_SQL.syntax : NO_BACKSLASH_ESCAPES;
    this.quote = hasEscapes ? quoteWithBackslashes : quoteWithoutBackslashes;
    this.generatesOnZero = !modes.includes('NO_AUTO_VALUE_ON_ZERO');
    this.keyStep = BigInt(keyStep!);
    this.maxPacketBytes = Number(maxPacketBytes);
    this.serverName = serverName;
    this.isMariadb = version.includes('MariaDB');
    this.isBehindProxy = Number(id) !== this.channel.threadId;
    // After the SET, ProxySQL would keep the connection on one server.
    this.#needsLongerTimeout = Number(writeTimeout) < STREAMING_TIMEOUT_SECONDS && !this.isBehindProxy;
    this.isStale = false;
    this.hasNewMode ||= mode !== (this.#mode ??= mode);
    this.#hasNewZoneOrDatabase = zoneAndDatabase !== (this.#zoneAndDatabase ??= zoneAndDatabase);
  }

  /** Call it before a statement that may change the session. */
  markStale(analysis: SqlAnalysis): void {
    this.isStale = true;
    this.#hasHiddenState ||= analysis.changesSession;
  }

  /** The server would answer a text that is too long by dropping the connection, and the transaction with it. */
  checkSize(text: string): string {
    const limit = this.maxPacketBytes - PACKET_OVERHEAD;
    if (text.length * 3 <= limit || Buffer.byteLength(text) <= limit) return text;
    const detail =
      `The statement takes ${Buffer.byteLength(text)} bytes with its values, and the server's max_allowed_packet is ` +
      `${this.maxPacketBytes}. Send less at a time, or raise that setting.`;
    throw databaseError('DATABASE_ERROR', detail);
  }

  async prepareToStream(): Promise<void> {
    if (!this.#needsLongerTimeout) return;
    this.#needsLongerTimeout = false;
    // A server may refuse it, and streaming works without it. If it loses the transaction, the select is not sent.
    await this.channel.control(`SET net_write_timeout = ${STREAMING_TIMEOUT_SECONDS}`).catch(() => undefined);
  }

  /** CREATE DATABASE IF NOT EXISTS needs a privilege and a writable server even if it has nothing to do. */
  async #useOrCreate(database: string): Promise<void> {
    try {
      await this.channel.control(`USE ${database}`);
    } catch (error) {
      if (!(error instanceof DatabaseError) || error.vendorCode !== UNKNOWN_DATABASE || this.config.readOnly)
        throw error;
      await this.channel.control(`CREATE DATABASE IF NOT EXISTS ${database}`);
      await this.channel.control(`USE ${database}`);
    }
  }

  #setNames(): string {
    const { collation } = this.config;
    return `SET NAMES utf8mb4${collation ? ` COLLATE ${collation.replace(/^utf8(?:mb3)?_/i, 'utf8mb4_')}` : ''}`;
  }

  /** `opening` is the start of the SET statement, which may hold other assignments. */
  async #setZone(opening: string): Promise<void> {
    const { zone } = this;
    try {
      await this.channel.control(`${opening} time_zone = ${quoteWithoutBackslashes(zone.fixedOffset ?? zone.name)}`);
    } catch (error) {
      if (!(error instanceof DatabaseError) || error.vendorCode !== UNKNOWN_TIME_ZONE || zone.fixedOffset) throw error;
      const now = new Date();
      await this.channel.control(`${opening} time_zone = '${zone.formatOffset(now)}'`);
      this.#fallbackOffset = zone.offsetAt(now.getTime());
      if ([0.5, 1, 1.5].every((part) => zone.offsetAt(Date.now() + part * HALF_YEAR_MS) === this.#fallbackOffset))
        return;
      this.warnOnce(
        `The server does not know the time zone ${zone.name}, so connections use its current offset. DATETIME values ` +
          "are right, but a TIMESTAMP of another season is stored with today's offset. Load the server's zone tables.",
      );
    }
  }
}

/** Connector/J lets semicolons separate the assignments, as well as commas. */
function toSetStatement(assignments: string): string {
  const cuts = codeTokens(assignments, MYSQL_SQL.syntax).filter(({ text }) => text === ';');
  const parts = [0, ...cuts.map(({ end }) => end)].map((from, index) => assignments.slice(from, cuts[index]?.start));
  return `SET ${parts.filter((part) => part.trim() !== '').join(',')}`;
}
