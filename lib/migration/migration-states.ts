import { entryOf, type HistoryRow, isUnfinished } from './history.js';
import type { MigrationOptions } from './migration-options.js';
import type { Migration } from './read-migration.js';
import { compareVersions, highestVersion, toVersion, versionKey } from './version.js';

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

/** The rows that count, and then the files that have none. The pending ones are in the order in which they run. */
export function compareWithHistory(
  all: readonly Migration[],
  history: readonly HistoryRow[],
  options: MigrationOptions,
): MigrationInfo[] {
  const rows = currentRows(history);
  const lastApplied = highestVersion(rows.map(({ version }) => version));
  const lastFile = highestVersion(all.map(({ version }) => version));
  const target = options.target === undefined || options.target === 'latest' ? undefined : toVersion(options.target);
  // Only a database without any version starts from a `B` file.
  const start = all.findLast(({ prefix, version }) => prefix === 'B' && !lastApplied && !isAbove(version, target));
  const baseline = start?.version ?? highestVersion(rows.filter(isBaseline).map(({ version }) => version));
  const isOlderRelease = rows.some(({ type, version }) => type === 'SQL' && isAbove(version, lastFile));
  const files = new Map(all.filter(({ prefix }) => prefix.length === 1).map((it) => [keyOf(entryOf(it)), it]));

  const stateOfRow = (row: HistoryRow, migration: Migration | undefined): MigrationState => {
    if (!row.success) return isUnfinished(row) ? 'unfinished' : 'failed';
    if (isBaseline(row)) return 'baseline';
    // A Java migration has no file here.
    if (row.type !== 'SQL') return 'applied';
    if (row.version !== undefined && baseline !== undefined && !isAbove(row.version, baseline)) return 'applied';
    if (migration) return matches(row, migration) ? 'applied' : 'changed';
    return (row.version === undefined ? isOlderRelease : isAbove(row.version, lastFile)) ? 'future' : 'missing';
  };
  const stateOfFile = (migration: Migration): MigrationState => {
    const { version, prefix } = migration;
    if (version === undefined) return isOlderRelease ? 'held back' : 'pending';
    if (migration === start) return 'pending';
    if (prefix === 'B' || (baseline !== undefined && !isAbove(version, baseline))) return 'below baseline';
    if (isAbove(version, target)) return 'above target';
    return isAbove(lastApplied, version) && !options.outOfOrder ? 'out of order' : 'pending';
  };

  const infos: MigrationInfo[] = [];
  for (const row of rows) {
    const migration = files.get(keyOf(row));
    // A repeatable file that has changed counts as a new one.
    if (migration && row.version === undefined && row.success && !matches(row, migration)) continue;
    infos.push({ state: stateOfRow(row, migration), migration, row });
    files.delete(keyOf(row));
  }
  return [...infos, ...Array.from(files.values(), (migration) => ({ state: stateOfFile(migration), migration }))];
}

/** The last row of each file. A later row may take one back, as `repair` and Flyway's `undo` write it. */
function currentRows(history: readonly HistoryRow[]): HistoryRow[] {
  const rows = new Map<string, HistoryRow>();
  for (const row of history) {
    if (row.type === 'SCHEMA') continue;
    const key = keyOf(row);
    // A failure counts until it is repaired, whatever follows it.
    if (rows.get(key)?.success === false && row.type !== 'DELETE') continue;
    rows.delete(key);
    if (!row.success || !/^(?:DELETE|UNDO_)/.test(row.type)) rows.set(key, row);
  }
  return [...rows.values()];
}

function keyOf({ version, description, type }: Pick<HistoryRow, 'version' | 'description' | 'type'>): string {
  // macOS may give a name with its accents as separate characters.
  if (version === undefined) return `R ${description.normalize()}`;
  return `${isBaseline({ type }) ? type : 'V'} ${versionKey(version)}`;
}

function isBaseline({ type }: Pick<HistoryRow, 'type'>): boolean {
  return /BASELINE$|_STATE_SCRIPT$/.test(type);
}

function isAbove(version: string | undefined, other: string | undefined): boolean {
  return version !== undefined && other !== undefined && compareVersions(version, other) > 0;
}

function matches(row: HistoryRow, migration: Migration): boolean {
  const hasChecksum = row.checksum === migration.checksum || row.checksum === migration.rawChecksum;
  return hasChecksum && row.description.normalize() === entryOf(migration).description.normalize();
}
