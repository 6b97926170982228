import { existsSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { configure, readDataSource } from '../../config/configure.js';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import { createDataSource, settingsOf } from '../../data-source/create-data-source.js';
import type { DataSourceOptions } from '../../data-source/data-source-options.js';
import { createInspectingDataSource } from '../../data-source/inspect-database.js';
import { urlOfSettings } from '../../data-source/url/url-of-settings.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { Diagnostics } from '../../errors/diagnostics.js';
import { MigrationError } from '../../errors/migration-error.js';
import { MybatisError } from '../../errors/mybatis-error.js';
import { StartUpError } from '../../errors/start-up-error.js';
import { migrationOptionsOf } from '../../migration/migration-options.js';
import { Migrator } from '../../migration/migrator.js';
import {
  addDatabaseFlags,
  type CommandContext,
  type DatabaseFlags,
  EXIT,
  loadProject,
  onlySource,
} from './command-context.js';
import { formatStatus, pendingScripts, statusAsJson } from './migration-status.js';
import type { Terminal } from './terminal.js';

interface MigrateFlags extends DatabaseFlags {
  readonly status?: boolean;
  readonly baseline?: string;
  readonly repair?: boolean;
  readonly table?: string;
  readonly target?: string;
  readonly outOfOrder?: boolean;
  readonly strict?: boolean;
  readonly format?: 'text' | 'json';
}

const EXAMPLES = `
Examples:
  $ mybatis migrate
  $ mybatis migrate --url mysql://app@localhost/shop db/migration
  $ mybatis migrate --status
  $ mybatis migrate --baseline 3

Exit codes: 0 all is well, 1 a file failed or the history does not fit the files, 2 the command could not run.`;

/** Flyway's users type its commands where a folder is expected. */
const FLAG_OF_WORD: ReadonlyMap<string, string> = new Map([
  ['status', '--status'],
  ['info', '--status'],
  ['validate', '--status'],
  ['repair', '--repair'],
  ['baseline', '--baseline VERSION'],
]);

/** Defines `mybatis migrate`. */
export function addMigrateCommand(program: Command, context: CommandContext): void {
  const command = program
    .command('migrate')
    .summary('apply the migration files that a database does not have yet')
    .description('Applies the pending migration files. It can also list them, set a baseline, or repair the history.')
    .argument('[folder...]', 'the folders of the files (default: the option "migrations", or db/migration)');
  const action = (flag: string, description: string, ...others: string[]): Option =>
    new Option(flag, description).conflicts(others);
  addDatabaseFlags(command)
    .addOption(action('--status', 'list each file with its state, and change nothing', 'baseline', 'repair'))
    .addOption(action('--baseline <version>', 'start the history of a database that is at this version', 'repair'))
    .option('--repair', 'remove failures from the history, and accept edited and missing files')
    .option('--table <name>', 'the history table (default: flyway_schema_history)')
    .option('--target <version>', 'the last version to apply')
    .option('--out-of-order', 'apply a new file even if a higher version was applied')
    .option('--strict', 'with --status: exit with 1 if a file is pending')
    .addOption(new Option('--format <format>', 'with --status: how to print the list').choices(['text', 'json']))
    .addHelpText('after', EXAMPLES)
    .action((folders: string[], flags: MigrateFlags) => migrate(folders, flags, context));
}

/** For a command that reads the schema, and so may be misled by a database that is behind. It changes nothing. */
export async function warnOfPendingMigrations(options: SqlSessionFactoryOptions, terminal: Terminal): Promise<void> {
  if (options.migrations == null || options.dataSource === undefined) return;
  try {
    const status = await withMigrator(options, terminal, true, (migrator) => migrator.status());
    const pending = pendingScripts(status);
    if (pending.length === 0) return;
    const more = pending.length > 1 ? ` and ${pending.length - 1} more` : '';
    terminal.warn(`The database does not have the migration ${pending[0]}${more}. Run "mybatis migrate" first.`);
  } catch (error) {
    if (!(error instanceof MybatisError)) throw error;
    terminal.warn(`It is not known whether migrations are pending: ${error.message}`);
  }
}

async function migrate(folders: readonly string[], flags: MigrateFlags, context: CommandContext): Promise<void> {
  const { terminal, env } = context;
  checkArguments(folders, flags);
  const options = onlySource(await loadProject(flags, env, { discovers: folders.length === 0 || !flags.url }));
  const { table, target, outOfOrder, baseline: baselineVersion } = flags;
  const fromFlags = { locations: folders.length > 0 ? folders : undefined, table, target, outOfOrder, baselineVersion };
  const migrations = {
    ...migrationOptionsOf(options.migrations ?? {}),
    ...Object.fromEntries(Object.entries(fromFlags).filter(([, value]) => value !== undefined)),
  };
  const hasTarget = (migrations.target ?? 'latest') !== 'latest';
  const work = (migrator: Migrator): Promise<void> => run(migrator, flags, hasTarget, context);
  try {
    await withMigrator({ ...options, migrations }, terminal, flags.status ?? false, work);
  } catch (error) {
    if (!isFinding(error)) throw error;
    terminal.fail(error.message);
    context.exitCode = EXIT.findings;
  }
}

/** A flag that would be ignored is refused, since the command would then apply files in place of listing them. */
function checkArguments(folders: readonly string[], { status, strict, format }: MigrateFlags): void {
  const word = folders.find((folder) => FLAG_OF_WORD.has(folder) && !existsSync(folder));
  if (word !== undefined) {
    throw new ConfigurationError(
      'INVALID_OPTION',
      `There is no folder "${word}". Did you mean ${FLAG_OF_WORD.get(word)}?`,
    );
  }
  if (!status && (strict || format))
    throw new ConfigurationError('INVALID_OPTION', '--strict and --format need --status.');
}

async function run(
  migrator: Migrator,
  flags: MigrateFlags,
  hasTarget: boolean,
  context: CommandContext,
): Promise<void> {
  const { terminal } = context;
  if (flags.baseline !== undefined) return migrator.baseline();
  if (flags.repair) return (await migrator.repair()) > 0 ? undefined : terminal.print('There is nothing to repair.');
  if (!flags.status) {
    const count = await migrator.migrate();
    const applied = count === 0 ? 'Nothing was pending' : `Applied ${count} migration${count === 1 ? '' : 's'}`;
    return terminal.print(`${applied}. The database is ${hasTarget ? 'at the target' : 'up to date'}.`);
  }
  const status = await migrator.status();
  terminal.print(flags.format === 'json' ? statusAsJson(status) : formatStatus(status, terminal.paint));
  for (const { message } of status.problems) terminal.fail(message);
  if (status.problems.length > 0 || (flags.strict && pendingScripts(status).length > 0))
    context.exitCode = EXIT.findings;
}

async function withMigrator<T>(
  options: SqlSessionFactoryOptions,
  terminal: Terminal,
  onlyLooks: boolean,
  work: (migrator: Migrator) => Promise<T>,
): Promise<T> {
  if (options.dataSource === undefined) {
    const detail = 'There is no database to migrate. Give --url, or a dataSource in the options file.';
    throw new ConfigurationError('NO_DATA_SOURCE', detail);
  }
  const { logger } = terminal;
  const diagnostics = new Diagnostics();
  // This throws if the properties of a mybatis-config.xml can't be read, which would leave their placeholders as text.
  await readDataSource(options);
  // A fault in a mapper is no reason to leave the database behind.
  const configuration = await configure({ ...options, mapperLocations: [], mappers: [], logger }, diagnostics);
  const fault = diagnostics.faults.find(({ code }) => code === 'INVALID_OPTION');
  if (fault !== undefined) throw fault;
  const dataSource = onlyLooks
    ? createInspectingDataSource(orEmptyDatabase(options.dataSource), logger)
    : createDataSource({ ...settingsOf(options.dataSource), replicas: [] }, configuration);
  const output = { warn: (text: string) => terminal.warn(text), report: (text: string) => terminal.print(text) };
  try {
    await dataSource.connect();
    return await work(new Migrator(configuration.migrations!, { ...configuration, ...output, dataSource }));
  } finally {
    await dataSource.close();
  }
}

/** A database's file that the first migration will create counts as empty. */
function orEmptyDatabase(dataSource: DataSourceOptions): DataSourceOptions {
  const url = urlOfSettings(settingsOf(dataSource));
  const isMissing = url.kind === 'file' && url.file !== undefined && !existsSync(url.file);
  return isMissing ? `${url.dialect.schemes[0]}::memory:` : dataSource;
}

/** A fault without a place is in the arguments, such as a folder that does not exist. */
function isFinding(error: unknown): error is MybatisError {
  if (error instanceof StartUpError) return error.faults.every(isFinding);
  return error instanceof MigrationError && (error.code !== 'INVALID_MIGRATION' || error.location !== undefined);
}
