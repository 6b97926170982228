// What webpack and rspack need in order to bundle an application that lacks the optional peers.
import { readFileSync } from 'node:fs';
import { globSync } from 'tinyglobby';
import { expect, it } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { PROJECT } from '../support/commands.js';

const files = globSync(['lib/**/*.ts', '!lib/tools/**'], { cwd: PROJECT, absolute: true });
const code = files.map((file) =>
  readFileSync(file, 'utf8').replaceAll(/^import type [^;]*;|typeof import\(.*?\)/gm, ''),
);

// Only the command loads the parsers of Java and YAML.
const PEERS = Object.keys(manifest.peerDependenciesMeta).filter((name) => !/tree-sitter|yaml/.test(name));

it.each(PEERS)('loads %s only directly inside a try block', (name) => {
  const load = new RegExp(String.raw`(?:from |import\((?:/\*.*?\*/ )?)'${name}[/']`);
  const users = code.filter((text) => load.test(text));
  expect(users).toHaveLength(1);
  // A function in the block would hide the try from the bundler.
  expect(users[0]!.replace(/try \{(?:(?!=>|function).)*?\} catch/s, '')).not.toMatch(load);
});

it('tells bundlers to leave alone each import of a computed path', () => {
  expect(code.flatMap((text) => text.match(/await import\((?!'|\/\* webpackIgnore: true).*/g) ?? [])).toEqual([]);
});

it('gives bundlers the ES modules, since the CommonJS build moves each import into a function', () => {
  for (const entry of ['.', './core'] as const) {
    const conditions = Object.entries(manifest.exports[entry]);
    expect(conditions.find(([name]) => name === 'module' || name === 'require')![1]).toContain('/esm/');
  }
});
