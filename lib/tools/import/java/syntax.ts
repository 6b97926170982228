// What the importer keeps of a Java source file. Names are as they were written; `JavaIndex` resolves them.

/** A type as it is written. A wildcard stands as its upper bound. */
export interface TypeReference {
  readonly name: string;
  readonly arguments: readonly TypeReference[];
  /** 1 for `int[]`. */
  readonly dimensions: number;
}

/** An annotation. An argument without a name is `value`. */
export interface Annotation {
  /** Without its package. */
  readonly name: string;
  readonly values: ReadonlyMap<string, Expression>;
}

/** A literal. A number is kept as its decimal digits, since a `long` may not fit a JavaScript number. */
export interface Literal {
  readonly kind: 'literal';
  readonly type: 'string' | 'char' | 'int' | 'long' | 'double' | 'boolean' | 'null';
  readonly text: string;
}

/** A call of a method. `this(...)` and `super(...)` are calls with those names. */
export interface Call {
  readonly kind: 'call';
  readonly target: Expression | undefined;
  readonly name: string;
  readonly arguments: readonly Expression[];
}

/** The expressions that constants and simple methods are made of. Any other is `unknown`. */
export type Expression =
  | Literal
  | Call
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'member'; readonly target: Expression; readonly name: string }
  | { readonly kind: 'new'; readonly type: TypeReference; readonly arguments: readonly Expression[] }
  | { readonly kind: 'array'; readonly items: readonly Expression[] }
  | { readonly kind: 'unary'; readonly operator: string; readonly operand: Expression }
  | { readonly kind: 'binary'; readonly operator: string; readonly left: Expression; readonly right: Expression }
  | { readonly kind: 'conditional'; readonly test: Expression; readonly yes: Expression; readonly no: Expression }
  | { readonly kind: 'cast'; readonly type: TypeReference; readonly operand: Expression }
  | { readonly kind: 'instanceof'; readonly type: TypeReference; readonly operand: Expression; readonly name?: string }
  /** Whether a `switch` takes the branch with this label. */
  | { readonly kind: 'case'; readonly subject: Expression; readonly label: Expression }
  /** A lambda with one parameter, or a method reference. It has a value only once it has an argument. */
  | { readonly kind: 'lambda'; readonly parameter: string; readonly body: Expression; readonly argument?: Expression }
  | { readonly kind: 'class'; readonly type: TypeReference }
  | { readonly kind: 'annotation'; readonly annotation: Annotation }
  | { readonly kind: 'unknown' };

/** The statements of simple methods, with a `switch` read as a chain of `if`. Any other is `unknown`. */
export type Statement =
  | { readonly kind: 'return'; readonly value: Expression | undefined }
  | { readonly kind: 'throw'; readonly value: Expression }
  | { readonly kind: 'break' }
  | { readonly kind: 'if'; readonly test: Expression; readonly yes: Block; readonly no: Block }
  | { readonly kind: 'assign'; readonly target: Expression; readonly value: Expression }
  | { readonly kind: 'local'; readonly name: string; readonly type: TypeReference; readonly value: Expression }
  | Call
  | { readonly kind: 'unknown' };

/** Statements in their order. */
export type Block = readonly Statement[];

/** What types, fields, methods and parameters all have. */
export interface Declaration {
  readonly name: string;
  readonly line: number;
  /** Its Javadoc as it is written, or else an empty string. */
  readonly comment: string;
  /** With those that are implied, such as `static` for the field of an interface. */
  readonly modifiers: readonly string[];
  readonly annotations: readonly Annotation[];
}

/** A field, a record's component or a parameter. */
export interface Variable extends Declaration {
  readonly type: TypeReference;
  readonly initializer?: Expression | undefined;
  /** It is written `int... ids`. Its type is the array. */
  readonly isVarargs?: boolean;
}

/** `T extends Base`. Only the first bound is kept. */
export interface TypeParameter {
  readonly name: string;
  readonly bound: TypeReference | undefined;
}

/** A method, or a constructor, which returns `void`. */
export interface Method extends Declaration {
  readonly typeParameters: readonly TypeParameter[];
  readonly returnType: TypeReference;
  readonly parameters: readonly Variable[];
  /** Undefined for an abstract method. Few bodies are ever needed, so each is parsed when it is asked for. */
  readonly body: (() => Block) | undefined;
}

/** A constant of an enum. */
export interface EnumConstant extends Declaration {
  readonly arguments: readonly Expression[];
  readonly hasBody: boolean;
}

/** A class, an interface, an enum or a record. */
export interface TypeDeclaration extends Declaration {
  readonly kind: 'class' | 'interface' | 'enum' | 'record';
  /** `com.shop.Order.Line`. */
  readonly fullName: string;
  /** `com.shop.Order$Line`, as mapper files name it. */
  readonly binaryName: string;
  readonly file: JavaFile;
  readonly outer: TypeDeclaration | undefined;
  readonly typeParameters: readonly TypeParameter[];
  readonly superclass: TypeReference | undefined;
  /** What a class implements, or an interface extends. */
  readonly interfaces: readonly TypeReference[];
  readonly fields: readonly Variable[];
  readonly methods: readonly Method[];
  readonly constructors: readonly Method[];
  /** The blocks that run for each new instance. */
  readonly initializers: readonly (() => Block)[];
  readonly constants: readonly EnumConstant[];
}

/** `import static a.B.*` has the name `a.B`. */
export interface Import {
  readonly name: string;
  readonly isStatic: boolean;
  readonly isWildcard: boolean;
}

/** A source file. */
export interface JavaFile {
  readonly path: string;
  readonly packageName: string;
  readonly imports: readonly Import[];
  /** Nested types too, each after the type that holds it. */
  readonly types: readonly TypeDeclaration[];
}

/** The first annotation that has one of these simple names. */
export function annotationOf(declaration: Declaration, ...names: string[]): Annotation | undefined {
  return declaration.annotations.find(({ name }) => names.includes(name));
}

/** Whether it belongs to the class, and not to an instance. */
export function isStatic({ modifiers }: Declaration): boolean {
  return modifiers.includes('static');
}

/** `a.b.C` for an expression that is only names and dots. */
export function dottedNameOf(expression: Expression): string | undefined {
  if (expression.kind === 'name') return expression.name;
  if (expression.kind !== 'member') return undefined;
  const target = dottedNameOf(expression.target);
  return target && `${target}.${expression.name}`;
}
