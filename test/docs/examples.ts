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

const FENCE = /^( *)```(ts|typescript|xml)\n(.*?)^\1```$/gms;
const FILE_NAME = /^(?:\/\/ ([\w./-]+\.ts)|<!-- ([\w./-]+\.xml) -->)\n/;

export const PAGES = ['README.md', ...readdirSync(join(PROJECT, 'docs')).map((name) => `docs/${name}`)].filter(
  (page) => page.endsWith('.md') && existsSync(join(PROJECT, page)),
);

/** Every TypeScript block of a page, and each XML block that names its file. */
export function examplesOf(page: string): Example[] {
  const markdown = readFileSync(join(PROJECT, page), 'utf8');
  return [...markdown.matchAll(FENCE)].flatMap(({ 1: indent, 2: language, 3: block, index }) => {
    const line = markdown.slice(0, index).split('\n').length + 1;
    const text = block!.replace(new RegExp(`^${indent}`, 'gm'), '');
    const [, module, xml] = FILE_NAME.exec(text) ?? [];
    if (language !== 'xml') return [{ page, line, file: module ?? `line-${line}.ts`, text }];
    // An XML declaration must come first, so the comment goes.
    return xml ? [{ page, line, file: xml, text: text.replace(FILE_NAME, '') }] : [];
  });
}
