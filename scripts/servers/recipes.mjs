// How to install, run and greet each kind of server. They trade durability across a power cut for speed.
import { once } from 'node:events';
import { chmodSync, mkdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { userInfo } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const HOST = '127.0.0.1';

const mysqlFlags = (folder) => [
  '--no-defaults',
  `--datadir=${join(folder, 'data')}`,
  `--tmpdir=${folder}`,
  '--innodb-log-file-size=32M',
  '--innodb-flush-log-at-trx-commit=2',
  '--innodb-use-native-aio=0',
  ...(process.getuid?.() === 0 ? ['--user=root'] : []),
];

const mysqlServerFlags = ({ folder, port }) => [
  ...mysqlFlags(folder),
  `--bind-address=${HOST}`,
  `--port=${port}`,
  `--socket=${join(folder, 'socket')}`,
  '--character-set-server=utf8mb4',
  '--collation-server=utf8mb4_general_ci',
  '--max-connections=500',
];

/** Runs `work` with a function that gives the rows of a statement, on a connection of its own. */
export async function withMysql(port, work) {
  const { createConnection } = await import('mysql2/promise');
  const connection = await createConnection({ host: HOST, port, user: 'root' });
  connection.on('error', () => {}); // The statement that it interrupts fails too.
  return work(async (sql) => (await connection.query(sql))[0]).finally(() => connection.end());
}

async function createTestDatabase(query) {
  const found = await query("show databases like 'test'");
  if (found.length === 0) await query('create database if not exists test');
}

const MYSQL_FAMILY = {
  url: (port) => `mysql://root@${HOST}:${port}/test`,
  stopSignal: 'SIGTERM',
  killSignal: 'SIGKILL',
  greet: (port) => withMysql(port, createTestDatabase),
};

export const mariadb = (server, installer) => ({
  ...MYSQL_FAMILY,
  title: 'MariaDB',
  install: ({ folder }) => [
    installer,
    ...mysqlFlags(folder),
    '--auth-root-authentication-method=normal',
    '--skip-test-db',
    '--skip-name-resolve',
  ],
  command: (place) => [server, ...mysqlServerFlags(place)],
});

/** Oracle's MySQL. From version 8 it would also listen on port 33060, and keep a binary log. */
export function mysql(server) {
  const home = dirname(dirname(server));
  // Without the folder of its messages, 5.7 answers "Unknown error 1290".
  const messages = `--lc-messages-dir=${join(home, 'share/mysql')}`;
  const base = [`--basedir=${home}`, messages, '--secure-file-priv=NULL', '--skip-log-bin'];
  return {
    ...MYSQL_FAMILY,
    title: 'MySQL',
    install: ({ folder }) => [server, ...mysqlFlags(folder), ...base, '--initialize-insecure'],
    command: (place) => [server, ...mysqlServerFlags(place), ...base, '--loose-mysqlx=OFF'],
  };
}

/** Shorter than the defaults, so that a lost node is dropped soon, yet long enough for a busy machine. */
const GALERA_TIMEOUTS = [
  'evs.keepalive_period=PT0.3S',
  'evs.inactive_check_period=PT0.2S',
  'evs.join_retrans_period=PT0.3S',
  'evs.suspect_timeout=PT3S',
  'evs.inactive_timeout=PT8S',
  'evs.install_timeout=PT4S',
  'gmcast.time_wait=PT1S',
  'pc.announce_timeout=PT1S',
];

export async function expectSynced(query) {
  const rows = await query("show status where variable_name in ('wsrep_local_state_comment', 'wsrep_ready')");
  const state = rows.map((row) => row.Value).join();
  if (state !== 'Synced,ON') throw new Error(`The node's state is ${state}.`);
}

/** A node that is alone founds the cluster. The others get their data from it, through wsrep_sst_copy. */
export function galeraNode([server, installer, provider], { groupPorts, groupPort, transferPort, isAlone }) {
  const single = mariadb(server, installer);
  const options = [
    `gmcast.listen_addr=tcp://${HOST}:${groupPort}`,
    `ist.recv_addr=${HOST}:${transferPort}`,
    'gcache.size=16M',
    'gcache.recover=no',
    'pc.recovery=false',
    ...GALERA_TIMEOUTS,
  ];
  return {
    ...single,
    title: 'A Galera node',
    // A node that joins just as the cluster's view changes may get no data, and then exits.
    startAttempts: 3,
    env: { PATH: [fileURLToPath(new URL('.', import.meta.url)), process.env.PATH].join(delimiter) },
    prepare: ({ folder }) => mkdirSync(join(folder, 'data')),
    install: isAlone() ? single.install : undefined,
    command: (place) => [
      ...single.command(place),
      '--binlog-format=ROW',
      '--innodb-autoinc-lock-mode=2',
      '--wsrep-on=ON',
      `--wsrep-provider=${provider}`,
      `--wsrep-provider-options=${options.join(';')}`,
      `--wsrep-cluster-address=gcomm://${groupPorts.map((port) => `${HOST}:${port}`).join()}`,
      `--wsrep-node-name=node-${groupPort}`,
      `--wsrep-node-address=${HOST}:${groupPort}`,
      '--wsrep-sst-method=copy',
      ...(isAlone() ? ['--wsrep-new-cluster'] : []),
    ],
    greet: (port) => withMysql(port, (query) => expectSynced(query).then(() => createTestDatabase(query))),
  };
}

export async function queryPostgres(port, sql) {
  const { Client } = await import('pg');
  const client = new Client({ host: HOST, port, user: 'postgres', database: 'postgres' });
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

export const postgres = (server, installer) => ({
  title: 'PostgreSQL',
  url: (port) => `postgres://postgres@${HOST}:${port}/postgres`,
  refusesRoot: true,
  stopSignal: 'SIGINT',
  killSignal: 'SIGQUIT',
  install: () => [installer, '-D', 'data', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '--no-sync'],
  command: ({ port }) => [
    server,
    ...`-D data -h ${HOST} -p ${port} -F -N 300 --unix-socket-directories= --deadlock-timeout=100ms`.split(' '),
  ],
  greet: (port) => queryPostgres(port, 'select 1'),
});

export const postgresStandby = (server, copier, primaryPort) => ({
  ...postgres(server),
  title: 'The PostgreSQL standby',
  install: () => [copier, ...`-D data -h ${HOST} -p ${primaryPort} -U postgres -R -c fast --no-sync`.split(' ')],
});

async function greetPort(port) {
  const socket = connect(port, HOST);
  await once(socket, 'connect');
  socket.destroy();
}

/** PgBouncer in front of the database at the URL `target`. It lets any client in, as the user of that URL. */
export function pgbouncer(server, target, settings) {
  const database = decodeURIComponent(target.pathname.slice(1));
  const backend = Object.entries({
    host: target.hostname,
    port: target.port,
    user: decodeURIComponent(target.username) || userInfo().username,
    password: decodeURIComponent(target.password),
  }).flatMap(([name, value]) => (value ? `${name}='${value.replaceAll("'", "''")}'` : []));
  const defaults = { listen_addr: HOST, unix_socket_dir: '', auth_type: 'any', pool_mode: 'transaction' };
  const lines = (port) => [
    '[databases]',
    `${database} = ${backend.join(' ')}`,
    '[pgbouncer]',
    ...Object.entries({ ...defaults, listen_port: port, ...settings }).map(([name, value]) => `${name} = ${value}`),
  ];
  return {
    title: 'PgBouncer',
    url: (port) => Object.assign(new URL(target), { host: `${HOST}:${port}` }).href,
    refusesRoot: true,
    // Its other signals wait for the clients, and differ between versions.
    stopSignal: 'SIGKILL',
    killSignal: 'SIGKILL',
    prepare({ folder, port }) {
      writeFileSync(join(folder, 'pgbouncer.ini'), `${lines(port).join('\n')}\n`);
      chmodSync(join(folder, 'pgbouncer.ini'), 0o644);
    },
    command: () => [server, 'pgbouncer.ini'],
    greet: greetPort,
  };
}

export const redis = (server) => ({
  title: 'Redis',
  url: (port) => `redis://${HOST}:${port}`,
  stopSignal: 'SIGTERM',
  killSignal: 'SIGKILL',
  command: ({ port }) => [server, '--bind', HOST, '--port', String(port), '--save', ''],
  greet: greetPort,
});
