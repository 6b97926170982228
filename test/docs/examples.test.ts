// The examples of each page are written to one folder, compiled against the built package, and run there.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { beforeAll, describe, expect, it } from 'vitest';
import { build } from '../support/broker.js';
import { PROJECT, run } from '../support/commands.js';
import { writeFiles } from '../support/files.js';
import { examplesOf, PAGES, type Example } from './examples.js';

// Inside the project, so that the examples can import it by its name.
const OUTPUT = join(PROJECT, 'dist/examples');

const examples = PAGES.flatMap(examplesOf);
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
      await run(folderOf(example), process.execPath, pathOf(example).replace(/\.ts$/, '.js'));
    });
  }
});
