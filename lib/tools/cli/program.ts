import { Command, CommanderError } from 'commander';
import { MybatisError } from '../../errors/mybatis-error.js';
import { addCheckCommand } from './check-command.js';
import { type CommandContext, EXIT, type ExitCode } from './command-context.js';
import { addGenerateCommand } from './generate-command.js';
import { addImportCommand } from './import-command.js';
import { addMigrateCommand } from './migrate-command.js';
import { type Host, Terminal } from './terminal.js';
import { addTypesCommand } from './types-command.js';

const EXAMPLES = `
Examples:
  $ mybatis check 'src/**/*.mapper.xml'
  $ mybatis check --url mysql://app@localhost/shop src
  $ mybatis generate --url sqlite:shop.db --out src/db
  $ mybatis import ../shop-java --out src/db
  $ mybatis migrate --url sqlite:shop.db db/migration
  $ mybatis types --out src/mybatis.types.ts

Exit codes: 0 all is well, 1 there are findings, 2 the command could not run.`;

/** Runs the `mybatis` command. It never rejects. */
export async function runProgram(args: readonly string[], host: Host, version: string): Promise<ExitCode> {
  const terminal = new Terminal(host, args);
  const context: CommandContext = { terminal, env: { ...host.env }, exitCode: EXIT.ok };
  const program = new Command('mybatis')
    .description('Tools for the mappers of nestjs-mybatis.')
    .version(version)
    .addHelpText('after', EXAMPLES)
    .showHelpAfterError('Add --help to see the options.')
    .configureOutput({
      writeOut: (text) => terminal.print(text.trimEnd()),
      writeErr: (text) => terminal.printError(text.trimEnd()),
    })
    .exitOverride();
  addCheckCommand(program, context);
  addGenerateCommand(program, context);
  addImportCommand(program, context);
  addMigrateCommand(program, context);
  addTypesCommand(program, context);

  try {
    await program.parseAsync(args, { from: 'user' });
    return context.exitCode;
  } catch (error) {
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.couldNotRun;
    terminal.fail(describe(error));
    return EXIT.couldNotRun;
  } finally {
    terminal.endProgress();
  }
}

/** Any error but ours is a bug, and its stack is what a report of it needs. */
function describe(error: unknown): string {
  if (error instanceof MybatisError) return error.message;
  return (error instanceof Error && error.stack) || String(error);
}
