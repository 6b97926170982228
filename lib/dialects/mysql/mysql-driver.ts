import { isIP } from 'node:net';
import type { ConnectionOptions } from 'mysql2';
import { databaseError } from '../../errors/database-error.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import { LOG_CONTEXT } from '../../support/logger.js';
import { ConnectAttempts } from '../../driver/connect-attempts.js';
import type { Connection } from '../../driver/connection.js';
import type { MysqlConfig } from './mysql-config.js';
import { describeDatabase, type DatabaseIdentity, type Driver } from '../../driver/driver.js';
import { clientOptionsOf, connectSocket, DRIVER_OPTIONS } from './client-options.js';
import { ColumnReader } from './mysql-columns.js';
import { MysqlConnection } from './mysql-connection.js';
import { connectError } from './mysql-errors.js';
import { loadMysql2, watchForCommandSupport, type Client, type ClientError } from './mysql2.js';
import { ServerSession } from './server-session.js';
import { readServerStatus } from './server-status.js';
import { SqlTemplates } from './sql-template.js';
import { StatementRunner } from './statement-runner.js';
import type { KillConnection } from './cancel-request.js';
import { Channel } from './channel.js';

const FINGERPRINTED = ['username', 'initSql', 'sessionVariables', 'collation', 'tinyInt1isBit'];
/** With the mode `preferred`, these failures lead to a second attempt without TLS. */
const NO_TLS = ['HANDSHAKE_NO_SSL_SUPPORT', 'HANDSHAKE_SSL_ERROR'];
const UNKNOWN_MYSQL2 =
  'This version of mysql2 has changed in a way that nestjs-mybatis does not know. Statements still work, but they are ' +
  'slower and are sent one at a time. Update nestjs-mybatis, or install mysql2 3.27.';

/** Opens connections to one MySQL or MariaDB host. */
export class MysqlDriver implements Driver {
  readonly configFingerprint: string;
  readonly identity: DatabaseIdentity;
  #columns: ColumnReader | undefined;
  readonly #templates = new SqlTemplates();
  readonly #attempts: ConnectAttempts;
  readonly #warnings = new Set<string>();
  /** The server had no TLS, so it is not asked for it again until a connection fails. */
  #skipsTls = false;

  constructor(private readonly config: MysqlConfig) {
    checkOptionNames(config.driverOptions, DRIVER_OPTIONS, 'dataSource.driverOptions');
    const { kind, host, port, socketPath, database } = config;
    this.configFingerprint = JSON.stringify(config, FINGERPRINTED);
    this.identity = { system: kind, host: socketPath ?? host, port: socketPath ? undefined : port, database };
    this.#attempts = new ConnectAttempts(config.connectTimeoutMs);
  }

  async connect(): Promise<Connection> {
    const { TypedParameter } = await loadMysql2();
    return this.#open(async (channel) => {
      const status = await readServerStatus(channel);
      if (status.notReadyReason) {
        const node = describeDatabase(this.identity);
        throw databaseError('CONNECTION_FAILED', `The Galera node ${node} is not ready: ${status.notReadyReason}.`);
      }
      const session = new ServerSession(channel, this.config, status, this.#warnOnce);
      await session.setUp();
      channel.openKillConnection = () => this.#openKillConnection(channel.threadId, session.serverName);
      return new MysqlConnection(new StatementRunner(session, TypedParameter, this.#templates));
    });
  }

  async close(): Promise<void> {
    this.#attempts.abortAll();
  }

  #openKillConnection(threadId: number, serverName: string): Promise<KillConnection> {
    return this.#open(async (channel) => {
      // Behind a load balancer, the same id on another server is somebody else's connection.
      if ((await ServerSession.serverNameOf(channel)) !== serverName) throw new Error('another server answered');
      return { kill: () => channel.control(`KILL QUERY ${threadId}`), close: () => channel.close() };
    });
  }

  /** Logs in and runs `prepare`, all within the connect timeout. */
  async #open<T>(prepare: (channel: Channel) => Promise<T>): Promise<T> {
    try {
      return await this.#attempts.run(async (signal) => {
        const options = await clientOptionsOf(this.config);
        return prepare(await this.#logIn(this.#skipsTls ? { ...options, ssl: undefined } : options, signal));
      });
    } catch (error) {
      this.#skipsTls = false;
      throw connectError(error, describeDatabase(this.identity));
    }
  }

  async #logIn(options: ConnectionOptions, signal: AbortSignal): Promise<Channel> {
    const { createConnection, CharsetToEncoding } = await loadMysql2();
    const columns = (this.#columns ??= new ColumnReader(this.config, CharsetToEncoding));
    signal.throwIfAborted();
    const client = createConnection({ stream: () => connectSocket(options), ...options }) as Client;
    const supportsCommands = watchForCommandSupport(client);
    const drop = (): void => void client.stream.destroy();
    // mysql2 gives TLS no name for an address, and Node would then check the certificate against "localhost".
    if (options.ssl && isIP(this.config.host)) Object.assign(client.stream, { _host: this.config.host });
    signal.addEventListener('abort', drop);
    try {
      await new Promise((resolve, reject) => client.on('error', reject).once('connect', resolve));
      if (!supportsCommands()) this.#warnOnce(UNKNOWN_MYSQL2);
      return new Channel(client, columns, this.config, supportsCommands());
    } catch (error) {
      drop();
      const maySkipTls = options.ssl && this.config.tls.mode === 'preferred';
      if (!maySkipTls || !NO_TLS.includes((error as ClientError).code ?? '')) throw error;
      this.#skipsTls = true;
      return this.#logIn({ ...options, ssl: undefined }, signal);
    }
  }

  readonly #warnOnce = (message: string): void => {
    if (this.#warnings.has(message)) return;
    this.#warnings.add(message);
    this.config.logger.warn(message, LOG_CONTEXT);
  };
}
