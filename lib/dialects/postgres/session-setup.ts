import { plainCommand } from '../../driver/command.js';
import { LOG_CONTEXT } from '../../support/logger.js';
import type { TimeZone } from '../../types/time-zone.js';
import { startupSettingsOf } from './client-options.js';
import { LocalSettings, type Settings } from './local-settings.js';
import { PooledInitSql } from './pooled-init-sql.js';
import type { PostgresClient } from './postgres-client.js';
import type { PostgresConfig } from './postgres-config.js';
import { PostgresConnection, ROLE_COLUMNS, toServerRole } from './postgres-connection.js';

const LIST_SETTABLE = `SELECT pg_catalog.lower(name) FROM pg_catalog.pg_settings WHERE context IN ('user', 'superuser')`;
const READ_SEARCH_PATH = `SELECT setting, reset_val FROM pg_catalog.pg_settings WHERE name = 'search_path'`;

/** Prepares the sessions of one data source's new connections. */
export class SessionSetup {
  /** A pooler has refused the settings in the start-up message, so connections are opened without them. */
  omitsStartupSettings = false;
  readonly #pooledInitSql: PooledInitSql;
  /** The search path that the pooler's backends seem to start with. */
  #poolerPath: 'default' | 'other' | undefined;

  constructor(
    private readonly config: PostgresConfig,
    private readonly zone: TimeZone,
  ) {
    this.#pooledInitSql = new PooledInitSql(config.logger);
  }

  /** `openAnother` opens a second client with the same options. */
  async run(client: PostgresClient, openAnother: () => Promise<PostgresClient>): Promise<PostgresConnection> {
    const config = this.config;
    const startup = startupSettingsOf(config);
    const settings = new Map([...(this.omitsStartupSettings ? startup : []), ...this.#driverSettings()]);
    // A pooler makes up the process id that it gives to its client. One round trip finds that out, and makes lasting
    // settings only on a direct connection.
    const isShared = config.keepsBackend ? 'false' : `pg_catalog.pg_backend_pid() <> ${client.processId}`;
    const calls = [...settings].map((_, at) => `pg_catalog.set_config($${2 * at + 1}, $${2 * at + 2}, ${isShared})`);
    const { rows } = await client.query(
      `SELECT ${isShared}, ${ROLE_COLUMNS}, ${calls.join(', ')}`,
      ...[...settings].flat(),
    );
    const [shared, ...role] = rows[0]!;
    if (shared === 't') {
      const local = new Map([...(await settable(client, startup)), ...settings]);
      const path = local.has('search_path') ? undefined : await this.#defaultSearchPath(client);
      client.localSettings = new LocalSettings(path === undefined ? local : local.set('search_path', path));
    }
    if (config.readOnly || /^(?:on|t|y|1)/i.test(startup.get('default_transaction_read_only') ?? '')) {
      client.readOnlyScope = 'session';
    }
    const connection = new PostgresConnection(client, toServerRole(role), this.zone, config);
    for (const [index, sql] of config.initSql.entries()) {
      const command = plainCommand(sql, connection.syntax);
      if (!client.localSettings) await connection.execute(command);
      else await this.#pooledInitSql.run(command, index, { client, connection, openAnother });
    }
    connection.markAsNew();
    return connection;
  }

  /**
   * Each transaction sets this path, since another client may have left its own on the backend. Until one backend has
   * shown the default, the path is left alone, because it may come from the pooler's `connect_query`.
   */
  async #defaultSearchPath(client: PostgresClient): Promise<string | undefined> {
    const [current, byDefault] = (await client.query(READ_SEARCH_PATH)).rows[0] as [string, string];
    if (current === byDefault) this.#poolerPath = 'default';
    if (this.#poolerPath === 'default') return byDefault;
    const message =
      `A backend of the pooler has the search path "${current}", and not the default. The pooler may set it, or another ` +
      'client may have left it there. Add currentSchema to the URL, so that rows always go to the schema that you mean.';
    const isSetLater = this.config.initSql.some((sql) => /search_path/i.test(sql));
    if (!this.#poolerPath && !isSetLater) this.config.logger.warn(message, LOG_CONTEXT);
    this.#poolerPath = 'other';
    return undefined;
  }

  /** The forms in which cells are read, whatever the server's defaults are, and what the URL asks for. */
  #driverSettings(): Settings {
    const { schema, readOnly } = this.config;
    return new Map(
      Object.entries({
        timezone: zoneSettingOf(this.zone),
        datestyle: 'ISO',
        bytea_output: 'hex',
        extra_float_digits: '3',
        ...(schema !== undefined && { search_path: schema }),
        ...(readOnly && { default_transaction_read_only: 'on' }),
      }),
    );
  }
}

/** A pooler may have dropped the start-up settings without a word. Some are meant for a proxy, and no server has them. */
async function settable(client: PostgresClient, startup: Settings): Promise<(readonly [string, string])[]> {
  if (startup.size === 0) return [];
  const known = new Set(['role', ...(await client.query(LIST_SETTABLE)).rows.flat()]);
  return [...startup].filter(([name]) => known.has(name) || name.includes('.'));
}

/** PostgreSQL reads an offset as POSIX does, where east of Greenwich is negative. */
function zoneSettingOf({ name, fixedOffset }: TimeZone): string {
  if (name === 'UTC' || fixedOffset === undefined) return name;
  return `<${fixedOffset.replace(':', '')}>${fixedOffset.startsWith('-') ? '+' : '-'}${fixedOffset.slice(1)}`;
}
