import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Command, Option } from 'commander';
import type { Configuration } from '../../config/configuration.js';
import { Diagnostics } from '../../errors/diagnostics.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import { formatLocation } from '../../errors/source-location.js';
import type { Finding } from '../check/report.js';
import { type GeneratedTypes, generateTypes } from '../types/generate-types.js';
import { readTypesFile, writeTypesFile } from '../types/types-file.js';
import { runOnChange } from '../types/watch.js';
import {
  addDatabaseFlags,
  type CommandContext,
  type DatabaseFlags,
  EXIT,
  loadProject,
  onlySource,
} from './command-context.js';
import { warnOfPendingMigrations } from './migrate-command.js';
import { findOptionsFile } from './options-file.js';

interface TypesFlags extends DatabaseFlags {
  readonly out: string;
  readonly databaseId?: string;
  readonly check?: boolean;
  readonly watch?: boolean;
}

const EXAMPLES = `
Examples:
  $ mybatis types --config src/mybatis.config.ts --out src/mybatis.types.ts
  $ mybatis types --out src/mybatis.types.ts --check
  $ mybatis types --url postgres://app@localhost/shop --out src/mybatis.types.ts 'src/**/*.mapper.xml'

Exit codes: 0 all is well, 1 a statement has an error or (with --check) the file is stale, 2 the command could not run.`;

const MAX_LISTED = 5;

/** Defines `mybatis types`. */
export function addTypesCommand(program: Command, context: CommandContext): void {
  const command = program
    .command('types')
    .summary('derive TypeScript types from the SQL, so that tsc checks each mapper method')
    .description(
      'Writes the types of what each statement takes and returns. The server prepares the SQL, and runs none.',
    )
    .argument('[glob...]', 'mapper files, folders or globs; one that starts with ! leaves files out')
    .requiredOption('--out <file>', 'the TypeScript file to write');
  addDatabaseFlags(command)
    .option('--database-id <id>', "the databaseId (default: the provider's, or the files' own for this database)")
    .option('--check', 'write nothing, and exit with 1 if the file is stale')
    .addOption(new Option('--watch', 'write the file again when a mapper changes').conflicts('check'))
    .addHelpText('after', EXAMPLES)
    .action((globs: string[], flags: TypesFlags) => new TypesCommand(globs, flags, context).run());
}

class TypesCommand {
  /** The options file and its modules, with each file in which an error was found since they were last loaded. */
  #files: readonly string[];
  #configuration: Configuration | undefined;

  constructor(
    readonly globs: readonly string[],
    readonly flags: TypesFlags,
    readonly context: CommandContext,
  ) {
    this.#files = [flags.config ?? findOptionsFile() ?? []].flat().map((file) => resolve(file));
  }

  async run(): Promise<void> {
    // A file of the user's is refused before any work is done.
    readTypesFile(this.flags.out);
    if (!this.flags.watch) return this.#update();
    await runOnChange(
      () => this.#inputs(),
      async () => {
        await this.#update().catch((error: unknown) => this.#reportAndGoOn(error));
        this.context.terminal.print('Watching for changes.');
      },
    );
  }

  async #update(): Promise<void> {
    const { globs, flags, context } = this;
    const { terminal, env } = context;
    const project = await loadProject(flags, env, { globs });
    const options = onlySource(project);
    const configFiles = [options.configLocation ?? []].flat();
    this.#files = [...project.files, ...configFiles.map((file) => (file instanceof URL ? fileURLToPath(file) : file))];
    const generated = await generateTypes({
      options: { ...options, databaseId: flags.databaseId ?? options.databaseId, logger: terminal.logger },
      modules: project.modules,
      outFile: realPathOf(flags.out),
      onProgress: (done, total) => terminal.progress('Reading types', done, total),
      onConfigured: (configuration) => (this.#configuration = configuration),
    });
    this.#report(generated);
    await warnOfPendingMigrations(options, terminal);
    if (readTypesFile(flags.out) === generated.text) return terminal.print(`${flags.out} is up to date.`);
    if (flags.check) {
      context.exitCode = EXIT.findings;
      return terminal.fail(`${flags.out} is stale. Run this command without --check, and commit the file.`);
    }
    writeTypesFile(flags.out, generated.text);
    terminal.print(`Wrote ${flags.out}.`);
  }

  #report({ report, untyped }: GeneratedTypes): void {
    const { terminal } = this.context;
    if (untyped.length > 0) {
      const more = untyped.length > MAX_LISTED ? `, and ${untyped.length - MAX_LISTED} more` : '';
      terminal.warn(
        `The columns of these selects are not known, so their rows are unknown: ${untyped.slice(0, MAX_LISTED).join(', ')}${more}.`,
      );
    }
    for (const error of report.errors) terminal.fail(describe(error));
    if (report.errors.length > 0) this.context.exitCode = EXIT.findings;
  }

  /** A broken save is followed by one that mends it, so no error ends the watch. */
  #reportAndGoOn(error: unknown): void {
    const file = error instanceof MybatisError ? error.location?.file : undefined;
    if (file !== undefined) this.#files = [...new Set([...this.#files, file])];
    this.context.terminal.fail(messageOf(error));
  }

  #inputs(): readonly string[] {
    const known = this.#configuration?.mapperFiles ?? [];
    // A pattern that no longer matches is a change too. The next run reports it.
    const found = new Diagnostics().attempt(() => this.#configuration?.findMapperFiles());
    return [...this.#files, ...(found ?? known)];
  }
}

function describe({ file, line, column, statement, branch, message }: Finding): string {
  const heading = [file && formatLocation({ file, line, column }), statement && `in ${statement}`].filter(Boolean);
  return [heading.join(' '), branch && `Branch: ${branch}`, message].filter(Boolean).join('\n  ');
}

/** The paths of the modules have no links in them, so the imports are worked out from such a path too. */
function realPathOf(path: string): string {
  return existsSync(path) ? realpathSync(path) : join(realPathOf(dirname(resolve(path))), basename(path));
}
