import { descendantsOf, type XmlElement } from '../../../../xml/xml-node.js';
import { indent, literal } from '../../../generator/print/typescript.js';
import { constantOf } from '../../java/constants.js';
import { definesEquals } from '../../java/properties.js';
import { type Annotation, annotationOf, type Expression } from '../../java/syntax.js';
import type { XmlStatement } from '../../project/mapper-facts.js';
import type { MapperFile } from '../../project/mapper-files.js';
import { constantValue } from '../code/value.js';
import type { Context } from '../context.js';
import { type Argument, call, commentOf, failure, method, unlessEmpty } from '../layout.js';
import type { ModuleWriter } from '../module-writer.js';
import { memberName } from '../modules.js';
import { isLibraryType, kindOf } from '../type-kinds.js';
import { AnnotationPrinter } from './annotations.js';
import { SQL_ANNOTATION } from './find-mappers.js';
import { type MapperMethod, type Parameter, type Result, Signature } from './signature.js';

const KINDS_BY_NAME = Object.entries({
  insert: /^(?:batch)?(?:insert|add|save|create)/i,
  update: /^(?:batch)?(?:update|modify|edit|set)/i,
  delete: /^(?:batch)?(?:del|remove|clear|clean)/i,
});

/** Prints one method of a mapper class. */
export class MethodPrinter {
  readonly signature: Signature;
  readonly name: string;
  /** For messages. */
  readonly label: string;
  /** An overload with fewer parameters makes the others optional. */
  parameters: readonly Parameter[];
  readonly #annotations: AnnotationPrinter;
  readonly #statements: readonly XmlStatement[];
  readonly #sql: readonly Annotation[];

  /** `files` are those of the mapper's namespace, and then those that it inherits. */
  constructor(
    readonly source: MapperMethod,
    files: readonly MapperFile[],
    private readonly writer: ModuleWriter,
    private readonly context: Context,
  ) {
    const { method: written, owner } = source;
    this.name = written.name;
    this.label = `${owner.declaration.name}.${written.name}`;
    this.signature = new Signature(source, writer, context);
    this.#annotations = new AnnotationPrinter(written, owner.declaration, writer, context);
    const file = files.find(({ statements }) => statements.some(({ id }) => id === written.name));
    this.#statements = file?.statements.filter(({ id }) => id === written.name) ?? [];
    // Where there are both, MyBatis-Plus runs the XML, and MyBatis does not start.
    const isInXml = this.#statements.some(({ element }) => element.attributes.databaseId === undefined);
    this.#sql = this.#annotations.all(SQL_ANNOTATION).filter(({ values }) => !isInXml || values.has('databaseId'));
    const texts = [
      ...this.#statements.map(({ element }) => textOf(element, file!)),
      ...this.#sql.map((each) => this.#annotations.sqlText(each)),
    ];
    this.parameters = this.signature.parameters(texts.join(' '));
  }

  get isDefault(): boolean {
    return this.source.method.body !== undefined;
  }

  get hasStatement(): boolean {
    return this.#statements.length + this.#sql.length > 0;
  }

  get hasOwnSql(): boolean {
    return this.#sql.length > 0;
  }

  /** The written return type. */
  get returns(): string {
    const { returnType } = this.signature;
    if (this.#isFlush) return `Promise<${this.writer.own('BatchResult', 'type')}[]>`;
    if (this.isDefault || this.#kind === 'select') return this.signature.result().returns;
    if (returnType.name === 'void' || isLibraryType(returnType, 'Void')) return 'Promise<void>';
    return this.#returnsBoolean ? 'Promise<boolean>' : 'Promise<number>';
  }

  /** A method that runs a statement. */
  printMapped(): string[] {
    const { method: written, owner } = this.source;
    if (!this.hasStatement && !this.#isFlush) {
      this.context.leave(
        'statement',
        owner.declaration,
        written,
        `${this.label} has no statement`,
        'Write one, or remove the method.',
      );
    }
    this.#reportEqualBeans();
    const passed = call(
      `return ${this.writer.own('mapped')}`,
      this.parameters.map(({ name }) => name),
      2,
    );
    return this.#print(this.name, this.#decorators(), [...passed.slice(0, -1), `${passed.at(-1)!};`]);
  }

  /** A method that fails when it is called. */
  printStandIn(name = this.name): string[] {
    return this.#print(name, [], failure(`${this.label}()`, 2), true);
  }

  /** A default method that only passes its parameters or constants on to `others`. Undefined for any other. */
  printDelegation(others: ReadonlyMap<string, MethodPrinter>): string[] | undefined {
    const [statement, next] = this.source.method.body!();
    const value = statement?.kind === 'return' ? statement.value : statement?.kind === 'call' ? statement : undefined;
    const isCount =
      value?.kind === 'binary' && value.operator === '>' && value.right.kind === 'literal' && value.right.text === '0';
    const invocation = isCount ? value.left : value;
    if (
      next ||
      invocation?.kind !== 'call' ||
      (invocation.target && (invocation.target.kind !== 'name' || invocation.target.name !== 'this'))
    )
      return undefined;
    const callee = others.get(invocation.name);
    if (callee?.parameters.length !== invocation.arguments.length) return undefined;
    const args = invocation.arguments.map((argument, position) =>
      this.#argument(argument, callee.parameters[position]!),
    );
    if (args.includes(undefined)) return undefined;
    const code = `this.${memberName(callee.name)}(${args.join(', ')})`;
    if (isCount && callee.returns === 'Promise<number>')
      return this.#print(`async ${this.name}`, [], [`return (await ${code}) > 0;`]);
    if (!isCount && callee.returns === this.returns) return this.#print(this.name, [], [`return ${code};`]);
    return statement!.kind === 'call' ? this.#print(`async ${this.name}`, [], [`await ${code};`]) : undefined;
  }

  /** A Java `Set` drops a bean that equals an earlier one, and the classes here have no `equals`. */
  #reportEqualBeans(): void {
    const { context, signature, source } = this;
    const { element } = kindOf(signature.returnType, context.index);
    if (element === undefined || !signature.returnType.name.endsWith('Set')) return;
    if (!context.index.hierarchyOf(element).some(({ declaration }) => definesEquals(declaration))) return;
    const what = `${this.label} returns an array that keeps equal objects, which Java's Set drops`;
    context.leave(
      'type',
      source.owner.declaration,
      source.method,
      what,
      'If rows can repeat, select them with DISTINCT.',
    );
  }

  #argument(argument: Expression, { type, isRest }: Parameter): string | undefined {
    const { method: written, owner } = this.source;
    const types = type.split(' | ');
    const own =
      this.parameters[written.parameters.findIndex(({ name }) => argument.kind === 'name' && name === argument.name)];
    if (isRest) return undefined;
    if (own !== undefined) return [own.type, `${own.type} | null`, 'unknown'].includes(type) ? own.name : undefined;
    const constant = constantOf(argument, owner.declaration, this.context.index);
    if (constant === undefined) return undefined;
    const { code } = constantValue(constant);
    const wanted = /^['"]/.test(code)
      ? 'string'
      : constant.type === 'null' || constant.type === 'boolean'
        ? constant.type
        : 'number';
    return types.includes(wanted) || type === 'unknown' ? code : undefined;
  }

  #print(head: string, decorators: readonly string[], body: readonly string[], isStandIn = false): string[] {
    const parameters = this.parameters.map((each) => this.signature.declare(each, decorators.length > 0));
    const { returns } = this;
    const name = head.replace(/\S+$/, memberName);
    const start = isStandIn && returns.startsWith('Promise') ? `async ${name}` : name;
    return [...commentOf(this.source.method), ...decorators, ...method(start, parameters, returns, body)];
  }

  get #isFlush(): boolean {
    return annotationOf(this.source.method, 'Flush') !== undefined;
  }

  get #returnsBoolean(): boolean {
    return kindOf(this.signature.returnType, this.context.index).kind === 'boolean';
  }

  /** With no statement to say it, the name of a method that returns a count is the best guess. */
  get #kind(): string {
    const stated = this.#statements[0]?.kind ?? SQL_ANNOTATION.exec(this.#sql[0]?.name ?? '')?.[1]!.toLowerCase();
    if (stated !== undefined) return stated;
    const isCount = /^(?:void|int|Integer|long|Long|boolean|Boolean)$/.test(this.signature.returnType.name);
    return (isCount && KINDS_BY_NAME.find(([, pattern]) => pattern.test(this.name))?.[0]) || 'select';
  }

  #decorators(): string[] {
    const { writer } = this;
    if (this.#isFlush) return [`@${writer.own('Flush')}()`];
    const kind = this.#kind;
    const result = kind === 'select' ? this.signature.result() : undefined;
    const name = `@${writer.own(result?.decorator ?? kind.charAt(0).toUpperCase() + kind.slice(1))}`;
    const key = result?.mapKey === undefined ? [] : [literal(result.mapKey)];
    const form = result ? result.form : this.#returnsBoolean ? 'boolean' : undefined;
    const returns = form && literal(form);
    const isForSome = [
      ...this.#statements.map(({ element }) => element.attributes.databaseId),
      ...this.#sql.map(({ values }) => values.get('databaseId')),
    ];
    const optional = isForSome.includes(undefined) ? [] : [`@${writer.own('Options')}({ optional: true })`];
    if (this.#sql.length === 0) {
      const isUntyped =
        result !== undefined && this.hasStatement && !this.#statements.some(({ hasResultType }) => hasResultType);
      return [
        ...call(name, [...key, unlessEmpty({ returns })], 1),
        ...(isUntyped ? this.#resultType(result) : []),
        ...optional,
      ];
    }
    const statements = this.#sql.flatMap((each) =>
      call(name, [...key, this.#sqlOf(each), unlessEmpty({ ...this.#annotations.sqlOptions(each), returns })], 1),
    );
    const others = this.#annotations.statementDecorators(kind);
    const hasOptions = annotationOf(this.source.method, 'Options') !== undefined;
    const results = result
      ? [
          ...(annotationOf(this.source.method, 'ResultMap') ? [] : this.#resultType(result)),
          ...this.#annotations.resultDecorators(),
        ]
      : [];
    return [...statements, ...results, ...others, ...(hasOptions ? [] : optional)];
  }

  #resultType({ row, returns }: Result): string[] {
    const stated = returns === 'Promise<void>' ? annotationOf(this.source.method, 'ResultType') : undefined;
    const type = stated ? this.#annotations.typeIn(stated, 'value') : row && (this.writer.typeName(row) ?? "'object'");
    const size = this.#annotations.constructorArguments().length;
    if (row?.declaration && size > 0) this.context.constructorSizes.set(row.declaration, size);
    return type === undefined ? [] : call(`@${this.writer.own('ResultType')}`, [type], 1);
  }

  /** The SQL of an annotation, or else a provider that fails. The method's other decorators stay in use. */
  #sqlOf(annotation: Annotation): Argument {
    const { method: written, owner } = this.source;
    const isProvider = annotation.name.endsWith('Provider');
    const sql = isProvider ? undefined : this.#annotations.sql(annotation);
    if (sql !== undefined) return sql;
    const { context } = this;
    const provider =
      context.classNameOf(annotation, 'type', owner.declaration) ??
      context.classNameOf(annotation, 'value', owner.declaration);
    const source = [
      provider?.split('.').at(-1) ?? 'its provider',
      context.textOf(annotation.values.get('method'), owner.declaration) ?? [],
    ]
      .flat()
      .join('.');
    const what = isProvider
      ? `${this.label} takes its SQL from ${source}`
      : `The SQL of ${this.label} uses a constant that is not among the sources`;
    context.leave(
      isProvider ? 'provider' : 'statement',
      owner.declaration,
      written,
      what,
      isProvider ? undefined : 'Write it into the decorator.',
    );
    return ['() => {', ...indent(failure(`The SQL ${isProvider ? 'provider ' : ''}of ${this.label}()`, 2)), '}'].join(
      '\n',
    );
  }
}

/** The tests and the text of a statement, with those of its file's fragments if it includes any. */
function textOf(statement: XmlElement, { root }: MapperFile): string {
  const own = descendantsOf([statement]);
  const hasIncludes = own.some((node) => node.kind === 'element' && node.name === 'include');
  const fragments = hasIncludes ? root.children.filter((node) => node.kind === 'element' && node.name === 'sql') : [];
  return [...own, ...descendantsOf(fragments)]
    .map((node) => (node.kind === 'text' ? node.text : (node.attributes.test ?? '')))
    .join(' ');
}
