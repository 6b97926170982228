import { type Command, Option } from 'commander';
import { checkFiles } from '../check/check-files.js';
import { formatReport, hasFindings } from '../check/report.js';
import { addDatabaseFlags, type CommandContext, type DatabaseFlags, EXIT, loadProject } from './command-context.js';
import { warnOfPendingMigrations } from './migrate-command.js';

interface CheckFlags extends DatabaseFlags {
  readonly databaseId?: string;
  readonly offline?: boolean;
  readonly strict?: boolean;
  readonly ignore?: readonly string[];
  readonly verbose?: boolean;
  readonly format: 'text' | 'json';
}

const EXAMPLES = `
Examples:
  $ mybatis check --ignore EMPTY_IN_LIST:BookMapper.findByIds
  $ mybatis check 'src/**/*.mapper.xml'
  $ mybatis check --url mysql://app@localhost/shop src '!src/legacy'
  $ mybatis check --config mybatis-config.xml --environment test --format json

Exit codes: 0 no errors, 1 errors (or, with --strict, warnings), 2 the check could not run.`;

/** Defines `mybatis check`. */
export function addCheckCommand(program: Command, context: CommandContext): void {
  const command = program
    .command('check')
    .summary('check mapper files, and every branch of their SQL against a database')
    .description('Checks mapper files. With a database, it has the server prepare each branch, and runs none.')
    .argument('[glob...]', 'mapper files, folders or globs; one that starts with ! leaves files out');
  addDatabaseFlags(command)
    .option('--database-id <id>', "the databaseId (default: the provider's, or the files' own for this database)")
    .addOption(new Option('--offline', 'use no database, even if one is configured').conflicts('url'))
    .option('--strict', 'exit with 1 for warnings too')
    .option(
      '--ignore <code[:statement]>',
      'do not report this code, or not in this statement; may be repeated',
      addRules,
    )
    .option('--verbose', 'list every warning, and every place that was not checked')
    .addOption(new Option('--format <format>', 'how to print the report').choices(['text', 'json']).default('text'))
    .addHelpText('after', EXAMPLES)
    .action((globs: string[], flags: CheckFlags) => check(globs, flags, context));
}

function addRules(text: string, rules: readonly string[] = []): string[] {
  return [...rules, ...text.split(',')];
}

async function check(globs: readonly string[], flags: CheckFlags, context: CommandContext): Promise<void> {
  const { terminal, env } = context;
  const project = await loadProject(flags, env, { globs, offline: flags.offline ?? false });
  const sources = project.sources.map(({ options }) => ({
    ...options,
    databaseId: flags.databaseId ?? options.databaseId,
    logger: terminal.logger,
  }));
  const report = await checkFiles(sources, {
    hasApplication: project.files.length > 0,
    ignore: flags.ignore,
    onProgress: (done, total) => terminal.progress('Checking statements', done, total),
  });
  const format = { verbose: flags.verbose, howToList: 'Add --verbose to see them.', paint: terminal.paint };
  terminal.print(flags.format === 'json' ? JSON.stringify(report, undefined, 2) : formatReport(report, format));
  for (const options of sources) await warnOfPendingMigrations(options, terminal);
  if (hasFindings(report, flags.strict ?? false)) context.exitCode = EXIT.findings;
}
