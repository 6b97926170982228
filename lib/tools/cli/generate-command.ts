import { join, resolve } from 'node:path';
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { DataSourceOptions } from '../../data-source/data-source-options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { byPatterns, type TablePatterns } from '../generator/choose-tables.js';
import { readGeneratorFile } from '../generator/config/generator-file.js';
import { readContexts } from '../generator/config/read-contexts.js';
import { generate, type Source, warnOnce } from '../generator/generate.js';
import { camelCase, isDottedName } from '../generator/plan/names.js';
import { type Flavour, FLAVOURS } from '../generator/table-options.js';
import {
  addDatabaseFlags,
  type CommandContext,
  type DatabaseFlags,
  EXIT,
  loadProject,
  onlySource,
  toFolder,
} from './command-context.js';

interface GenerateFlags extends DatabaseFlags, TablePatterns {
  readonly out: string;
  readonly generatorConfig?: string;
  readonly flavour?: Flavour;
  readonly package?: string;
  readonly force?: boolean;
}

const EXAMPLES = `
Examples:
  $ mybatis generate --url mysql://app@localhost/shop --out src/db
  $ mybatis generate --out src/db --table book 'order_*' --flavour MyBatis3Simple
  $ mybatis generate --out src/db --generator-config generatorConfig.xml`;

/** Defines `mybatis generate`. */
export function addGenerateCommand(program: Command, context: CommandContext): void {
  const command = program.command('generate').description('write a model, a mapper and its XML for each table');
  const generatorConfig = new Option('--generator-config <file>', "MyBatis Generator's generatorConfig.xml");
  addDatabaseFlags(command)
    .requiredOption('--out <folder>', 'where the files go', toFolder)
    .option('--table <names...>', 'only these tables and views; * and ? are wildcards')
    .option('--exclude <names...>', 'not these')
    .option('--schema <name>', "the schema to read, in place of the connection's own")
    .addOption(new Option('--flavour <name>', 'which methods mappers get (default: MyBatis3)').choices(FLAVOURS))
    .option('--package <name>', 'what each namespace starts with, such as com.shop.mapper', toPackage)
    .addOption(generatorConfig.conflicts(['table', 'exclude', 'schema']))
    .option('--force', 'overwrite files that have been edited')
    .addHelpText('after', EXAMPLES)
    .action((flags: GenerateFlags) => run(flags, context));
}

async function run(flags: GenerateFlags, context: CommandContext): Promise<void> {
  const { terminal } = context;
  const { out, force = false } = flags;
  const { written, unchanged, refused } = await generate(await sourcesOf(flags, context), {
    out,
    force,
    logger: terminal.logger,
    onProgress: (done, total) => terminal.progress('Reading tables', done, total),
  });
  if (refused.length > 0) {
    const list = refused.map((name) => `\n  ${join(out, name)}`).join('');
    terminal.fail(`Nothing was written: these files have been edited. Add --force to overwrite them.${list}`);
    context.exitCode = EXIT.findings;
    return;
  }
  for (const name of written) terminal.print(terminal.paint('dim', join(out, name)));
  terminal.print(terminal.paint('green', `${written.length} written, ${unchanged.length} unchanged, in ${out}`));
}

async function sourcesOf(flags: GenerateFlags, { env, terminal }: CommandContext): Promise<Source[]> {
  const { generatorConfig, flavour, package: packageName, property = {} } = flags;
  // A context's own connection comes after --url and --config, and before the environment.
  const fallback = env['DATABASE_URL'] || undefined;
  const discovers = (flags.url ?? generatorConfig ?? fallback) === undefined;
  const project = await loadProject(flags, env, { discovers, usesDatabaseUrl: generatorConfig === undefined });
  const given = onlySource(project).dataSource;
  if (generatorConfig === undefined) {
    const choose = byPatterns(flags, { flavour: flavour ?? 'MyBatis3', packageName, camelCase });
    return [{ dataSource: required(given), choose }];
  }
  const warn = warnOnce(terminal.logger);
  const root = readGeneratorFile(resolve(generatorConfig), property, warn);
  return readContexts(root, { flavour, packageName }, warn).map(({ dataSource, choose }) => ({
    dataSource: required(given ?? dataSource() ?? fallback),
    choose,
  }));
}

function required(dataSource: DataSourceOptions | undefined): DataSourceOptions {
  if (dataSource !== undefined) return dataSource;
  const detail = 'There is no database to read. Give --url, --config or --generator-config, or set DATABASE_URL.';
  throw new ConfigurationError('NO_DATA_SOURCE', detail);
}

function toPackage(name: string): string {
  if (!isDottedName(name)) throw new InvalidArgumentError('Write names with dots between them.');
  return name;
}
