/** One parameter of a method, as its source shows it. */
export interface Parameter {
  /** Undefined where it is destructured. */
  readonly name: string | undefined;
  readonly isRest: boolean;
  readonly hasDefault: boolean;
  /** Its position among the arguments of `mapped()`, if the body passes it on. */
  readonly passedAt: number | undefined;
}

export type Signature = readonly Parameter[];

type Method = (...args: never[]) => unknown;

const COMMENT = String.raw`//.*|/\*[^]*?\*/`;
const STRING = String.raw`(['"\x60])(?:\\[^]|(?!\1)[^\\])*\1`;
/** A slash starts a regular expression where a value is expected. */
const PATTERN = String.raw`/(?<=[=(,:?[!&|]\s*/)(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\[\n])+/`;
const NOT_CODE = new RegExp(`${COMMENT}|${STRING}|${PATTERN}`, 'g');

const NAME = /^(?:\.\.\.\s*)?([\p{ID_Continue}$]+)/u;
/** `mapped(`, or `(0, module.mapped)(` as compilers write an imported function. */
const RETURNS_MAPPED = /\breturn\s*(?:await\s*)?(?:mapped|\(0,\s*[\w$.]+\.mapped\))\s*\(/;

/** The parameters of the method `name`, or undefined if the function is a wrapper that has taken its place. */
export function readSignature(method: Method, name: string): Signature | undefined {
  const code = codeOf(method);
  const open = code.indexOf('(');
  if (code.slice(0, open).trim().split(/[\s*]/).at(-1) !== name || code.includes('[native code]')) return undefined;
  const lastCall = code.lastIndexOf('(');
  const passed = lastCall === open ? [] : splitList(code, lastCall);
  return splitList(code, open).map((text) => {
    const own = NAME.exec(text)?.[1];
    const position = own === undefined ? -1 : passed.indexOf(own);
    return {
      name: own,
      isRest: text.startsWith('...'),
      // To a statement, an empty pattern is the same as no argument.
      hasDefault: (own === undefined ? text.replace(/=\s*(?:\{\s*\}|\[\s*\])$/, '') : text).includes('='),
      passedAt: position < 0 ? undefined : position,
    };
  });
}

export function returnsMapped(method: Method): boolean {
  return RETURNS_MAPPED.test(codeOf(method));
}

/** The source without its comments and literals, whose brackets and commas would mislead. */
function codeOf(method: Method): string {
  return Function.prototype.toString.call(method).replace(NOT_CODE, ' ');
}

/** The items between the parenthesis at `open` and its partner. */
function splitList(code: string, open: number): string[] {
  const items: string[] = [];
  let start = open + 1;
  for (let i = open, depth = 0; i < code.length; i++) {
    const character = code[i]!;
    if ('([{'.includes(character)) depth++;
    else if (')]}'.includes(character)) depth--;
    if (depth === 0 || (depth === 1 && character === ',')) {
      items.push(code.slice(start, i).trim());
      start = i + 1;
    }
    if (depth === 0) break;
  }
  return items.at(-1) === '' ? items.slice(0, -1) : items;
}
