import type { SourceLocation } from '../../../errors/source-location.js';
import { descendantsOf } from '../../../xml/xml-node.js';
import { constantOf } from '../java/constants.js';
import { type JavaIndex, typeOf } from '../java/java-index.js';
import {
  type Annotation,
  type Declaration,
  dottedNameOf,
  type Expression,
  type TypeDeclaration,
} from '../java/syntax.js';
import type { MapperFacts, NameUse, StaticUse } from '../project/mapper-facts.js';
import type { JavaProject } from '../project/read-project.js';
import { substitutionsIn } from '../project/report-mapper-file.js';
import type { Leftover, LeftoverKind } from '../project/report.js';
import { type Layout, ModuleWriter } from './module-writer.js';

/** What the printers of one output share, and what they find on their way. */
export class Context {
  readonly leftovers: Leftover[] = [];
  /** The classes that a `BaseMapper` is for. */
  readonly entities = new Set<TypeDeclaration>();
  /** The properties that `@Result` names. */
  readonly annotatedProperties = new Set<string>();
  /** The type handlers that annotations name. */
  readonly typeHandlers: NameUse[] = [];
  /** How many arguments a result map passes to the constructor of a class. */
  readonly constructorSizes = new Map<TypeDeclaration, number>();
  readonly #annotations: { readonly sql: string; readonly facts: MapperFacts }[] = [];
  #dottedReads: [string, string][] | undefined;
  #usedNames: Set<string> | undefined;
  #families: TypeDeclaration[][] | undefined;
  readonly #writers = new Map<TypeDeclaration, ModuleWriter>();

  constructor(
    readonly project: JavaProject,
    readonly index: JavaIndex,
    private readonly layout: Layout,
  ) {}

  /** The facts of all SQL. It is whole once the mappers have been printed. */
  get facts(): MapperFacts[] {
    return [...this.project.mapperFiles, ...this.#annotations.map(({ facts }) => facts)];
  }

  /** All the text of the mapper files and of the SQL in annotations. */
  get sqlTexts(): string[] {
    const nodes = descendantsOf(this.project.mapperFiles.map(({ root }) => root));
    const texts = nodes.flatMap((node) => (node.kind === 'text' ? node.text : Object.values(node.attributes)));
    return [...texts, ...this.#annotations.map(({ sql }) => sql)];
  }

  /** Each `a.b` in the SQL's expressions and placeholders. Ask only once the mappers have been printed. */
  get dottedReads(): readonly (readonly [owner: string, member: string])[] {
    this.#dottedReads ??= [
      ...new Set(
        this.sqlTexts.flatMap((text) => [...text.matchAll(/(?<!\w)(?=(\w+\.\w+))/g)].map(([, pair]) => pair!)),
      ),
    ].map((pair) => pair.split('.') as [string, string]);
    return this.#dottedReads;
  }

  /** Adds the SQL of an annotation. What it names is reported at the annotation's place. */
  addSql(sql: string, facts: MapperFacts, location: SourceLocation): void {
    const statics = facts.statics.map((use) => ({ ...use, location }));
    this.#annotations.push({ sql, facts: { ...facts, statics } });
    this.#usedNames = undefined;
    this.typeHandlers.push(...facts.typeHandlers.map(({ name }) => ({ name, location })));
    this.leftovers.push(...substitutionsIn(facts, this.project.settings).map((each) => ({ ...each, location })));
  }

  /** The places where an expression names this class. */
  staticUsesOf(type: TypeDeclaration): StaticUse[] {
    return this.facts.flatMap(({ statics }) => statics).filter(({ name }) => this.index.get(name) === type);
  }

  /** Whether any SQL names a property or calls a method of this name, on whichever class. */
  uses(name: string): boolean {
    this.#usedNames ??= new Set(
      this.facts.flatMap((each) => [...each.readProperties, ...each.writtenProperties, ...each.methods]),
    );
    return this.annotatedProperties.has(name) || this.#usedNames.has(name);
  }

  /** Whether an expression calls a method of this name, on whichever class. */
  calls(name: string): boolean {
    return this.facts.some(({ methods }) => methods.has(name));
  }

  /** The entities that have the fields of a class: itself, or its subclasses. Ask only once the mappers have been printed. */
  entitiesWith(type: TypeDeclaration): TypeDeclaration[] {
    this.#families ??= [...this.entities].map((entity) =>
      this.index.hierarchyOf(typeOf(entity)).map(({ declaration }) => declaration),
    );
    return this.#families.filter((family) => family.includes(type)).map(([entity]) => entity!);
  }

  writerOf(type: TypeDeclaration): ModuleWriter {
    if (!this.#writers.has(type)) this.#writers.set(type, new ModuleWriter(type, this.index, this.layout));
    return this.#writers.get(type)!;
  }

  /** Notes for the report that a member of `owner`, or `owner` itself, is left for a person. */
  leave(kind: LeftoverKind, owner: TypeDeclaration, member: Declaration, what: string, todo?: string): void {
    this.leftovers.push({ kind, location: locationOf(owner, member), what, todo });
  }

  /** The text of a constant, or the last name of one such as `JdbcType.DATE`. Undefined for an empty string. */
  textOf(expression: Expression | undefined, scope: TypeDeclaration): string | undefined {
    if (expression === undefined) return undefined;
    return (
      (constantOf(expression, scope, this.index)?.text ?? dottedNameOf(expression)?.split('.').at(-1)) || undefined
    );
  }

  /** The full name of the class that an annotation's argument names as `X.class`. */
  classNameOf(annotation: Annotation | undefined, argument: string, scope: TypeDeclaration): string | undefined {
    const value = annotation?.values.get(argument);
    if (value?.kind !== 'class') return undefined;
    const type = this.index.resolve(value.type, scope);
    return type.declaration?.binaryName ?? type.name;
  }
}

/** The place of a member of `owner`. */
export function locationOf(owner: TypeDeclaration, { line }: Declaration): SourceLocation {
  return { file: owner.file.path, line };
}
