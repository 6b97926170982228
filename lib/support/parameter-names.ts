/** A comment, a string, a regular expression where an operand is due, a word, or one other character. */
const TOKEN =
  /\/\/.*|\/\*[^]*?\*\/|(["'`])(?:\\[^]|(?!\1)[^\\])*\1|(?<=[=(,:[!&|?] ?)\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\/|[\p{ID_Continue}$]+|\S/gu;
const NAME = /^[\p{ID_Start}$_]/u;

/** Undefined stands for a parameter that is destructured or gathers the rest. */
export type ParameterNames = readonly (string | undefined)[];

/** The parameter names of a class's own constructor, read from its source. Undefined if it has none. */
export function constructorParameterNames(type: object): ParameterNames | undefined {
  const tokens = tokensOf(type);
  if (tokens[0] !== 'class') return namesFrom(tokens, tokens.indexOf('('));
  let depth = 0;
  for (const [index, token] of tokens.entries()) {
    depth += nestingOf(token);
    const isConstructor = depth === 1 && token === 'constructor' && tokens[index - 1] !== '.';
    if (isConstructor && tokens[index + 1] === '(') return namesFrom(tokens, index + 1);
  }
  return undefined;
}

function tokensOf(type: object): string[] {
  const tokens = Function.prototype.toString.call(type).match(TOKEN) ?? [];
  return tokens.filter((token) => !token.startsWith('//') && !token.startsWith('/*'));
}

function nestingOf(token: string): number {
  if (token === '(' || token === '[' || token === '{') return 1;
  return token === ')' || token === ']' || token === '}' ? -1 : 0;
}

/** `open` is the position of the list's opening parenthesis. */
function namesFrom(tokens: readonly string[], open: number): ParameterNames {
  const names: (string | undefined)[] = [];
  for (let index = open + 1, depth = 1; depth > 0 && index < tokens.length; index++) {
    const token = tokens[index]!;
    const isFirst = index === open + 1 || (depth === 1 && tokens[index - 1] === ',');
    if (isFirst && token !== ')') names.push(NAME.test(token) ? token : undefined);
    depth += nestingOf(token);
  }
  return names;
}
