import { Diagnostics } from '../errors/diagnostics.js';
import { MigrationError } from '../errors/migration-error.js';
import type { MigrationOptions } from './migration-options.js';
import type { MigrationInfo } from './migration-states.js';

/** How to go on after a file that may be applied in part. */
export const HOW_TO_REPAIR =
  'Undo what it has done, correct the file, and run "mybatis migrate --repair". The file then runs again from its start.';

/** What stops the migrations, and what is only worth a warning. */
export function validate(infos: readonly MigrationInfo[], options: MigrationOptions): Diagnostics {
  const diagnostics = new Diagnostics();
  for (const info of infos) {
    const error = isIgnored(info, options) ? undefined : errorOf(info);
    if (error === undefined) continue;
    if (options.validateOnMigrate === false && error.code !== 'MIGRATION_NEEDS_REPAIR') diagnostics.warn(error);
    else diagnostics.fault(error);
  }
  const newer = infos.filter((info) => info.state === 'future' && isIgnored(info, options));
  if (newer.length > 0) {
    const detail =
      `The history has migrations that are newer than all files: ${newer.map(({ row }) => row!.script).join(', ')}. ` +
      'That is expected while an older release still runs. Repeatable files are not run.';
    diagnostics.warn(new MigrationError('MIGRATION_MISSING', detail));
  }
  return diagnostics;
}

/** Whether `ignoreMigrationPatterns` allows the state. */
export function isIgnored({ state, row, migration }: MigrationInfo, options: MigrationOptions): boolean {
  if (state !== 'missing' && state !== 'future' && state !== 'out of order') return false;
  const kind = (row ?? migration)!.version === undefined ? 'repeatable' : 'versioned';
  const pattern = new RegExp(`^(?:\\*|${kind}):(?:\\*|${state === 'out of order' ? 'ignored' : state})$`, 'i');
  return [options.ignoreMigrationPatterns ?? '*:future'].flat().some((each) => pattern.test(each));
}

function errorOf({ state, row, migration }: MigrationInfo): MigrationError | undefined {
  const context = migration && { location: { file: migration.path } };
  switch (state) {
    case 'failed':
    case 'unfinished': {
      const event =
        state === 'failed' ? 'failed, so it' : 'has not finished. Unless it is still running, it was interrupted and';
      const detail = `${row!.script} started at ${row!.installedOn} and ${event} may be applied in part.`;
      return new MigrationError('MIGRATION_NEEDS_REPAIR', `${detail}\n${HOW_TO_REPAIR}`, context);
    }
    case 'changed': {
      const change =
        row!.checksum === migration!.checksum
          ? `renamed after it was applied as ${row!.script}. Give it its old name`
          : `edited after it was applied: its checksum is ${migration!.checksum}, and the history has ` +
            `${row!.checksum ?? 'none'}. Restore it, and put the change into a new file`;
      const detail = `This file was ${change}. If the database needs no change, run "mybatis migrate --repair".`;
      return new MigrationError('MIGRATION_CHANGED', detail, context);
    }
    case 'missing':
    case 'future': {
      const detail =
        `${row!.script} was applied to this database, but the file is missing. Restore it. ` +
        'If it was removed on purpose, run "mybatis migrate --repair".';
      return new MigrationError('MIGRATION_MISSING', detail);
    }
    case 'out of order': {
      const detail =
        `This file is out of order: version ${migration!.version} has not been applied, but a higher one has. ` +
        'Give it a version above the last one, or set migrations.outOfOrder to true.';
      return new MigrationError('MIGRATION_OUT_OF_ORDER', detail, context);
    }
    default:
      return undefined;
  }
}
