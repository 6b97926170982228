import { CrudMapper } from '../../../../crud/base-mapper.js';
import { Names } from '../../../generator/plan/names.js';
import { literal, paragraphs } from '../../../generator/print/typescript.js';
import { type JavaType, typeOf } from '../../java/java-index.js';
import { isStatic, type TypeDeclaration } from '../../java/syntax.js';
import type { MapperFile } from '../../project/mapper-files.js';
import type { Context } from '../context.js';
import { braced, call, commentOf } from '../layout.js';
import type { ModuleWriter } from '../module-writer.js';
import { isLibraryType, kindOf } from '../type-kinds.js';
import { AnnotationPrinter } from './annotations.js';
import { isBaseMapper } from './find-mappers.js';
import { MethodPrinter } from './method-printer.js';

/** Prints the class for a mapper interface. */
export class MapperPrinter {
  readonly #writer: ModuleWriter;
  readonly #ancestors: readonly JavaType[];
  /** The mapper that the class extends. The methods of the other interfaces are written into the class itself. */
  readonly #parent: MapperPrinter | undefined;
  /** The entity of its `BaseMapper`. */
  readonly #entity: JavaType | undefined;
  readonly #files: readonly MapperFile[];

  constructor(
    private readonly type: TypeDeclaration,
    mappers: ReadonlySet<TypeDeclaration>,
    private readonly context: Context,
  ) {
    const { index, project } = context;
    const filesOf = (mapper: TypeDeclaration): MapperFile[] =>
      project.mapperFiles.filter(({ namespace }) => index.get(namespace) === mapper);
    this.#writer = context.writerOf(type);
    this.#ancestors = index.ancestorsOf(typeOf(type));
    const entity = this.#ancestors.find(isBaseMapper)?.arguments[0];
    const isEntity = entity !== undefined && kindOf(entity, index).kind === 'bean';
    const candidates = this.#ancestors.flatMap(({ declaration }) =>
      declaration && mappers.has(declaration) ? declaration : [],
    );
    // Only a subclass reaches the statements in another interface's XML.
    const withXml = candidates.find((each) => filesOf(each).some(({ statements }) => statements.length > 0));
    const chosen = withXml ?? (isEntity ? undefined : candidates[0]);
    const isCircular = chosen && index.ancestorsOf(typeOf(chosen)).some(({ declaration }) => declaration === type);
    this.#parent = chosen && !isCircular ? new MapperPrinter(chosen, mappers, context) : undefined;
    this.#entity = this.#parent ? this.#parent.#entity : isEntity ? entity : undefined;
    this.#files = [...filesOf(type), ...(this.#parent ? this.#parent.#files : [])];
  }

  print(): string[] {
    const { type, context } = this;
    const writer = this.#writer;
    this.#reportLostAncestors();
    const inherited = this.#parent ? this.#parent.#methods() : new Map<string, string[]>();
    const own = [...this.#methods()].filter(([name, lines]) => inherited.get(name)?.join('\n') !== lines.join('\n'));
    const replaced = own.map(([name]) => name).filter((name) => inherited.has(name) || this.#isOfBaseMapper(name));
    const [declarations, parent] = this.#extended(replaced);
    // The XML's own cache would be a second one.
    const hasCache = this.#files.some(({ root }) =>
      root.children.some((node) => node.kind === 'element' && node.name.startsWith('cache')),
    );
    const namespace =
      this.#files.find((file) => context.index.get(file.namespace) === type)?.namespace ?? type.binaryName;
    return paragraphs([
      declarations,
      [
        ...commentOf(type),
        ...call(`@${writer.own('Mapper')}`, [literal(namespace)], 0),
        ...(hasCache ? [] : new AnnotationPrinter(type, type, writer, context).cacheDecorators()),
        ...braced(
          `export class ${writer.name}${parent && ` extends ${parent}`}`,
          paragraphs(own.map(([, lines]) => lines)),
        ),
      ],
    ]);
  }

  /** What follows `extends`. A method that is `replaced` need not fit the inherited one, as in Java, where it overloads that. */
  #extended(replaced: readonly string[]): [declarations: string[], parent: string] {
    const writer = this.#writer;
    if (this.#parent === undefined && this.#entity === undefined) return [[], ''];
    const name = writer.value(this.#parent ? this.#parent.type : this.#entity!.declaration!);
    if (this.#parent === undefined) this.context.entities.add(this.#entity!.declaration!);
    const [value, type] = this.#parent
      ? [name, name]
      : [`${writer.own('BaseMapper')}(${name})`, `${writer.own('BaseMapper')}<${name}>`];
    if (replaced.length === 0) return [[], value];
    const lines = [
      '// The class has its own methods of these names.',
      'const Base: abstract new () => Omit<',
      `  ${type},`,
      `  ${replaced.map(literal).join(' | ')}`,
      `> = ${value};`,
    ];
    return [lines, 'Base'];
  }

  #isOfBaseMapper(name: string): boolean {
    return this.#entity !== undefined && Object.hasOwn(CrudMapper.prototype, name);
  }

  #reportLostAncestors(): void {
    const { type, context } = this;
    for (const ancestor of this.#ancestors) {
      const isKept =
        ancestor.declaration || isLibraryType(ancestor, 'Serializable') || (isBaseMapper(ancestor) && this.#entity);
      if (!isKept)
        context.leave(
          'type',
          type,
          type,
          `${type.name} lacks the methods that it inherits from ${ancestor.name}`,
          'Add those that you call.',
        );
    }
  }

  /** The lines of each method, by its name. */
  #methods(): Map<string, string[]> {
    const groups = new Map<string, MethodPrinter[]>();
    for (const each of this.#declared()) groups.set(each.name, [...(groups.get(each.name) ?? []), each]);
    const sole = [...groups].flatMap(([name, [first, second]]) =>
      second || first!.isDefault ? [] : [[name, first!] as const],
    );
    const names = new Names(groups.keys());
    return new Map([...groups.values()].flatMap((group) => this.#printGroup(group, new Map(sole), names)));
  }

  /** The methods of the interface and its ancestors, without those that are overridden. */
  #declared(): MethodPrinter[] {
    const { index } = this.context;
    const found = new Map<string, MethodPrinter>();
    for (const { declaration, arguments: given } of [typeOf(this.type), ...this.#ancestors]) {
      if (declaration === undefined) continue;
      const owner = index.bound(declaration, given);
      for (const method of declaration.methods.filter(
        (each) => !isStatic(each) && !each.modifiers.includes('private'),
      )) {
        const printer = new MethodPrinter({ method, owner }, this.#files, this.#writer, this.context);
        const nearer = found.get(printer.signature.key);
        // A method that is declared again without annotations still runs the SQL of the inherited one.
        if (!nearer || (!nearer.isDefault && !nearer.hasStatement && printer.hasOwnSql))
          found.set(printer.signature.key, printer);
      }
    }
    return [...found.values()];
  }

  /** Of the methods that share a name, one keeps it. */
  #printGroup(
    group: readonly MethodPrinter[],
    sole: ReadonlyMap<string, MethodPrinter>,
    names: Names,
  ): [string, string[]][] {
    const mapped = group.filter(({ isDefault }) => !isDefault);
    const first = mapped.find(({ hasOwnSql }) => hasOwnSql) ?? mapped[0] ?? group[0]!;
    const leave = ({ source }: MethodPrinter, kind: 'overload' | 'defaultMethod', what: string, todo?: string): void =>
      this.context.leave(kind, source.owner.declaration, source.method, what, todo);
    if (this.#isOfBaseMapper(first.name) && !(mapped.length > 0 && first.hasStatement)) {
      for (const each of group.filter(({ isDefault }) => isDefault)) {
        leave(
          each,
          'overload',
          `${each.label} is a default method with the name of one in BaseMapper`,
          'Write it under another name.',
        );
      }
      return [];
    }
    if (first.isDefault) {
      const lines = group.length === 1 ? first.printDelegation(sole) : undefined;
      if (lines === undefined) for (const each of group) leave(each, 'defaultMethod', each.label);
      return [[first.name, lines ?? first.printStandIn()]];
    }
    const merged = mapped.filter((each) => each === first || (!each.hasOwnSql && isShorterOrLonger(each, first)));
    const longest = merged.reduce((a, b) =>
      b.parameters.length > a.parameters.length && isShorterOrLonger(a, b) ? b : a,
    );
    const served = merged.filter((each) => each === longest || isShorterOrLonger(each, longest));
    const required = Math.min(...served.map(({ parameters }) => parameters.length));
    first.parameters = longest.parameters.map((each, position) => ({
      ...each,
      isOptional: position >= required && !each.isRest,
    }));
    const others = group
      .filter((each) => !served.includes(each))
      .map((each): [string, string[]] => {
        const name = names.claim(each.name);
        leave(
          each,
          'overload',
          `${each.label} is written as ${name}(), which fails when it is called`,
          `Give it a ${each.isDefault ? 'body' : 'statement of its own'}.`,
        );
        return [name, each.printStandIn(name)];
      });
    return [[first.name, first.printMapped()], ...others];
  }
}

/** Whether one method can serve both, with optional parameters at its end that leave the names of the others alone. */
function isShorterOrLonger(a: MethodPrinter, b: MethodPrinter): boolean {
  const [short, long] =
    a.parameters.length < b.parameters.length ? [a.parameters, b.parameters] : [b.parameters, a.parameters];
  const added = long.slice(short.length);
  const keepsNames =
    short.length !== 1 || short[0]!.param !== undefined || added.every(({ role }) => role !== undefined);
  const startsAlike = short.every(
    (each, position) => each.type === long[position]!.type && each.param === long[position]!.param,
  );
  return (
    added.length > 0 &&
    startsAlike &&
    keepsNames &&
    a.returns === b.returns &&
    !added.some(({ role }) => role === 'page')
  );
}
