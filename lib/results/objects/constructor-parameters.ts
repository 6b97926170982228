import { codeOf, splitList } from '../../support/function-source.js';

/** Undefined stands for a parameter that is destructured or gathers the rest. */
export type ParameterNames = readonly (string | undefined)[];

const NAME = /^[\p{ID_Continue}$]+/u;
const BRACE_OR_CONSTRUCTOR = /[{}]|(?<![\w$.])constructor\s*\(/g;

/** The parameter names of a class's own constructor, read from its source. Undefined if it has none. */
export function constructorParameterNames(type: object): ParameterNames | undefined {
  const code = codeOf(type);
  const open = code.startsWith('class') ? constructorIn(code) : code.indexOf('(');
  return open === undefined ? undefined : splitList(code, open).map((text) => NAME.exec(text)?.[0]);
}

/** The position of the parenthesis after `constructor`, leaving out those of classes inside this one. */
function constructorIn(code: string): number | undefined {
  let depth = 0;
  for (const { 0: found, index } of code.matchAll(BRACE_OR_CONSTRUCTOR)) {
    if (found === '{') depth++;
    else if (found === '}') depth--;
    else if (depth === 1) return index + found.length - 1;
  }
  return undefined;
}
