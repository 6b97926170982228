import type { MigrationInfo, MigrationState } from '../../migration/migration-states.js';
import type { MigrationStatus } from '../../migration/migrator.js';
import type { Terminal } from './terminal.js';

const FAULTY: readonly MigrationState[] = ['failed', 'unfinished', 'changed', 'missing', 'out of order'];

/** The files that `mybatis migrate` would apply. */
export function pendingScripts({ infos }: MigrationStatus): string[] {
  return infos.filter(({ state }) => state === 'pending').map(({ migration }) => migration!.script);
}

/** A table with a line for each file, and a sentence that sums it up. */
export function formatStatus(status: MigrationStatus, paint: Terminal['paint']): string {
  const entries = status.infos.map(toEntry);
  const rows = [
    ['Version', 'State', 'Applied at', 'File'],
    ...entries.map(({ version, state, installedOn, script }) => [version ?? '', state, installedOn ?? '', script]),
  ];
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  const [heading, ...lines] = rows.map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)).join('  '));
  const painted = lines.map((line, index) => {
    const { state } = entries[index]!;
    if (FAULTY.includes(state)) return paint('red', line.trimEnd());
    return state === 'pending' ? paint('yellow', line.trimEnd()) : line.trimEnd();
  });
  const pending = pendingScripts(status).length;
  const summary = `${pending || 'No'} migration${pending > 1 ? 's are' : ' is'} pending.`;
  return [paint('bold', heading!.trimEnd()), ...painted, '', summary].join('\n');
}

/** The same for a program to read. */
export function statusAsJson({ infos, problems }: MigrationStatus): string {
  const errors = problems.map(({ code, message }) => ({ code, message }));
  return JSON.stringify({ migrations: infos.map(toEntry), errors }, undefined, 2);
}

interface Entry {
  readonly version: string | null;
  readonly script: string;
  readonly state: MigrationState;
  readonly installedOn: string | null;
}

function toEntry({ state, row, migration }: MigrationInfo): Entry {
  const { version = null, script } = (migration ?? row)!;
  return { version, script, state, installedOn: row?.installedOn || null };
}
