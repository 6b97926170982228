// Throwaway servers for the tests and the benchmark, made from the binaries on this machine.
import { findBinaries } from './binaries.mjs';
import { mariadb, postgres, redis } from './recipes.mjs';
import { ThrowawayServer } from './throwaway-server.mjs';

export const SERVERS = {
  mysql: {
    title: 'MariaDB',
    variable: 'MYSQL_URL',
    binaries: ['mariadbd', 'mariadb-install-db'],
    debianPackage: 'mariadb-server',
    recipe: mariadb,
  },
  postgres: {
    title: 'PostgreSQL',
    variable: 'POSTGRES_URL',
    binaries: ['postgres', 'initdb'],
    debianPackage: 'postgresql',
    recipe: postgres,
  },
  redis: {
    title: 'Redis',
    variable: 'REDIS_URL',
    binaries: ['redis-server'],
    debianPackage: 'redis-server',
    recipe: redis,
  },
};

export const canStart = (kind) => findBinaries(SERVERS[kind].binaries) !== undefined;

export function howToInstall(kind) {
  const { title, debianPackage } = SERVERS[kind];
  return `install ${title} (on Debian or Ubuntu: apt-get install ${debianPackage})`;
}

/** `kind` is 'mysql', 'postgres' or 'redis'; `flags` are added to the server's command line. */
export async function startThrowaway(kind, flags = []) {
  const binaries = findBinaries(SERVERS[kind].binaries);
  if (!binaries) throw new Error(`No server to start: ${howToInstall(kind)}.`);
  return ThrowawayServer.create(SERVERS[kind].recipe(...binaries), flags);
}
