// Installs the locked dependencies unless they are there already, so that `npm start` and `npm test` work on a fresh
// clone. It may use nothing but Node itself.
import { execSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';

const packagesOf = (lockfile) => (existsSync(lockfile) ? JSON.parse(readFileSync(lockfile, 'utf8')).packages : {});

const installed = packagesOf('node_modules/.package-lock.json');
const isUpToDate = Object.entries(packagesOf('package-lock.json')).every(
  ([path, { version, optional }]) => path === '' || optional || installed[path]?.version === version,
);

if (!isUpToDate) {
  console.error('Installing the dependencies');
  execSync('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel error', { stdio: 'inherit' });
}
