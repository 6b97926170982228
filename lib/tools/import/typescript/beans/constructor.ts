import { indent } from '../../../generator/print/typescript.js';
import { constructorsOf } from '../../java/properties.js';
import { annotationOf, type Block, type Method, type TypeDeclaration } from '../../java/syntax.js';
import type { Translator } from '../code/expressions.js';
import { BodyTranslator, variableOf } from '../code/statements.js';
import { attempt, giveUp, PRECEDENCE, type Value } from '../code/value.js';
import type { Context } from '../context.js';
import { method } from '../layout.js';
import { zeroOf } from '../type-kinds.js';
import { type BeanMembers, selfOf } from './bean-members.js';

/** Constructors call each other, in a circle only in a source that does not compile. */
const MAX_CALLS = 10;

/**
 * Prints a bean's constructor, which can always be called without arguments. Where MyBatis passes columns to a Java
 * constructor, it takes those too.
 */
export class ConstructorPrinter {
  constructor(
    private readonly type: TypeDeclaration,
    private readonly members: BeanMembers,
    private readonly context: Context,
  ) {}

  print(): string[] {
    const { type, context } = this;
    const [, ...ancestors] = context.index.hierarchyOf(selfOf(type));
    const plain = constructorsOf(type).find(({ parameters }) => parameters.length === 0);
    const filled = this.#filledConstructorOf(type);
    const blocks = type.initializers.flatMap((block) => this.#translate(block(), type, new Map()));
    const start = [...(ancestors.length > 0 ? ['super();'] : []), ...blocks];
    const plainBody = plain ? this.#translate(plain.body!(), plain, new Map()) : [];
    if (filled !== undefined && plain === undefined) this.#reportRivals(filled);
    if (filled !== undefined) return this.#withParameters(filled, start, plain && plainBody);
    // A class without a constructor would pass columns on to that of its parent.
    const isNeeded =
      blocks.length + plainBody.length > 0 || ancestors.some((each) => this.#filledConstructorOf(each.declaration));
    return isNeeded ? method('constructor', [], '', [...start, ...plainBody]) : [];
  }

  /** MyBatis chooses among several constructors by a select's columns, and a class here has only one. */
  #reportRivals(kept: Method): void {
    const { type, context } = this;
    if (constructorsOf(type).length === 1 || annotationOf(kept, 'AutomapConstructor')) return;
    const what = `${type.name} keeps only its constructor (${kept.parameters.map(({ name }) => name).join(', ')})`;
    context.leave('type', type, kept, what, 'Check that each select of it has these columns, in this order.');
  }

  /** The constructor that MyBatis passes columns to, if it does. */
  #filledConstructorOf(type: TypeDeclaration): Method | undefined {
    const all = constructorsOf(type).toSorted((a, b) => b.parameters.length - a.parameters.length);
    const mapped = all.find(({ parameters }) => parameters.length === this.context.constructorSizes.get(type));
    if (mapped !== undefined || all.at(-1)!.parameters.length === 0) return mapped;
    return all.find((each) => annotationOf(each, 'AutomapConstructor')) ?? all[0];
  }

  #withParameters(constructor: Method, start: readonly string[], plainBody: string[] | undefined): string[] {
    const writer = this.context.writerOf(this.type);
    const parameters = constructor.parameters.map((each) => {
      // A result map names an argument by its @Param.
      const name = this.context.textOf(annotationOf(each, 'Param')?.values.get('value'), this.type) ?? each.name;
      return variableOf(name, this.members.resolve(each.type, this.type));
    });
    const variables = parameters.map(({ code, ...rest }, position): [string, Value] => [
      constructor.parameters[position]!.name,
      { ...rest, code: `${code} ?? ${zeroOf(rest.type)}`, precedence: PRECEDENCE.conditional },
    ]);
    const body = this.#translate(constructor.body!(), constructor, new Map(variables));
    const list = parameters.map(({ code, type }, position) =>
      // A default value tells the package that the class needs no columns.
      position === 0 && plainBody
        ? `${code}: ${writer.nullable(type)} | undefined = undefined`
        : `${code}?: ${writer.nullable(type)}`,
    );
    const isHarmless = plainBody === undefined && body.every((line) => /^this\.\S+ = \S+ \?\? \S+;$/.test(line));
    const guard = [`if (${parameters[0]!.code} === undefined) {`, ...indent([...(plainBody ?? []), 'return;']), '}'];
    return method('constructor', list, '', [...start, ...(isHarmless ? [] : guard), ...body]);
  }

  /** What can't be translated as a whole keeps the statements that can. */
  #translate(block: Block, place: Method | TypeDeclaration, variables: ReadonlyMap<string, Value>): string[] {
    const { type, members, context } = this;
    const translate = (part: Block): string[] | undefined =>
      attempt(() => this.#inline(part, members.translator(type, variables), 0));
    const whole = translate(block);
    if (whole !== undefined) return whole;
    context.leave(
      'type',
      type,
      place,
      `A constructor of ${type.name} has code that was not translated`,
      'Add the rest of it.',
    );
    return block.flatMap((statement) => (statement.kind === 'local' ? [] : (translate([statement]) ?? [])));
  }

  /** A class has one constructor here, so the body of `this(...)` or `super(...)` takes the place of its call. */
  #inline(block: Block, translator: Translator, depth: number): string[] {
    const [first, ...rest] = block;
    const own = (statements: Block): string[] => new BodyTranslator(undefined).body(statements, translator);
    if (first?.kind !== 'call' || (first.name !== 'this' && first.name !== 'super')) return own(block);
    if (first.name === 'super' && first.arguments.length === 0) return own(rest);
    const { source, index } = translator.scope;
    const owner = first.name === 'this' ? source : index.hierarchyOf(selfOf(source))[1]?.declaration;
    const [called, rival] = owner
      ? constructorsOf(owner).filter(({ parameters }) => parameters.length === first.arguments.length)
      : [];
    if (called === undefined || rival !== undefined || depth > MAX_CALLS) giveUp();
    const variables = new Map(
      called.parameters.map(({ name }, position) => [name, translator.value(first.arguments[position]!)]),
    );
    return [
      ...this.#inline(called.body!(), this.members.translator(this.type, variables, owner), depth + 1),
      ...own(rest),
    ];
  }
}
