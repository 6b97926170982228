import { Socket, type OnReadOpts, type SocketConstructorOpts } from 'node:net';
import type { ConnectionOptions, SslOptions } from 'mysql2';
import type { MysqlConfig } from './mysql-config.js';
import { loadTlsContext, readPemFile, verifiesCertificate } from '../../driver/tls.js';

/** The options of mysql2 that change nothing that we rely on, and that the data source has no option for. */
export const DRIVER_OPTIONS = [
  'authPlugins',
  'enableCleartextPlugin',
  'allowPublicKeyRetrieval',
  'serverPublicKey',
  'insecureAuth',
  'password2',
  'password3',
  'passwordSha1',
  'connectAttributes',
  'compress',
  'stream',
  'localAddress',
  'enableKeepAlive',
  'keepAliveInitialDelay',
  'infileStreamFactory',
  'maxAllowedPacket',
  'maxPreparedStatements',
  'disableEval',
];

/** mysql2's own limit, on a few connections, would use up what the server allows for all its clients. */
const MAX_PREPARED_STATEMENTS = 200;
const KEEP_ALIVE_DELAY_MS = 30_000;
const READ_BYTES = 65_536;

/** The options for one new connection. */
export async function clientOptionsOf(config: MysqlConfig): Promise<ConnectionOptions> {
  const { driverOptions, serverPublicKeyFile } = config;
  return {
    host: config.host,
    port: config.port,
    socketPath: config.socketPath,
    user: config.username,
    password: await config.password(),
    database: config.createDatabaseIfNotExist ? undefined : config.database,
    ssl: await sslOptionsOf(config),
    allowPublicKeyRetrieval: config.allowPublicKeyRetrieval,
    serverPublicKey: serverPublicKeyFile === undefined ? undefined : await readPemFile(serverPublicKeyFile),
    // The driver bounds the whole of opening a connection.
    connectTimeout: 0,
    keepAliveInitialDelay: KEEP_ALIVE_DELAY_MS,
    compress: config.useCompression,
    multipleStatements: config.allowMultiQueries,
    flags: [
      // They would change the packets that `TextQuery` writes and reads.
      '-CLIENT_QUERY_ATTRIBUTES',
      '-DEPRECATE_EOF',
      ...(config.useAffectedRows ? ['-FOUND_ROWS'] : []),
      ...(driverOptions.infileStreamFactory ? [] : ['-LOCAL_FILES']),
    ],
    charset: 'utf8mb4_general_ci',
    maxPreparedStatements: MAX_PREPARED_STATEMENTS,
    // Our SQL has its values in it already. `Channel` passes the user's SQL as the only value.
    queryFormat: (sql, values: readonly string[]) => values[0] ?? sql,
    rowsAsArray: true,
    dateStrings: true,
    jsonStrings: true,
    supportBigNumbers: true,
    disableEval: forbidsCodeGeneration(),
    ...Object.fromEntries(Object.entries(driverOptions).filter(([, value]) => value !== undefined)),
  };
}

async function sslOptionsOf({ tls }: MysqlConfig): Promise<SslOptions | undefined> {
  if (tls.mode === 'disabled') return undefined;
  return {
    ...((await loadTlsContext(tls)) as SslOptions),
    rejectUnauthorized: verifiesCertificate(tls.mode),
    verifyIdentity: tls.mode === 'verify-identity',
  };
}

/** mysql2 compiles its row parsers, unless it is told not to. */
function forbidsCodeGeneration(): boolean {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  return /--disallow[-_]code[-_]generation[-_]from[-_]strings/.test(flags);
}

/** Connects as mysql2 would with these options, except that mysql2 ignores `localAddress`. */
export function connectSocket(options: ConnectionOptions): Socket {
  const { socketPath, host, port, localAddress, enableKeepAlive = true, keepAliveInitialDelay } = options;
  // TLS has its own way to read.
  const socket = options.ssl ? new Socket() : createLeanSocket();
  if (socketPath) return socket.connect(socketPath);
  socket.setNoDelay(true).setKeepAlive(enableKeepAlive, keepAliveInitialDelay);
  return socket.connect({ host, port: port!, localAddress });
}

/** Spares each round trip the new 64 kB buffer that Node's streams take for a read. */
function createLeanSocket(): Socket {
  const buffer = Buffer.allocUnsafe(READ_BYTES);
  const onread: OnReadOpts = {
    buffer,
    callback: (length) => {
      // mysql2 keeps parts of what it is given, so it gets a copy.
      const chunk = Buffer.allocUnsafe(length);
      buffer.copy(chunk, 0, 0, length);
      socket.emit('data', chunk);
      return true;
    },
  };
  const socket = new Socket({ onread } as SocketConstructorOpts);
  return socket;
}
