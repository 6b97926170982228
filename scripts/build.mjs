// Builds the package, and with --sample the sample application too. What is up to date is skipped.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { globSync } from 'tinyglobby';

const { resolve } = createRequire(import.meta.url);

const PACKAGE_INPUTS = ['lib/**', 'tsconfig*.json', 'package*.json', 'scripts/build.mjs'];

function run(program, ...args) {
  const { status } = spawnSync(process.execPath, [resolve(program), ...args], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function build(folder, inputs, compile) {
  const hash = createHash('sha256');
  for (const file of globSync(inputs).sort()) hash.update(file).update(readFileSync(file));
  const digest = hash.digest('hex');
  const stamp = `${folder}.stamp`;
  if (existsSync(folder) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;

  console.error(`Building ${folder}`);
  for (const path of [stamp, folder]) rmSync(path, { recursive: true, force: true });
  compile();
  writeFileSync(stamp, digest);
}

build('dist/esm', PACKAGE_INPUTS, () => run('typescript/bin/tsc', '--project', 'tsconfig.build.json'));

// Nest 12 is ESM only, and Nest 11 applications test with CommonJS Jest.
build('dist/cjs', PACKAGE_INPUTS, () => {
  run('typescript/bin/tsc', '--project', 'tsconfig.cjs.json', '--noCheck');
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
});

if (process.argv.includes('--sample')) {
  const inputs = [...PACKAGE_INPUTS, 'sample-app/**', 'nest-cli.json'];
  build('dist/sample-app', inputs, () => run('@nestjs/cli/bin/nest.js', 'build'));
}
