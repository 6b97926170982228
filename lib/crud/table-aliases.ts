import type { ScriptOptions } from '../script/script-options.js';
import { descendantsOf } from '../xml/xml-node.js';
import { unquoted } from './sql-names.js';
import type { TableInfo } from './table-info.js';

/** What stands between a table and its alias, and between other words. */
const SEPARATOR = /(?:[\s"`]+as)?[\s"`]+|[.,()]/;

const wordsByStatement = new WeakMap<ScriptOptions, readonly string[]>();

/** Whether a statement knows the table by this name: its own, or the word that follows it. */
export function isAliasOf({ path }: TableInfo, alias: string, statement: ScriptOptions): boolean {
  const table = unquoted(path.at(-1)!).toLowerCase();
  const wanted = alias.toLowerCase();
  if (wanted === table) return true;
  return wordsOf(statement).some((word, index, words) => word === table && words[index + 1] === wanted);
}

function wordsOf(statement: ScriptOptions): readonly string[] {
  let words = wordsByStatement.get(statement);
  if (words === undefined) {
    const nodes = descendantsOf(statement.entity?.body ?? []);
    words = nodes.flatMap((node) => (node.kind === 'text' ? node.text.toLowerCase().split(SEPARATOR) : []));
    wordsByStatement.set(statement, words);
  }
  return words;
}
