import type { SpringEnvironment } from './spring-environment.js';

/** A class or a method, from the annotation that turns it off to its closing brace. */
export type Span = readonly [start: number, end: number];

const CONDITION = /@(?:[\w.]+\.)?(ConditionalOnProperty|Profile)\s*\(((?:[^()"]|"(?:[^"\\\n]|\\.)*")*)\)/g;
const ATTRIBUTE = /\s*(?:(\w+)\s*=\s*)?("[^"\\]*"|\{(?:\s*"[^"\\]*"\s*,?)*\s*\}|true|false)\s*(?:,|$)/gy;
const BRACKET_OR_LITERAL = /[(){}]|"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;

/** The parts of a source without comments that Spring skips. A condition that can't be evaluated is taken to hold. */
export function inactiveSpansOf(code: string, environment: SpringEnvironment): Span[] {
  return [...code.matchAll(CONDITION)].flatMap(({ 1: name, 2: given, index }) => {
    const attributes = attributesOf(given!);
    if (attributes === undefined) return [];
    const holds =
      name === 'Profile'
        ? environment.acceptsProfiles(attributes.get('value')?.join())
        : propertiesMatch(attributes, environment);
    return holds ? [] : [[index, endOfDeclaration(code, index)] as const];
  });
}

/** Undefined unless all the values are literals. */
function attributesOf(given: string): Map<string, string[]> | undefined {
  if (given.replace(ATTRIBUTE, '') !== '') return undefined;
  return new Map(
    Array.from(given.matchAll(ATTRIBUTE), ([, name = 'value', value]) => [
      name,
      Array.from(value!.matchAll(/"([^"]*)"|\w+/g), ([word, text]) => text ?? word),
    ]),
  );
}

function propertiesMatch(attributes: ReadonlyMap<string, string[]>, environment: SpringEnvironment): boolean {
  const first = (name: string): string => attributes.get(name)?.[0] ?? '';
  const prefix = first('prefix').replace(/[^.]$/, '$&.');
  const wanted = first('havingValue').toLowerCase();
  return (attributes.get('name') ?? attributes.get('value') ?? []).every((name) => {
    const value = environment.get(prefix + name)?.value.toLowerCase();
    if (value === undefined) return first('matchIfMissing') === 'true';
    if (value.includes('${')) return true;
    // In YAML, these words are booleans.
    const spellings = [value, value.replace(/^(?:on|yes)$/, 'true').replace(/^(?:off|no)$/, 'false')];
    return wanted === '' ? !spellings.includes('false') : spellings.includes(wanted);
  });
}

function endOfDeclaration(code: string, start: number): number {
  let depth = 0;
  for (const { 0: token, index } of code.slice(start).matchAll(BRACKET_OR_LITERAL)) {
    if (token === '(' || token === '{') depth++;
    else if (token === ')') depth--;
    else if (token === '}' && --depth <= 0) return start + index;
  }
  return code.length;
}
