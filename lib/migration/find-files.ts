import { existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Dialect } from '../driver/dialect.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { MigrationError } from '../errors/migration-error.js';
import { messageOf } from '../errors/mybatis-error.js';
import { formatLocation } from '../errors/source-location.js';
import type { MigrationOptions } from './migration-options.js';
import { compareVersions, isVersion, toVersion, versionKey } from './version.js';

/** A file of a migration folder, as its name describes it. */
export interface MigrationFile {
  readonly path: string;
  /** Its path within the folder, with `/`. */
  readonly script: string;
  /** `V` is versioned, `R` repeatable, and `B` stands for all versions up to its own. Any other is a callback's event. */
  readonly prefix: string;
  readonly version: string | undefined;
  readonly description: string;
}

/** What the names of folders are resolved with. */
export interface Surroundings {
  readonly dialect: Dialect;
  /** The folders that replace Java's class path. */
  readonly resourceRoots: readonly string[];
  readonly warn: (message: string) => void;
}

const NAME = /^(?<prefix>[VBU](?=\d)|R|(?:before|after)[A-Z][A-Za-z]+)(?<version>[\d._]*?)(?:__(?<words>.*))?$/s;
const CALLBACKS = ['beforeMigrate', 'beforeEachMigrate', 'afterEachMigrate', 'afterMigrateApplied', 'afterMigrate'];
/** Flyway runs these only for commands that don't exist here. */
const NEVER_DUE = /^(?:U$|\w+(?:Undo|Clean))/;
const MEANT_AS_MIGRATION = /^\s*(?:[vb][\s._-]*\d|[vr]_|r\d+_|\d)/i;
const NAMING = 'Name it like V1__add_book.sql or R__book_view.sql, with a capital letter and two underscores.';

/** The files of all folders, in the order in which they run. It throws for a wrong name or a repeated version. */
export function findMigrationFiles(options: MigrationOptions, surroundings: Surroundings): MigrationFile[] {
  const diagnostics = new Diagnostics();
  const folders = [options.locations ?? 'db/migration'].flat().map((location) => findFolder(location, surroundings));
  const seen = new Set<string>();
  const files = new Map<string, MigrationFile>();
  // As in Flyway, a folder that lies in another counts as a part of that.
  for (const folder of folders.toSorted((a, b) => a.length - b.length)) {
    for (const script of listFiles(folder, '', seen)) {
      const file = diagnostics.attempt(() => readName(join(folder, script), script, options, surroundings.warn));
      if (file === undefined) continue;
      const key = `${file.prefix} ${file.version === undefined ? file.description : versionKey(file.version)}`;
      const other = files.get(key);
      if (other === undefined) files.set(key, file);
      else diagnostics.fault(repeated(file, other));
    }
  }
  diagnostics.throwFaults();
  if (files.size === 0) surroundings.warn(`There are no migration files in ${folders.join(', ')}.`);
  return [...files.values()].sort(compareFiles);
}

/** Whether the file gets a row in the history, which a callback does not. */
export function isMigration({ prefix }: MigrationFile): boolean {
  return prefix.length === 1;
}

function findFolder(location: string | URL, { dialect, resourceRoots }: Surroundings): string {
  const text = location instanceof URL || location.startsWith('file:') ? fileURLToPath(location) : location;
  const path = text.replace(/^filesystem:|^classpath\*?:\/*/, '');
  const roots = text.startsWith('classpath') ? [...resourceRoots, '.'] : ['.'];
  // The first is Spring's name. The others let MariaDB use the folder "mysql", and PostgreSQL "postgres".
  const vendors = [dialect.vendor.toLowerCase(), ...(dialect.kind === 'server' ? [dialect.family] : [])];
  const candidates = roots.flatMap((root) => vendors.map((name) => resolve(root, path.replaceAll('{vendor}', name))));
  const folder = candidates.find((candidate) => existsSync(candidate));
  if (folder !== undefined && statSync(folder).isDirectory()) return folder;
  const detail =
    folder === undefined
      ? `The folder of the migrations, ${candidates[0]}, does not exist. A relative path starts in the working ` +
        'directory. If the folder should be in dist, add its .sql files to "assets" in nest-cli.json.'
      : `The location ${folder} is a file. Give the folder that holds the migrations.`;
  throw new MigrationError('INVALID_MIGRATION', detail);
}

/** It follows links. Hidden names are left out: editors, macOS and Kubernetes keep copies of the files there. */
function listFiles(root: string, prefix: string, seen: Set<string>): string[] {
  const folder = join(root, prefix);
  try {
    if (seen.has(realpathSync(folder))) return [];
    seen.add(realpathSync(folder));
    const names = readdirSync(folder).filter((name) => !name.startsWith('.'));
    return names.sort().flatMap((name) => {
      const isFolder = statSync(join(folder, name), { throwIfNoEntry: false })?.isDirectory();
      return isFolder ? listFiles(root, `${prefix}${name}/`, seen) : prefix + name;
    });
  } catch (cause) {
    if (cause instanceof MigrationError) throw cause;
    throw new MigrationError('INVALID_MIGRATION', `The folder ${folder} can't be read: ${messageOf(cause)}`, { cause });
  }
}

function readName(
  path: string,
  script: string,
  { validateMigrationNaming }: MigrationOptions,
  warn: Surroundings['warn'],
): MigrationFile | undefined {
  const name = script.slice(script.lastIndexOf('/') + 1);
  const skip = (reason: string): undefined => {
    warn(`${formatLocation({ file: path })} is not run. ${reason}`);
  };
  if (!/\.sql$/i.test(name)) {
    const isNamedLikeOne = /^(?:V\d[\d._]*|R)__/.test(name) && !/\.(?:conf|md)$/.test(name);
    return isNamedLikeOne ? skip('Only files that end in .sql are migrations.') : undefined;
  }
  const { prefix, version = '', words = '' } = NAME.exec(name.slice(0, -'.sql'.length))?.groups ?? {};
  if (prefix === undefined || (/^[VBU]$/.test(prefix) ? !isVersion(version) : version !== '')) {
    if (!(validateMigrationNaming ?? MEANT_AS_MIGRATION.test(name))) return skip(NAMING);
    const detail = `This file would never run, because its name is not that of a migration. ${NAMING}`;
    throw new MigrationError('INVALID_MIGRATION', detail, { location: { file: path } });
  }
  if (NEVER_DUE.test(prefix)) return undefined;
  if (prefix.length > 1 && !CALLBACKS.includes(prefix)) return skip(`The callbacks are ${CALLBACKS.join(', ')}.`);
  const description = words.replaceAll('_', ' ');
  return { path, script, prefix, version: version === '' ? undefined : toVersion(version), description };
}

function repeated({ path, version }: MigrationFile, other: MigrationFile): MigrationError {
  const shared = version === undefined ? 'name' : 'version';
  const detail = `${formatLocation({ file: other.path })} has the same ${shared}. Give one of the two another ${shared}.`;
  return new MigrationError('INVALID_MIGRATION', detail, { location: { file: path } });
}

function compareFiles(a: MigrationFile, b: MigrationFile): number {
  if (a.version !== undefined && b.version !== undefined) return compareVersions(a.version, b.version);
  if (a.version !== b.version) return a.version === undefined ? 1 : -1;
  return Number(a.description > b.description) - Number(a.description < b.description);
}
