import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from '../support/commands.js';

export interface Example {
  readonly page: string;
  /** The line of the page on which its text starts. */
  readonly line: number;
  /** The name that its first line gives it, or one made from `line`. */
  readonly file: string;
  readonly text: string;
}

const FENCE = /^( *)```(\w+)\n(.*?)^\1```$/gms;
const FILE_NAME = /^(?:\/\/ ([\w./-]+\.ts)|<!-- ([\w./-]+\.xml) -->|-- ([\w./-]+\.sql))\n/;

export const TUTORIAL = 'docs/tutorial.md';

export const PAGES = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith('.md') && existsSync(join(PROJECT, page)),
);

/** The fenced blocks of a page, in its order. */
export function blocksOf(page: string): { language: string; line: number; text: string }[] {
  const markdown = readFileSync(join(PROJECT, page), 'utf8');
  return [...markdown.matchAll(FENCE)].map(({ 1: indent, 2: language, 3: block, index }) => ({
    language: language!,
    line: markdown.slice(0, index).split('\n').length + 1,
    text: block!.replace(new RegExp(`^${indent}`, 'gm'), ''),
  }));
}

/** Every TypeScript block of a page, and each XML or SQL block that names its file. */
export function examplesOf(page: string): Example[] {
  return blocksOf(page).flatMap(({ language, line, text }) => {
    const [, module, xml, sql] = FILE_NAME.exec(text) ?? [];
    if (['ts', 'typescript'].includes(language)) return [{ page, line, file: module ?? `line-${line}.ts`, text }];
    const file = xml ?? sql;
    // An XML declaration must come first, so the comment goes.
    return file ? [{ page, line, file, text: text.replace(FILE_NAME, '') }] : [];
  });
}
