// Builds the package twice: Nest 12 is ESM only, and Nest 11 applications test with CommonJS Jest.
import { execFileSync } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');

function compile(project, folder, ...flags) {
  rmSync(folder, { recursive: true, force: true });
  execFileSync(process.execPath, [tsc, '--project', project, ...flags], { stdio: 'inherit' });
}

compile('tsconfig.build.json', 'dist/esm');
compile('tsconfig.cjs.json', 'dist/cjs', '--noCheck');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
