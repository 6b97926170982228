import { join } from 'node:path';
import type { Command } from 'commander';
import { FileError } from '../../errors/file-error.js';
import { importProject } from '../import/import-project.js';
import { type ImportRequest, readProject } from '../import/project/read-project.js';
import { REPORT_FILE } from '../import/project/report.js';
import { type OutputResult, writeOutput } from '../import/project/write-output.js';
import { type CommandContext, EXIT, toFolder } from './command-context.js';

interface ImportFlags {
  readonly out: string;
  readonly profile?: readonly string[];
  readonly force?: boolean;
}

const EXAMPLES = `
Examples:
  $ mybatis import ../shop-java --out src/db
  $ mybatis import ../shop-java --out src/db --profile prod`;

/** Defines `mybatis import`. */
export function addImportCommand(program: Command, context: CommandContext): void {
  program
    .command('import')
    .description("turn a Java project's mappers, beans and settings into TypeScript")
    .argument('<java-project>', 'the folder of the Maven or Gradle project', toFolder)
    .requiredOption('--out <folder>', 'where the files go', toFolder)
    .option('--profile <names>', "Spring's profiles, with commas (default: the active ones)", (text) =>
      text.split(/\s*,\s*/),
    )
    .option('--force', 'overwrite files that have been edited')
    .addHelpText('after', EXAMPLES)
    .action((folder: string, flags: ImportFlags) => run(folder, flags, context));
}

async function run(folder: string, flags: ImportFlags, context: CommandContext): Promise<void> {
  const { terminal } = context;
  const { out, profile: profiles, force = false } = flags;
  const request: ImportRequest = {
    project: folder,
    out,
    profiles,
    onProgress: (...step) => terminal.progress(...step),
  };
  const project = await readProject(request);
  const { report } = project;
  if (project.javaFiles.length + project.mapperFiles.length + report.leftovers.length === 0) {
    const detail = 'There is no Java source and no mapper file here. Name the folder of the Java project.';
    throw new FileError('UNREADABLE_FILE', detail, { location: { file: folder } });
  }
  const texts = await importProject(project, request);
  const files = new Map<string, string | Buffer>([...texts, ...project.copies, [REPORT_FILE, report.toMarkdown()]]);
  const result = writeOutput(out, files, force);
  if (result.refused.length > 0) {
    const list = result.refused.map((name) => `\n  ${join(out, name)}`).join('');
    terminal.fail(`Nothing was written: these files have been edited. Add --force to overwrite them.${list}`);
    context.exitCode = EXIT.findings;
    return;
  }
  for (const line of report.toLines((text) => terminal.paint('bold', text))) terminal.print(line);
  for (const name of result.kept) {
    terminal.warn(`${join(out, name)} is no longer part of the import. It stays, since it has been edited.`);
  }
  terminal.print(terminal.paint('green', summaryOf(result, report.leftovers.length, out)));
}

function summaryOf({ written, unchanged, removed }: OutputResult, leftovers: number, out: string): string {
  const stale = removed.length > 0 ? `, ${removed.length} removed` : '';
  const left = leftovers > 0 ? ` ${join(out, REPORT_FILE)} lists what is left to do.` : '';
  return `${written.length} written, ${unchanged.length} unchanged${stale}, in ${out}.${left}`;
}
