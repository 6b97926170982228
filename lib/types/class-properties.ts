import type { Class } from '../support/class.js';
import { codeOf } from '../support/function-source.js';
import { fieldsOf } from './decorators.js';

const FIELD = /(?<=[{};\n]\s*)[\p{ID_Continue}$]+(?=[ \t]*[=;\n}])/gu;
/** A field as TypeScript, SWC, Babel and esbuild define it for a target that has no class fields. */
const COMPILED_FIELD = /(?<=(?:define_?property|publicField)\w*\)?\(this,\s*["'])[^"']+/gi;
const MEMBER_OF_THIS = /(?<=\bthis\.)[\p{ID_Continue}$]+/gu;
const GETTER = /^(?:get|is)(\p{Lu})/u;

const classesWithoutFields = new WeakSet<object>();

/** The names that can be read from the instances of a class. */
export interface ClassProperties {
  readonly names: ReadonlySet<string>;
  /** False if it may have more. Without `useDefineForClassFields`, a field with no initial value compiles to nothing. */
  readonly isComplete: boolean;
}

/** Says that a class has no public field of its own, so that a name which it lacks can be reported. */
export function declareNoFields(type: object): void {
  classesWithoutFields.add(type);
}

/** Reads a class and its ancestors, without running a constructor. */
export function readClassProperties(type: Class): ClassProperties {
  const names = [...fieldsOf(type).keys()];
  let isComplete = true;
  for (let each = type; each?.prototype !== undefined; each = Reflect.getPrototypeOf(each) as Class) {
    const code = codeOf(each);
    const fields = [
      ...(code.startsWith('class') ? (withoutNested(code).match(FIELD) ?? []) : []),
      ...(Function.prototype.toString.call(each).match(COMPILED_FIELD) ?? []),
    ];
    const members = Object.getOwnPropertyNames(each.prototype);
    const getters = members.map((name) => name.replace(GETTER, (_, first: string) => first.toLowerCase()));
    names.push(...fields, ...(code.match(MEMBER_OF_THIS) ?? []), ...members, ...getters);
    isComplete &&= fields.length > 0 || classesWithoutFields.has(each);
  }
  return { names: new Set(names), isComplete };
}

/** The body of a class, without what is inside the brackets in it. */
function withoutNested(code: string): string {
  let body = '';
  let depth = 0;
  for (const character of code) {
    if (')]}'.includes(character)) depth--;
    if (depth === 0 && character === '{') body = '';
    if (depth <= 1) body += character;
    if ('([{'.includes(character)) depth++;
  }
  return body;
}
