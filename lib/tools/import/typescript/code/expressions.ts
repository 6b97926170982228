import { constantOf } from '../../java/constants.js';
import { type JavaType, typeOf } from '../../java/java-index.js';
import { dottedNameOf, type Expression, type TypeDeclaration } from '../../java/syntax.js';
import { templateText } from '../layout.js';
import { memberName } from '../modules.js';
import { isPrimitive, kindOf } from '../type-kinds.js';
import { callValue, enumField } from './calls.js';
import { withOperators } from './idioms.js';
import { Library, NOTHING } from './library.js';
import type { Operands, Scope } from './scope.js';
import { constantValue, giveUp, negated, notNull, operand, PRECEDENCE, type Value, valueOf } from './value.js';

type Binary = Extract<Expression, { kind: 'binary' }>;

const REFERENCE = /^[\p{ID_Continue}$.]+$/u;
const NUMBER_OPERATORS: ReadonlyMap<string, number> = new Map([
  ...['<', '<=', '>', '>='].map((operator) => [operator, PRECEDENCE.relation] as const),
  ...['+', '-'].map((operator) => [operator, PRECEDENCE.sum] as const),
  ...['*', '/', '%'].map((operator) => [operator, PRECEDENCE.product] as const),
]);

/** Translates the expressions whose meaning is certain, into code that compiles under `strict`. It gives up on others. */
export class Translator implements Operands {
  readonly #library: Library;

  constructor(readonly scope: Scope) {
    this.#library = new Library(scope.index, scope.writer);
  }

  /** The translator for the code that runs where `test` has had this outcome. */
  given(test: Expression, outcome: boolean): Translator {
    if (test.kind === 'unary' && test.operator === '!') return this.given(test.operand, !outcome);
    if (test.kind === 'binary' && test.operator === (outcome ? '&&' : '||')) {
      return this.given(test.left, outcome).given(test.right, outcome);
    }
    if (test.kind === 'instanceof' && test.name !== undefined && outcome)
      return this.#with(test.name, notNull(this.value({ ...test, kind: 'cast' })));
    const [, reference, sign] = /^(\S+) ([=!])= null$/.exec(this.value(test).code) ?? [];
    return reference === undefined ? this : this.knowing(reference, (sign === '=') === outcome);
  }

  /** The translator for the code after a reference has been found, or made, null or not. */
  knowing(reference: string, isNull: boolean | undefined): Translator {
    const nulls = new Map(
      [...this.scope.nulls].filter(([code]) => code !== reference && !code.startsWith(`${reference}.`)),
    );
    if (isNull !== undefined && REFERENCE.test(reference)) nulls.set(reference, isNull);
    return new Translator({ ...this.scope, nulls });
  }

  value(expression: Expression): Value {
    const value = this.place(expression);
    const isNull = this.scope.nulls.get(value.code);
    if (isNull) return constantValue({ kind: 'literal', type: 'null', text: 'null' });
    return isNull === false ? { ...value, isNullable: false } : value;
  }

  /** The value, which must fit a variable of this type. */
  as(type: JavaType, expression: Expression): Value {
    return this.fit(this.value(expression), type);
  }

  fit(value: Value, type: JavaType): Value {
    if (value.type.name !== 'null' && !this.#isAssignable(value.type, type)) giveUp();
    return isPrimitive(type) ? notNull(value) : value;
  }

  test(expression: Expression): Value {
    const value = this.value(expression);
    return this.#library.kind(value) === 'boolean' && !value.constant ? notNull(value) : giveUp();
  }

  /** The expression with its declared type, whatever is known of its value. */
  place(expression: Expression): Value {
    const { source, index, variables } = this.scope;
    const constant = namesIn(expression).some((name) => variables.has(name))
      ? undefined
      : constantOf(expression, source, index);
    if (constant !== undefined) return constantValue(constant);
    switch (expression.kind) {
      case 'name':
      case 'member':
        return this.#reference(expression);
      case 'call': {
        const plainer = withOperators(expression);
        return plainer ? this.value(plainer) : callValue(expression, this);
      }
      case 'lambda':
        return this.#with(expression.parameter, this.value(expression.argument ?? giveUp())).value(expression.body);
      case 'case':
        return this.#case(expression);
      case 'instanceof':
        return this.#library.isInstance(this.value(expression.operand), index.resolve(expression.type, source));
      case 'new':
        return this.#construct(index.resolve(expression.type, source), expression.arguments);
      case 'array':
        return this.#library.list(expression.items.map((item) => this.value(item)));
      case 'cast':
        return this.#cast(this.value(expression.operand), index.resolve(expression.type, source));
      case 'unary':
        return expression.operator === '!' ? negated(this.test(expression.operand)) : giveUp();
      case 'binary':
        return this.#binary(expression);
      case 'conditional':
        return this.#conditional(expression);
      default:
        return giveUp();
    }
  }

  /** What a call's method is called on. Undefined if that is a class. */
  receiver(target: Expression | undefined): Value | undefined {
    if (target === undefined) return valueOf('this', this.scope.self);
    const names = dottedNameOf(target)?.split('.') ?? [];
    const isClass = /^\p{Lu}.*\p{Ll}|^UUID$/u.test(names.at(-1) ?? '') && !this.#startsAtVariable(names[0]!);
    return isClass ? undefined : this.value(target);
  }

  /** A field of a bean. */
  field(owner: Value, name: string): Value {
    const type = (this.#library.kind(owner) === 'bean' && this.scope.members.fieldType(owner.type, name)) || giveUp();
    const target = owner.code === 'super' ? 'this' : operand(notNull(owner));
    return { ...valueOf(`${target}.${memberName(name)}`, type), isNullable: !isPrimitive(type) };
  }

  #startsAtVariable(name: string): boolean {
    const { variables, members, self } = this.scope;
    return name === 'this' || name === 'super' || variables.has(name) || members.fieldType(self, name) !== undefined;
  }

  #reference(expression: Extract<Expression, { kind: 'name' | 'member' }>): Value {
    const { variables, self, source, index } = this.scope;
    const { name } = expression;
    if (expression.kind === 'name') {
      if (name === 'this') return self.declaration ? valueOf(name, self) : giveUp();
      if (name === 'super')
        return valueOf(name, (source === self.declaration && index.ancestorsOf(self)[0]) || giveUp());
      if (this.#startsAtVariable(name)) return variables.get(name) ?? this.field(valueOf('this', self), name);
    }
    const owner = expression.kind === 'member' ? this.receiver(expression.target) : undefined;
    if (owner?.type.name === '[]' && name === 'length') return valueOf(`${operand(notNull(owner))}.length`, 'int');
    if (owner && this.#library.kind(owner) === 'enum') return enumField(owner, name, this);
    if (owner !== undefined) return this.field(owner, name);
    const className = expression.kind === 'member' ? dottedNameOf(expression.target)! : undefined;
    const owners = className === undefined ? index.staticImportsOf(name, source) : [index.find(className, source)];
    const enumType = owners.find((type) => type?.constants.some((constant) => constant.name === name));
    return enumType ? this.#member(enumType, name) : this.#library.field(className ?? '', name);
  }

  #case({ subject, label }: Extract<Expression, { kind: 'case' }>): Value {
    const value = this.value(subject);
    const isOfEnum = this.#library.kind(value) === 'enum' && label.kind === 'name';
    return this.#library.equality(
      value,
      isOfEnum ? this.#member(value.type.declaration!, label.name) : this.value(label),
    );
  }

  #member(type: TypeDeclaration, name: string): Value {
    const constant = { kind: 'literal', type: 'string', text: name } as const;
    return { ...valueOf(`${this.scope.writer.value(type)}.${memberName(name)}`, typeOf(type)), constant };
  }

  #with(name: string, value: Value): Translator {
    return new Translator({ ...this.scope, variables: new Map(this.scope.variables).set(name, value) });
  }

  #construct(type: JavaType, given: readonly Expression[]): Value {
    const { members, writer, index } = this.scope;
    if (kindOf(type, index).kind !== 'bean')
      return this.#library.construct(
        type,
        given.map((each) => this.value(each)),
      );
    if (given.length > 0 || !members.hasDefaultConstructor(type.declaration!)) giveUp();
    return valueOf(`new ${writer.value(type.declaration!)}${writer.typeArguments(type)}()`, type);
  }

  #cast(value: Value, type: JavaType): Value {
    const [from, to] = [this.#library.kind(value), kindOf(type, this.scope.index).kind];
    if (from === 'double' && (to === 'int' || to === 'long'))
      return valueOf(`Math.trunc(${notNull(value).code})`, 'int');
    if (from === 'unknown' && (to === 'string' || to === 'list'))
      return {
        ...value,
        type,
        code: `(${value.code} as ${this.scope.writer.type(type)})`,
        precedence: PRECEDENCE.primary,
      };
    if (to === 'double' || (from === 'long' && to === 'int')) return { ...this.#library.number(value), type };
    return this.fit(value, type);
  }

  #binary(expression: Binary): Value {
    const { operator } = expression;
    if (operator === '&&' || operator === '||') {
      const precedence = operator === '&&' ? PRECEDENCE.and : PRECEDENCE.or;
      const tests = [this.test(expression.left), this.given(expression.left, operator === '&&').test(expression.right)];
      return valueOf(tests.map((each) => operand(each, precedence)).join(` ${operator} `), 'boolean', precedence);
    }
    const [left, right] = [this.value(expression.left), this.value(expression.right)];
    if (operator === '==' || operator === '!=') {
      const subject = left.code === 'null' ? right : right.code === 'null' ? left : undefined;
      if (subject?.constant) giveUp();
      if (subject) return valueOf(`${operand(subject)} ${operator} null`, 'boolean', PRECEDENCE.equality);
      const equality = this.#library.equality(left, right);
      return operator === '==' ? equality : negated(equality);
    }
    if (operator === '+' && [left, right].some((each) => this.#library.kind(each) === 'string')) {
      return valueOf(`\`${this.#inTemplate(left)}${this.#inTemplate(right)}\``, 'String');
    }
    return this.#arithmetic(operator, this.#library.number(left), this.#library.number(right));
  }

  #inTemplate(value: Value): string {
    if (!['string', 'int', 'long', 'boolean', 'decimal'].includes(this.#library.kind(value))) giveUp();
    if (value.precedence === PRECEDENCE.primary && /^`.*`$/.test(value.code)) return value.code.slice(1, -1);
    // A dollar sign at the end of one part could meet a brace at the start of the next.
    const text = value.constant && !/\n|\$$/.test(value.constant.text) ? templateText(value.constant.text) : undefined;
    return text ?? `\${${value.code}}`;
  }

  #arithmetic(operator: string, left: Value, right: Value): Value {
    const precedence = NUMBER_OPERATORS.get(operator) ?? giveUp();
    const code = `${operand(left, precedence)} ${operator} ${operand(right, precedence + 1)}`;
    if (precedence === PRECEDENCE.relation) return valueOf(code, 'boolean', precedence);
    if ([left, right].some((each) => this.#library.kind(each) === 'double')) return valueOf(code, 'double', precedence);
    return operator === '/' ? valueOf(`Math.trunc(${code})`, 'int') : valueOf(code, 'int', precedence);
  }

  #conditional({ test, yes, no }: Extract<Expression, { kind: 'conditional' }>): Value {
    const [first, second] = [this.given(test, true).value(yes), this.given(test, false).value(no)];
    const fitsSecond = first.type.name === 'null' || this.#isAssignable(first.type, second.type);
    const { type } = fitsSecond && second.type.name !== 'null' ? second : first;
    for (const each of [first, second]) this.fit({ ...each, type: each.type.name === 'null' ? type : each.type }, type);
    const code = `${operand(this.test(test), PRECEDENCE.or)} ? ${operand(first, PRECEDENCE.or)} : ${second.code}`;
    return { code, type, isNullable: first.isNullable || second.isNullable, precedence: PRECEDENCE.conditional };
  }

  #isAssignable(from: JavaType, to: JavaType): boolean {
    const { index, writer } = this.scope;
    const [source, target] = [kindOf(from, index), kindOf(to, index)];
    if (to.name === 'null' || from.name === 'void') return from.name === to.name;
    if (target.kind === 'unknown' || (source.kind === 'int' && ['long', 'double'].includes(target.kind))) return true;
    if (source.kind !== target.kind) return false;
    if (source.element === NOTHING || target.element === NOTHING) return source.element === NOTHING;
    const isBare = source.kind === 'bean' && from.arguments.length === 0 && from.declaration === to.declaration;
    const candidates = source.kind === 'bean' ? [from, ...index.ancestorsOf(from)] : [from];
    return (
      isBare || candidates.some((each) => each.declaration === to.declaration && writer.type(each) === writer.type(to))
    );
  }
}

/** The first names of the references in a constant expression, which a variable would hide. */
function namesIn(expression: Expression): string[] {
  if (expression.kind === 'binary') return [...namesIn(expression.left), ...namesIn(expression.right)];
  if ('operand' in expression) return namesIn(expression.operand);
  return dottedNameOf(expression)?.split('.', 1) ?? [];
}
