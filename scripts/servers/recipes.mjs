// How to install, run and greet each kind of server. They trade durability across a power cut for speed.
import { once } from 'node:events';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';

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

const MYSQL_FAMILY = {
  url: (port) => `mysql://root@${HOST}:${port}/test`,
  stopSignal: 'SIGTERM',
  killSignal: 'SIGKILL',
  async greet(port) {
    const { createConnection } = await import('mysql2/promise');
    const connection = await createConnection({ host: HOST, port, user: 'root' });
    const [found] = await connection.query("show databases like 'test'");
    if (found.length === 0) await connection.query('create database if not exists test');
    await connection.end();
  },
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

/** Oracle's MySQL, unpacked in the folder that holds `server`. */
export function mysql(server) {
  const base = [
    `--basedir=${dirname(server)}`,
    `--lc-messages-dir=${join(dirname(server), 'share/mysql')}`,
    '--secure-file-priv=NULL',
  ];
  return {
    ...MYSQL_FAMILY,
    title: 'MySQL',
    install: ({ folder }) => [server, ...mysqlFlags(folder), ...base, '--initialize-insecure'],
    command: (place) => [server, ...mysqlServerFlags(place), ...base],
  };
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
  async greet(port) {
    const { Client } = await import('pg');
    const client = new Client({ host: HOST, port, user: 'postgres', database: 'postgres' });
    await client.connect();
    await client.end();
  },
});

export const redis = (server) => ({
  title: 'Redis',
  url: (port) => `redis://${HOST}:${port}`,
  stopSignal: 'SIGTERM',
  killSignal: 'SIGKILL',
  command: ({ port }) => [server, '--bind', HOST, '--port', String(port), '--save', ''],
  async greet(port) {
    const socket = connect(port, HOST);
    await once(socket, 'connect');
    socket.destroy();
  },
});
