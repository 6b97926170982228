import { capitalized, fileStemOf, Names, toIdentifier } from '../../generator/plan/names.js';
import { bracketed, literal } from '../../generator/print/typescript.js';
import type { TypeDeclaration } from '../java/syntax.js';

/** Where a Java type is in the output. */
export interface Module {
  /** What it exports. No two modules have the same name. */
  readonly name: string;
  /** From the output folder, without an extension. */
  readonly path: string;
}

const RESERVED_WORDS = new Set(
  (
    'arguments await break case catch class const continue debugger default delete do else enum eval export extends ' +
    'false finally for function if implements import in instanceof interface let new null package private protected ' +
    'public return static super switch this throw true try typeof undefined var void while with yield mapped'
  ).split(' '),
);

/** What the written code and the compiler's helpers need to find under its own name. */
const GLOBALS = new Set(
  (
    'Array AsyncIterableIterator Boolean Buffer Date Error Function Map Math Number Object Promise Record Reflect ' +
    'String Symbol any bigint boolean never number object string symbol unknown exports module require process ' +
    'crypto columns Base Row'
  ).split(' '),
);

/** The name of a parameter or a variable, with an underscore where TypeScript would not take it. */
export function variableName(name: string): string {
  return RESERVED_WORDS.has(name) ? `${name}_` : toIdentifier(name, '_');
}

/** The name of a property or a method. A class can have any but these two. */
export function memberName(name: string): string {
  return name === 'constructor' || name === '__proto__' ? `${name}_` : toIdentifier(name, '_');
}

/** Gives each type a name and a file. The folders are the Java packages, less the start that they all share. */
export function planModules(
  types: readonly TypeDeclaration[],
  mappers: ReadonlySet<TypeDeclaration>,
): Map<TypeDeclaration, Module> {
  const shared = sharedStart(types.map(packageOf));
  const namesakes = groupByName(types);
  const keepsName = ({ name }: TypeDeclaration): boolean =>
    namesakes.get(name)!.length === 1 && !GLOBALS.has(name) && variableName(name) === name;
  const names = new Names([...GLOBALS, ...types.filter(keepsName).map(({ name }) => name)]);
  const paths = new Names(['index']);
  return new Map(
    types.map((type) => {
      const name = keepsName(type) ? type.name : names.claim(longerName(type, namesakes.get(type.name)!));
      const own = type.fullName.slice(type.file.packageName.length).replaceAll('.', ' ');
      const role = mappers.has(type) ? (/.(Mapper|Dao|DAO|Repository)$/.exec(own.trim())?.[1] ?? '') : '';
      const stem = role === '' ? fileStemOf(own) : `${fileStemOf(own.slice(0, -role.length))}.${role.toLowerCase()}`;
      const path = paths.claim([...packageOf(type).slice(shared).map(fileStemOf), stem].join('/'));
      return [type, { name, path }];
    }),
  );
}

/** The lines of `index.ts`. A type goes by its Java name unless another has that too. */
export function printIndex(modules: ReadonlyMap<TypeDeclaration, Module>, extension: string): string[] {
  const namesakes = groupByName([...modules.keys()]);
  const sorted = [...modules].sort(([, a], [, b]) => (a.path < b.path ? -1 : 1));
  const lines = sorted.flatMap(([type, { name, path }]) => {
    const from = literal(`./${path}${extension}`);
    const isRenamed = name !== type.name && namesakes.get(type.name)!.length === 1;
    return isRenamed ? bracketed('export {', [`${name} as ${type.name}`], `} from ${from};`) : `export * from ${from};`;
  });
  return lines.length === 0 ? ['export {};'] : lines;
}

function groupByName(types: readonly TypeDeclaration[]): Map<string, TypeDeclaration[]> {
  const groups = new Map<string, TypeDeclaration[]>();
  for (const type of types) groups.set(type.name, [...(groups.get(type.name) ?? []), type]);
  return groups;
}

function packageOf({ file }: TypeDeclaration): string[] {
  return file.packageName.split('.').filter((part) => part !== '');
}

function sharedStart([first = [], ...others]: readonly string[][]): number {
  const differing = first.findIndex((part, position) => others.some((other) => other[position] !== part));
  return differing < 0 ? first.length : differing;
}

/** `AdminUser` for `shop.admin.model.User` beside `shop.web.model.User`, and `OrderLine` for `Order.Line`. */
function longerName(type: TypeDeclaration, namesakes: readonly TypeDeclaration[]): string {
  if (namesakes.length === 1) return toIdentifier(`${capitalized(type.name)}Entity`, '_');
  const others = namesakes.filter((other) => other !== type).map(({ fullName }) => fullName.split('.'));
  const parts = type.fullName.split('.').slice(0, -1);
  const telling = parts.findLast((part) => others.every((other) => !other.includes(part))) ?? parts.at(-1) ?? '';
  return toIdentifier(capitalized(telling) + capitalized(type.name), '_');
}
