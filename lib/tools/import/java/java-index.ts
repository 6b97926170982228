import {
  isStatic,
  type JavaFile,
  type TypeDeclaration,
  type TypeParameter,
  type TypeReference,
  type Variable,
} from './syntax.js';

/** A type whose name has been resolved. An array is named `[]`, and has its element as its argument. */
export interface JavaType {
  /** The full name where the imports show it, and else the name as it is written. */
  readonly name: string;
  readonly arguments: readonly JavaType[];
  /** Undefined unless the project has its source. */
  readonly declaration?: TypeDeclaration | undefined;
  /** It is a type parameter of the class, such as `T`. */
  readonly isVariable?: boolean;
}

/** What each type parameter stands for. */
export type Bindings = ReadonlyMap<string, JavaType>;

/** A type of the project, with the arguments that a subtype gives it. */
export interface BoundType {
  readonly declaration: TypeDeclaration;
  readonly bindings: Bindings;
}

/** A type with no source in the project, such as `int`. */
export function namedType(name: string, ...typeArguments: JavaType[]): JavaType {
  return { name, arguments: typeArguments };
}

/** The type of a declaration, without arguments. */
export function typeOf(declaration: TypeDeclaration): JavaType {
  return { name: declaration.fullName, arguments: [], declaration };
}

/** The type of which nothing is known. */
export const OBJECT = namedType('java.lang.Object');

/** All types of a project. It resolves names as the compiler does. */
export class JavaIndex {
  /** Where two modules declare the same name, the first. */
  readonly types: readonly TypeDeclaration[];
  readonly #byName = new Map<string, TypeDeclaration>();
  readonly #parents = new Map<TypeDeclaration, readonly TypeDeclaration[]>();

  constructor(files: readonly JavaFile[]) {
    for (const type of files.flatMap(({ types }) => types)) {
      if (!this.#byName.has(type.fullName)) this.#byName.set(type.fullName, type).set(type.binaryName, type);
    }
    this.types = [...new Set(this.#byName.values())];
  }

  /** By `com.shop.Order.Line` or `com.shop.Order$Line`. */
  get(fullName: string): TypeDeclaration | undefined {
    return this.#byName.get(fullName);
  }

  /** The type of the project that a name means inside `scope`. */
  find(name: string, scope: TypeDeclaration): TypeDeclaration | undefined {
    const [first, ...rest] = name.split('.');
    const start = this.#findSimple(first!, scope);
    return start
      ? rest.reduce<TypeDeclaration | undefined>((type, next) => type && this.#member(type, next), start)
      : this.get(name);
  }

  /** A type that is written inside `scope`. */
  resolve(reference: TypeReference, scope: TypeDeclaration, bindings: Bindings = new Map()): JavaType {
    const { name, dimensions } = reference;
    if (dimensions > 0)
      return namedType('[]', this.resolve({ ...reference, dimensions: dimensions - 1 }, scope, bindings));
    const bound = bindings.get(name);
    if (bound !== undefined) return bound;
    const declaration = this.find(name, scope);
    return {
      name: declaration?.fullName ?? importedName(name, scope.file),
      arguments: reference.arguments.map((argument) => this.resolve(argument, scope, bindings)),
      declaration,
    };
  }

  /** Gives type parameters their arguments. One that has none stands for its bound. */
  bind(
    parameters: readonly TypeParameter[],
    given: readonly JavaType[],
    scope: TypeDeclaration,
    outer?: Bindings,
  ): Bindings {
    const bindings = new Map([...(outer ?? []), ...parameters.map(({ name }) => [name, OBJECT] as const)]);
    parameters.forEach(({ name, bound }, position) => {
      bindings.set(name, given[position] ?? (bound ? this.resolve(bound, scope, bindings) : OBJECT));
    });
    return bindings;
  }

  /** A type of the project, with its arguments given to its parameters. */
  bound(declaration: TypeDeclaration, given: readonly JavaType[] = []): BoundType {
    return { declaration, bindings: this.bind(declaration.typeParameters, given, declaration) };
  }

  /** All that a type extends or implements, at any depth. The superclass and what it inherits come first. */
  ancestorsOf(type: JavaType, seen = new Set<string>([type.name])): JavaType[] {
    const { declaration } = type;
    if (declaration === undefined) return [];
    const { bindings } = this.bound(declaration, type.arguments);
    return supertypesOf(declaration).flatMap((reference) => {
      const parent = this.resolve(reference, declaration, bindings);
      return seen.has(parent.name) ? [] : [parent, ...this.ancestorsOf(parent, seen.add(parent.name))];
    });
  }

  /** A class and its superclasses in the project, nearest first. */
  hierarchyOf(type: JavaType): BoundType[] {
    return [type, ...this.ancestorsOf(type)].flatMap(({ declaration, arguments: given }) =>
      declaration && declaration.kind !== 'interface' ? [this.bound(declaration, given)] : [],
    );
  }

  /** The static field that `NAME` or `Type.NAME` means inside `scope`. */
  findStaticField(name: string, scope: TypeDeclaration): [field: Variable, owner: TypeDeclaration] | undefined {
    const dot = name.lastIndexOf('.');
    const simpleName = name.slice(dot + 1);
    const owners =
      dot < 0 ? [...enclosing(scope), ...this.staticImportsOf(name, scope)] : [this.find(name.slice(0, dot), scope)];
    for (const owner of owners.flatMap((type) => (type ? this.#family(type) : []))) {
      const field = owner.fields.find((each) => each.name === simpleName);
      if (field !== undefined) return isStatic(field) ? [field, owner] : undefined;
    }
    return undefined;
  }

  /** The types from which static imports may bring a name. */
  staticImportsOf(name: string, { file }: TypeDeclaration): TypeDeclaration[] {
    return file.imports.flatMap((each) => {
      if (!each.isStatic || !(each.isWildcard || each.name.endsWith(`.${name}`))) return [];
      return this.get(each.isWildcard ? each.name : each.name.slice(0, -name.length - 1)) ?? [];
    });
  }

  #findSimple(name: string, scope: TypeDeclaration): TypeDeclaration | undefined {
    for (const type of enclosing(scope)) {
      const found = type.name === name ? type : this.#member(type, name);
      if (found !== undefined) return found;
    }
    const { file } = scope;
    const imported = importedName(name, file);
    if (imported !== name) return this.get(imported);
    const packages = [file.packageName, ...file.imports.filter((each) => each.isWildcard).map((each) => each.name)];
    return packages.map((each) => this.get(each === '' ? name : `${each}.${name}`)).find((type) => type !== undefined);
  }

  #member(owner: TypeDeclaration, name: string): TypeDeclaration | undefined {
    return this.#family(owner)
      .map(({ fullName }) => this.get(`${fullName}.${name}`))
      .find((type) => type !== undefined);
  }

  /** A type and its ancestors in the project. */
  #family(type: TypeDeclaration): TypeDeclaration[] {
    const family = new Set([type]);
    for (const each of family) for (const parent of this.#parentsOf(each)) family.add(parent);
    return [...family];
  }

  #parentsOf(type: TypeDeclaration): readonly TypeDeclaration[] {
    if (!this.#parents.has(type)) {
      // Finding a parent's name asks for the members of this type, and so for its parents.
      this.#parents.set(type, []);
      this.#parents.set(
        type,
        supertypesOf(type).flatMap(({ name }) => this.find(name, type) ?? []),
      );
    }
    return this.#parents.get(type)!;
  }
}

function supertypesOf({ superclass, interfaces }: TypeDeclaration): readonly TypeReference[] {
  return superclass ? [superclass, ...interfaces] : interfaces;
}

function enclosing(type: TypeDeclaration | undefined): TypeDeclaration[] {
  return type ? [type, ...enclosing(type.outer)] : [];
}

function importedName(name: string, { imports }: JavaFile): string {
  const single = imports.find((each) => !each.isWildcard && each.name.endsWith(`.${name}`));
  if (single !== undefined) return single.name;
  // java.sql has a Date too, and a file that imports both packages must say which it means.
  const isSqlDate = name === 'Date' && imports.some((each) => each.isWildcard && each.name === 'java.sql');
  return isSqlDate ? 'java.sql.Date' : name;
}
