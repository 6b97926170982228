import { BUILT_IN_TYPES } from '../../../types/built-in-types.js';
import { descendantsOf } from '../../../xml/xml-node.js';
import { toIdentifier } from '../../generator/plan/names.js';
import { type JavaIndex, typeOf } from '../java/java-index.js';
import { annotationOf, type TypeDeclaration } from '../java/syntax.js';
import { isInPackages } from '../project/class-path.js';
import type { ImportRequest, JavaProject } from '../project/read-project.js';
import { BeanPrinter } from './beans/bean-file.js';
import { BeanMembers } from './beans/bean-members.js';
import { printEnum } from './beans/enum-file.js';
import { isExample, printExample } from './beans/example-file.js';
import { printStaticMembers } from './beans/static-members.js';
import { Context } from './context.js';
import { braced, commentOf } from './layout.js';
import { findMappers } from './mappers/find-mappers.js';
import { MapperPrinter } from './mappers/mapper-file.js';
import type { Layout } from './module-writer.js';
import { type Module, planModules } from './modules.js';
import { kindOf } from './type-kinds.js';

const TYPES_PER_STEP = 20;

/** A Java type in the output. `statics` is a class of which only static members are written. */
export interface PrintedType {
  readonly role: 'mapper' | 'type' | 'statics';
  readonly lines: readonly string[];
}

/** The TypeScript for a project's mappers, and for all that they and the XML reach. */
export interface PrintedTypes {
  readonly types: ReadonlyMap<TypeDeclaration, PrintedType>;
  readonly modules: ReadonlyMap<TypeDeclaration, Module>;
  /** The names that stand for other names: that of an `@Alias`, and that of a class which is a map or a list. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly context: Context;
}

/**
 * Prints the types twice. The first time shows which ones the output has and what each imports, and their names and
 * folders depend on that.
 */
export function printTypes(
  project: JavaProject,
  index: JavaIndex,
  extension: string,
  onProgress: ImportRequest['onProgress'],
): PrintedTypes {
  const mappers = findMappers(project, index);
  const moduleOf = (type: TypeDeclaration): Module => ({ name: toIdentifier(type.name, '_'), path: type.fullName });
  const draft = new TypePrinter(
    new Context(project, index, { extension, moduleOf, isTaken: () => false, leadsTo: () => false }),
    mappers,
    (done) => onProgress(`Finding the types that the mappers use: ${done}`),
  );
  const reached = [...draft.print().keys()].sort((a, b) => (a.fullName < b.fullName ? -1 : 1));
  const modules = planModules(reached, mappers);
  const names = new Set([...modules.values()].map(({ name }) => name));
  const layout: Layout = {
    extension,
    moduleOf: (type) => modules.get(type) ?? moduleOf(type),
    isTaken: (name) => names.has(name),
    leadsTo: reachability((type) => draft.context.writerOf(type).imported),
  };
  const printer = new TypePrinter(new Context(project, index, layout), mappers, (done) =>
    onProgress('Writing TypeScript', done, reached.length),
  );
  return {
    types: printer.print(reached.filter((type) => draft.printed.get(type)!.role === 'type')),
    modules,
    aliases: printer.aliases,
    context: printer.context,
  };
}

function reachability(importsOf: (type: TypeDeclaration) => readonly TypeDeclaration[]): Layout['leadsTo'] {
  const known = new Map<TypeDeclaration, Set<TypeDeclaration>>();
  return (from, to) => {
    if (!known.has(from)) {
      const reached = new Set([from]);
      for (const type of reached) for (const next of importsOf(type)) reached.add(next);
      known.set(from, reached);
    }
    return known.get(from)!.has(to);
  };
}

class TypePrinter {
  readonly printed = new Map<TypeDeclaration, PrintedType>();
  readonly aliases = new Map<string, string>();
  readonly #members: BeanMembers;
  /** The types by their aliases, in lower case. */
  readonly #byAlias = new Map<string, TypeDeclaration[]>();

  constructor(
    readonly context: Context,
    private readonly mappers: ReadonlySet<TypeDeclaration>,
    private readonly onProgress: (done: number) => void,
  ) {
    this.#members = new BeanMembers(context);
    for (const type of context.index.types) {
      const alias = (this.#aliasOf(type) ?? type.name).toLowerCase();
      this.#byAlias.set(alias, [...(this.#byAlias.get(alias) ?? []), type]);
    }
  }

  /** The mappers come first, since their annotations say what the beans need. */
  print(known: readonly TypeDeclaration[] = []): Map<TypeDeclaration, PrintedType> {
    const { context, mappers } = this;
    const bodies = [...mappers].map((type) => [type, new MapperPrinter(type, mappers, context).print()] as const);
    const imported = bodies.flatMap(([type, body]) => this.#finish(type, 'mapper', body));
    this.#findConstructors();
    const named = context.facts.flatMap(({ types }) => types.flatMap(({ name }) => this.#typesNamed(name)));
    const statics = new Set(
      context.facts.flatMap((facts) => facts.statics.flatMap(({ name }) => context.index.get(name) ?? [])),
    );
    const enums = [...statics].filter(({ kind }) => kind === 'enum');
    this.#printAll([...imported, ...named, ...enums, ...known]);
    for (const type of statics) {
      if (this.printed.has(type)) continue;
      const members = printStaticMembers(type, this.#members, context);
      this.#printAll(
        this.#finish(type, 'statics', [
          ...commentOf(type),
          ...braced(`export class ${context.writerOf(type).name}`, members),
        ]),
      );
    }
    return this.printed;
  }

  #printAll(start: readonly TypeDeclaration[]): void {
    const { context } = this;
    const queue = new Set(start);
    for (const type of queue) {
      if (this.printed.has(type)) continue;
      const { kind } = kindOf(typeOf(type), context.index);
      const alias = this.#aliasOf(type);
      if (alias !== undefined) this.aliases.set(alias, type.binaryName);
      if (kind === 'map' || kind === 'list') this.aliases.set(type.binaryName, kind);
      if (kind !== 'bean' && kind !== 'enum') continue;
      const members = this.#members;
      const body =
        kind === 'enum'
          ? printEnum(type, context)
          : isExample(type)
            ? printExample(type, members, context)
            : new BeanPrinter(type, members, context).print();
      for (const next of this.#finish(type, 'type', body)) queue.add(next);
    }
  }

  /** It gives the types that the file imports. */
  #finish(type: TypeDeclaration, role: PrintedType['role'], body: readonly string[]): TypeDeclaration[] {
    const writer = this.context.writerOf(type);
    this.printed.set(type, { role, lines: writer.finish(body) });
    if (this.printed.size % TYPES_PER_STEP === 0) this.onProgress(this.printed.size);
    return writer.imported;
  }

  #aliasOf(type: TypeDeclaration): string | undefined {
    return this.context.textOf(annotationOf(type, 'Alias')?.values.get('value'), type);
  }

  /** The types that a name in XML may mean. */
  #typesNamed(written: string): TypeDeclaration[] {
    const { project, index } = this.context;
    const name = project.settings.classOf(written.replace(/\[\]$/, ''));
    const exact = index.get(name);
    if (exact !== undefined || BUILT_IN_TYPES.has(name.toLowerCase())) return exact ? [exact] : [];
    const namesakes = this.#byAlias.get(name.toLowerCase()) ?? [];
    const registered = namesakes.filter(({ fullName }) => isInPackages(fullName, project.settings.aliasPackages));
    return registered.length > 0 ? registered : namesakes;
  }

  #findConstructors(): void {
    const { project, constructorSizes } = this.context;
    for (const node of descendantsOf(project.mapperFiles.map(({ root }) => root))) {
      if (node.kind !== 'element') continue;
      const constructor = node.children.find((child) => child.kind === 'element' && child.name === 'constructor');
      if (constructor?.kind !== 'element') continue;
      const { type, ofType, javaType, resultType } = node.attributes;
      const size = constructor.children.filter(({ kind }) => kind === 'element').length;
      for (const each of this.#typesNamed((type ?? ofType ?? javaType ?? resultType ?? '').trim()))
        constructorSizes.set(each, size);
    }
  }
}
