import { isMigration } from './find-files.js';
import { entryOf, type HistoryRow, isCallbackRow, isUnfinished } from './history.js';
import type { MigrationOptions } from './migration-options.js';
import type { Migration } from './read-migration.js';
import { highestVersion, isAbove, toVersion, versionKey } from './version.js';

/** How a file and its row of the history relate. */
export type MigrationState =
  | 'applied'
  | 'baseline'
  | 'pending'
  /** A baseline stands for it. */
  | 'below baseline'
  | 'above target'
  /** A repeatable file that is not run, because a newer release has migrated the database. */
  | 'held back'
  /** It is newer than every file, so it comes from a newer release. */
  | 'future'
  | 'failed'
  /** It is running, or its process has ended. */
  | 'unfinished'
  | 'changed'
  | 'missing'
  | 'out of order';

/** A file, the row that counts for it, or both. */
export interface MigrationInfo {
  readonly state: MigrationState;
  readonly migration?: Migration | undefined;
  readonly row?: HistoryRow | undefined;
}

/** The versions by which each file and row is judged. */
interface Bounds {
  readonly lastApplied: string | undefined;
  readonly lastFile: string | undefined;
  readonly target: string | undefined;
  /** The `B` file that a database without any version starts from. */
  readonly start: Migration | undefined;
  readonly baseline: string | undefined;
  /** The history has a version that is above all files. */
  readonly isOlderRelease: boolean;
}

/** The rows that count, and then the files that have none. The pending ones are in the order in which they run. */
export function compareWithHistory(
  all: readonly Migration[],
  history: readonly HistoryRow[],
  options: MigrationOptions,
): MigrationInfo[] {
  const rows = currentRows(history);
  const bounds = boundsOf(all, [...rows.values()], options);
  const files = new Map(all.filter(isMigration).map((file) => [keyOf(entryOf(file)), file]));
  const infos: MigrationInfo[] = [];
  for (const [key, row] of rows) {
    const migration = files.get(key);
    // A repeatable file that has changed counts as a new one.
    if (migration && row.version === undefined && row.success && !matches(row, migration)) continue;
    infos.push({ state: stateOfRow(row, migration, bounds), migration, row });
    files.delete(key);
  }
  for (const migration of files.values()) infos.push({ state: stateOfFile(migration, bounds, options), migration });
  return infos;
}

function boundsOf(files: readonly Migration[], rows: readonly HistoryRow[], options: MigrationOptions): Bounds {
  const lastApplied = highestVersion(rows.map(({ version }) => version));
  const lastFile = highestVersion(files.map(({ version }) => version));
  const target = options.target === undefined || options.target === 'latest' ? undefined : toVersion(options.target);
  const start = files.findLast(({ prefix, version }) => prefix === 'B' && !lastApplied && !isAbove(version, target));
  const baseline = start?.version ?? highestVersion(rows.filter(isBaseline).map(({ version }) => version));
  const isOlderRelease = rows.some(({ type, version }) => type === 'SQL' && isAbove(version, lastFile));
  return { lastApplied, lastFile, target, start, baseline, isOlderRelease };
}

function stateOfRow(row: HistoryRow, migration: Migration | undefined, bounds: Bounds): MigrationState {
  const { version } = row;
  if (!row.success) return isUnfinished(row) ? 'unfinished' : 'failed';
  if (isBaseline(row)) return 'baseline';
  // A Java migration has no file here.
  if (row.type !== 'SQL' || isCovered(version, bounds)) return 'applied';
  if (migration) return matches(row, migration) ? 'applied' : 'changed';
  return (version === undefined ? bounds.isOlderRelease : isAbove(version, bounds.lastFile)) ? 'future' : 'missing';
}

function stateOfFile(migration: Migration, bounds: Bounds, { outOfOrder }: MigrationOptions): MigrationState {
  const { version, prefix } = migration;
  if (version === undefined) return bounds.isOlderRelease ? 'held back' : 'pending';
  if (migration === bounds.start) return 'pending';
  if (prefix === 'B' || isCovered(version, bounds)) return 'below baseline';
  if (isAbove(version, bounds.target)) return 'above target';
  return isAbove(bounds.lastApplied, version) && !outOfOrder ? 'out of order' : 'pending';
}

/** Whether the baseline stands for the version. */
function isCovered(version: string | undefined, { baseline }: Bounds): boolean {
  return version !== undefined && baseline !== undefined && !isAbove(version, baseline);
}

/** The last row of each file. A later row may take one back, as `repair` and Flyway's `undo` write it. */
function currentRows(history: readonly HistoryRow[]): Map<string, HistoryRow> {
  const rows = new Map<string, HistoryRow>();
  for (const row of history) {
    if (row.type === 'SCHEMA' || isCallbackRow(row)) continue;
    const key = keyOf(row);
    // A failure counts until it is repaired, whatever follows it.
    if (rows.get(key)?.success === false && row.type !== 'DELETE') continue;
    rows.delete(key);
    if (!row.success || !/^(?:DELETE|UNDO_)/.test(row.type)) rows.set(key, row);
  }
  return rows;
}

function keyOf({ version, description, type }: Pick<HistoryRow, 'version' | 'description' | 'type'>): string {
  // macOS may give a name with its accents as separate characters.
  if (version === undefined) return `R ${description.normalize()}`;
  return `${isBaseline({ type }) ? type : 'V'} ${versionKey(version)}`;
}

function isBaseline({ type }: Pick<HistoryRow, 'type'>): boolean {
  return /BASELINE$|_STATE_SCRIPT$/.test(type);
}

function matches(row: HistoryRow, migration: Migration): boolean {
  const hasChecksum = row.checksum === migration.checksum || row.checksum === migration.rawChecksum;
  return hasChecksum && row.description.normalize() === entryOf(migration).description.normalize();
}
