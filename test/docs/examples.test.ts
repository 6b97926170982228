// The examples of each page are written to one folder, compiled against the built package, and run there.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { build } from '../support/broker.js';
import { PROJECT, run } from '../support/commands.js';
import { writeFiles } from '../support/files.js';
import { examplesOf, PAGES, TUTORIAL, type Example } from './examples.js';

// Inside the project, so that the examples can import it by its name.
const OUTPUT = join(PROJECT, 'dist/examples');

// Starts and stops the Nest modules that a file exports.
const START = `
  import { pathToFileURL } from 'node:url';
  import { NestFactory } from '@nestjs/core';
  const exported = Object.values(await import(pathToFileURL(process.argv[1])));
  const modules = exported.filter(({ name }) => name?.endsWith('Module'));
  if (modules.length === 0) throw new Error('The file exports no module.');
  for (const module of modules) await (await NestFactory.createApplicationContext(module)).close();`;

// The tutorial needs a project from `nest new`, and has its own test.
const examples = PAGES.filter((page) => page !== TUTORIAL).flatMap(examplesOf);
const modules = examples.filter(({ file }) => file.endsWith('.ts'));
const folderOf = ({ page }: Example) => join(OUTPUT, page);
const pathOf = (example: Example) => join(folderOf(example), example.file);

let program: ts.Program;

beforeAll(async () => {
  await build();
  rmSync(OUTPUT, { recursive: true, force: true });
  for (const example of examples) writeFiles(folderOf(example), { [example.file]: example.text });
  program = ts.createProgram(modules.map(pathOf), {
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts', 'lib.esnext.disposable.d.ts'],
    types: ['node'],
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    skipLibCheck: true,
  });
  program.emit();
}, 300_000);

function typeErrorsOf(example: Example): string[] {
  const source = program.getSourceFile(pathOf(example))!;
  return ts.getPreEmitDiagnostics(program, source).map(({ start = 0, messageText }) => {
    const line = example.line + source.getLineAndCharacterOfPosition(start).line;
    return `${example.page}:${line} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}

describe.each(PAGES)('%s', (page) => {
  it('names each file once', () => {
    const files = examplesOf(page).map(({ file }) => file);
    expect(files).toEqual([...new Set(files)]);
  });

  for (const example of modules.filter((each) => each.page === page)) {
    it(`compiles and runs the example at line ${example.line}`, async () => {
      expect(typeErrorsOf(example)).toEqual([]);
      const start = example.file.endsWith('.module.ts') ? ['--input-type=module', '--eval', START] : [];
      await run(folderOf(example), process.execPath, ...start, pathOf(example).replace(/\.ts$/, '.js'));
    });
  }
});
