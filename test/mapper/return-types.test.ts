import { join } from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';

it('compiles the return types that fit their decorator, and no others', () => {
  const root = join(import.meta.dirname, '../..');
  const file = join(import.meta.dirname, 'fixtures/return-types.ts');
  const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), (path) => ts.sys.readFile(path));
  const program = ts.createProgram([file], ts.parseJsonConfigFileContent(config, ts.sys, root).options);
  const errors = program.getSemanticDiagnostics(program.getSourceFile(file));
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('');
});
