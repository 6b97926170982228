import { posix } from 'node:path';
import { bracketed, importOf, type Lines, literal, PACKAGE, paragraphs } from '../../generator/print/typescript.js';
import type { JavaIndex, JavaType } from '../java/java-index.js';
import type { TypeDeclaration } from '../java/syntax.js';
import type { Module } from './modules.js';
import { isPrimitive, type Kind, kindOf } from './type-kinds.js';

/** Where the types of the output are. */
export interface Layout {
  /** What a relative import ends in. */
  readonly extension: string;
  readonly moduleOf: (type: TypeDeclaration) => Module;
  /** Whether a type of the output has this name. */
  readonly isTaken: (name: string) => boolean;
  /** Whether the module of `from` leads, through its imports, to that of `to`. */
  readonly leadsTo: (from: TypeDeclaration, to: TypeDeclaration) => boolean;
}

const TEXTS: Readonly<Partial<Record<Kind, string>>> = {
  string: 'string',
  int: 'number',
  long: 'number | string',
  double: 'number',
  decimal: 'string',
  boolean: 'boolean',
  date: 'Date',
  bytes: 'Buffer',
  unknown: 'unknown',
};
const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|(`(?:[^`\\]|\\[^])*`)/g;

/** Names types in the code of one file, and works out that file's imports. */
export class ModuleWriter {
  /** The types that the finished file imports. */
  readonly imported: TypeDeclaration[] = [];
  /** True for what is needed as a value. */
  readonly #types = new Map<TypeDeclaration, boolean>();
  /** The other export that is used from a type's module. */
  readonly #beside = new Map<TypeDeclaration, string>();
  readonly #ofPackage = new Map<string, boolean>();
  readonly #functions = new Map<string, Lines>();

  constructor(
    private readonly owner: TypeDeclaration,
    private readonly index: JavaIndex,
    private readonly layout: Layout,
  ) {}

  /** The name of the file's own type. */
  get name(): string {
    return this.layout.moduleOf(this.owner).name;
  }

  /** A class or an enum of the project, as a value. */
  value(type: TypeDeclaration): string {
    this.#types.set(type, true);
    return this.layout.moduleOf(type).name;
  }

  /** A constant that the module of `type` exports too. */
  beside(type: TypeDeclaration, name: string): string {
    this.#types.set(type, true);
    this.#beside.set(type, name);
    return name;
  }

  /** An export of this package. It gets another name where a class of the project has its own. */
  own(name: string, use: 'value' | 'type' = 'value'): string {
    this.#ofPackage.set(name, use === 'value');
    return this.#localName(name);
  }

  /** Puts a function at the end of the file, if the finished code calls it. */
  function(name: string, lines: Lines): string {
    this.#functions.set(name, lines);
    return name;
  }

  /** The TypeScript type, without `null`. */
  type(type: JavaType): string {
    const { kind, element } = kindOf(type, this.index);
    if (kind === 'variable') return type.name;
    if (element !== undefined) {
      // A class such as `Tree extends ArrayList<Tree>` has no end.
      const isEndless = type.declaration !== undefined && mentions(element, type.declaration);
      const inner = isEndless ? 'unknown' : this.type(element);
      return kind === 'map' ? `Record<string, ${inner}>` : arrayOf(inner);
    }
    if (kind !== 'bean' && kind !== 'enum') return TEXTS[kind]!;
    if (!this.#types.has(type.declaration!)) this.#types.set(type.declaration!, false);
    return this.layout.moduleOf(type.declaration!).name + this.typeArguments(type);
  }

  /** `<string>`, or nothing. */
  typeArguments({ arguments: given, declaration }: JavaType): string {
    const isWhole = given.length > 0 && given.length === declaration?.typeParameters.length;
    return isWhole ? `<${given.map((argument) => this.type(argument)).join(', ')}>` : '';
  }

  /** The TypeScript type, with `null` if Java allows it. */
  nullable(type: JavaType): string {
    const text = this.type(type);
    return isPrimitive(type) || text === 'unknown' ? text : `${text} | null`;
  }

  /** The first argument of `@Field`. Undefined where the column's own type is the best guess. */
  fieldType(type: JavaType, isInList = false): string | undefined {
    const { kind, alias, element } = kindOf(type, this.index);
    if (kind === 'map') return "'map'";
    if (kind === 'list') {
      const inner = isInList ? undefined : this.fieldType(element!, true);
      return inner === undefined ? "'list'" : `[${inner}]`;
    }
    // A type handler may be registered for a library's class.
    if (kind === 'unknown' && /^(?!java\.(?:lang|io)\.).+\./.test(type.name))
      return literal(type.declaration?.binaryName ?? type.name);
    if (kind !== 'bean' && kind !== 'enum') return alias && literal(alias);
    const target = type.declaration!;
    // Classes that import each other may load in an order in which one is used before it is defined.
    const isCircular = target !== this.owner && this.layout.leadsTo(target, this.owner);
    return isCircular ? literal(target.binaryName) : `() => ${this.value(target)}`;
  }

  /** A type for `@ResultType` or `javaType`. */
  typeName(type: JavaType): string | undefined {
    const { kind, alias } = kindOf(type, this.index);
    if (kind === 'bean') return this.value(type.declaration!);
    if (kind === 'enum') {
      this.imported.push(type.declaration!);
      return literal(type.declaration!.binaryName);
    }
    const name = kind === 'list' || kind === 'map' ? kind : alias;
    return name && literal(name);
  }

  /** The whole file. What was named only in code that was then given up is not imported. */
  finish(body: Lines): string[] {
    const used = new Set(wordsIn(body));
    for (const word of used) for (const next of wordsIn(this.#functions.get(word) ?? [])) used.add(next);
    const functions = [...this.#functions].flatMap(([name, lines]) => (used.has(name) ? [lines] : []));
    const ofPackage = (asValue: boolean): string[] =>
      [...this.#ofPackage]
        .filter(([name, isValue]) => isValue === asValue && used.has(this.#localName(name)))
        .map(([name]) => (this.#localName(name) === name ? name : `${name} as ${this.#localName(name)}`))
        .sort((a, b) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1));
    const names = [...ofPackage(true), ...ofPackage(false).map((name) => `type ${name}`)];
    const usedOf = (type: TypeDeclaration): string[] =>
      [this.layout.moduleOf(type).name, this.#beside.get(type) ?? ''].filter((name) => used.has(name));
    const types = [...this.#types.keys()].filter((type) => type !== this.owner && usedOf(type).length > 0);
    this.imported.push(...types);
    const imports = types
      .map((type) => ({ type, from: this.#pathTo(type) }))
      .sort((a, b) => (a.from < b.from ? -1 : 1))
      .flatMap(({ type, from }) => importOf(this.#types.get(type) ? 'import' : 'import type', usedOf(type), from));
    const ownImport = names.length === 0 ? [] : bracketed('import {', names, `} from ${literal(PACKAGE)};`);
    return paragraphs([[...ownImport, ...imports], body, ...functions]);
  }

  #localName(name: string): string {
    return this.layout.isTaken(name) ? `Mybatis${name}` : name;
  }

  #pathTo(type: TypeDeclaration): string {
    const { moduleOf, extension } = this.layout;
    const path = posix.relative(
      posix.dirname(`/${moduleOf(this.owner).path}`),
      `/${moduleOf(type).path}${extension || '.ts'}`,
    );
    return (path.startsWith('../') ? path : `./${path}`).replace(/\.ts$/, '');
  }
}

/** `T[]`, with parentheses around a union. */
export function arrayOf(type: string): string {
  return type.replaceAll(/<.*>|\(.*\)/g, '').includes('|') ? `(${type})[]` : `${type}[]`;
}

function wordsIn(lines: Lines): string[] {
  const code = lines.join('\n').replaceAll(COMMENT_OR_STRING, (_, template = '') => template as string);
  return code.match(/[\p{ID_Continue}$]+/gu) ?? [];
}

function mentions(type: JavaType, declaration: TypeDeclaration): boolean {
  return type.declaration === declaration || type.arguments.some((argument) => mentions(argument, declaration));
}
