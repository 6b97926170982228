import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

/** Packages put servers in folders that are seldom on the PATH. */
function folders() {
  const versions = (root, prefix) =>
    (existsSync(root) ? readdirSync(root) : [])
      .filter((name) => name.startsWith(prefix))
      .sort((a, b) => b.localeCompare(a, 'en', { numeric: true }))
      .map((name) => join(root, name, 'bin'));
  return [
    ...(process.env.PATH ?? '').split(delimiter),
    '/usr/sbin',
    '/usr/libexec',
    ...versions('/usr/lib/postgresql', ''),
    ...versions('/usr', 'pgsql-'),
    ...versions('/opt/homebrew/opt', 'postgresql'),
  ];
}

/** The paths of all the named programs, or undefined if one is missing. */
export function findBinaries(names) {
  const candidates = folders();
  const paths = names.map((name) => candidates.map((folder) => join(folder, name)).find((path) => existsSync(path)));
  return paths.includes(undefined) ? undefined : paths;
}
