import { propertyOfAccessor } from '../support/accessors.js';
import type { ReadEnumField } from './enum-reader.js';
import {
  allOf,
  each,
  equalsEmpty,
  equalsNull,
  type Evaluate,
  failWhenReached,
  logical,
  logicalTest,
  subscript,
  trapOnce,
  truthTest,
  unary,
} from './evaluators.js';
import { type ExpressionContext, nameReader, type Warnings } from './expression-context.js';
import { RawSql } from './raw-sql.js';
import type { Scope } from './scope.js';
import { syntaxError } from './syntax/expression-tokens.js';
import type { ArithmeticOperator, ComparisonOperator, Expression, ExpressionOf } from './syntax/syntax-tree.js';
import { ARITHMETIC } from './values/arithmetic.js';
import { COMPARISONS } from './values/comparison.js';
import { isTruthy } from './values/conversions.js';
import { settled } from './values/lazy-values.js';
import { writeEntry } from './values/members.js';
import { methodCaller, propertyReader, readIndex } from './values/properties.js';
import { untagged } from './values/tagged-values.js';

/** How long a chain of operators or properties may be, so that the closures can't overflow the stack. */
const MAX_DEPTH = 1000;

/** Methods that add nothing to a string, and so leave trusted SQL trusted. */
const KEEPS_TRUST = /^(?:toString|trim|strip|toUpperCase|toLowerCase)$/;

type Assign = (scope: Scope, self: unknown, value: unknown) => void;

const trusted = (value: unknown): unknown => (typeof value === 'string' ? new RawSql(value) : value);

/** Whether an `and` or an `or` may give something other than the result of a comparison. */
function mayGiveOperand(node: Expression): boolean {
  if (node.kind !== 'binary' || (node.operator !== '&&' && node.operator !== '||')) return false;
  return [node.left, node.right].some((operand) => operand.kind === 'property' || mayGiveOperand(operand));
}

/** Turns one expression's tree into closures. */
export class ExpressionCompiler {
  #depth = 0;
  /** Inside a projection or a selection, names are the current item's. */
  #hasItem = false;
  #isTest = false;

  constructor(
    private readonly context: ExpressionContext,
    private readonly warnings: Warnings,
  ) {}

  test(node: Expression): Evaluate {
    this.#isTest = true;
    const evaluate = this.#plain(node);
    return mayGiveOperand(node) ? logicalTest(evaluate, this.warnings) : evaluate;
  }

  /** Gives a tagged value. */
  value(node: Expression): Evaluate {
    if (++this.#depth > MAX_DEPTH) throw syntaxError(`It chains more than the limit of ${MAX_DEPTH} operations.`);
    const evaluate = this.#compile(node);
    this.#depth--;
    return evaluate;
  }

  /** The items of a list or a map that is written out keep their tags. */
  collection(node: Expression): Evaluate {
    return node.kind === 'list' || node.kind === 'map'
      ? this.#container(node, (item) => this.value(item))
      : this.#plain(node);
  }

  #plain(node: Expression): Evaluate {
    if (node.kind === 'literal') {
      const value = untagged(node.value);
      return () => value;
    }
    const evaluate = this.value(node);
    return node.kind === 'binary' && node.operator in COMPARISONS
      ? evaluate
      : (scope, self) => untagged(evaluate(scope, self));
  }

  #compile(node: Expression): Evaluate {
    switch (node.kind) {
      case 'literal': {
        const value = trusted(node.value);
        return () => value;
      }
      case 'this':
      case 'root':
        return this.#isRoot(node) ? (scope) => scope.parameterObject : (_, self) => self ?? null;
      case 'variable': {
        const variable = this.context.variables.reference(`#${node.name}`);
        return (scope) => (scope.isSet(variable) ? scope.read(variable) : null);
      }
      case 'list':
      case 'map':
        return this.#container(node, (item) => this.#plain(item));
      case 'property':
        return this.#property(node);
      case 'index':
        return this.#index(node);
      case 'subscript':
        return subscript(node.which, this.#plain(node.target));
      case 'call':
        return this.#call(node);
      case 'each':
        return each(node.mode, this.#plain(node.target), this.#onItem(node.body));
      case 'with': {
        const [target, body] = [this.#plain(node.target), this.#onItem(node.body)];
        return (scope, self) => body(scope, target(scope, self));
      }
      case 'static':
      case 'new':
      case 'instanceof':
        return this.#withClass(node);
      case 'unary':
        return unary(node.operator, this.value(node.operand), this.warnings);
      case 'binary':
        return this.#binary(node);
      case 'conditional': {
        const [test, yes, no] = [this.#plain(node.test), this.value(node.yes), this.value(node.no)];
        const isTrue = truthTest(this.warnings);
        return (scope, self) => (isTrue(test(scope, self)) ? yes(scope, self) : no(scope, self));
      }
      case 'assignment':
        return this.#assignment(node);
    }
  }

  #isRoot(node: Expression): boolean {
    return node.kind === 'root' || (node.kind === 'this' && !this.#hasItem);
  }

  #onItem(body: Expression): Evaluate {
    const hadItem = this.#hasItem;
    this.#hasItem = true;
    const evaluate = this.#plain(body);
    this.#hasItem = hadItem;
    return evaluate;
  }

  #container(node: ExpressionOf<'list' | 'map'>, compileItem: (item: Expression) => Evaluate): Evaluate {
    if (node.kind === 'list') {
      const items = node.items.map(compileItem);
      return (scope, self) => items.map((item) => item(scope, self));
    }
    const entries = node.entries.map(([key, value]) => [this.#plain(key), compileItem(value)] as const);
    return (scope, self) => new Map(entries.map(([key, value]) => [key(scope, self), value(scope, self)]));
  }

  #property({ target, name }: ExpressionOf<'property'>): Evaluate {
    const checkName = this.#nameCheck(name);
    if (this.#isRoot(target)) {
      const [read, variable] = [nameReader(name, this.context), this.context.variables.reference(name)];
      return name === '_databaseId' ? read : (scope) => read(scope) ?? checkName(scope.ownerOf(variable), scope);
    }
    const [owner, read, readEnum] = [this.value(target), propertyReader(name), this.#enumField(target, name)];
    return (scope, self) => {
      const object = untagged(owner(scope, self));
      const field = readEnum?.(object, scope, self);
      return field === undefined ? (read(object) ?? checkName(object, scope)) : field;
    };
  }

  /** For the case that `target` gives the member of an enum. */
  #enumField(target: Expression, ...names: string[]): ReadEnumField | undefined {
    if (target.kind !== 'property') {
      return this.context.enumField?.(names, {
        className: target.kind === 'static' && !target.args ? target.className : undefined,
      });
    }
    const holder = (): Evaluate => {
      if (!this.#isRoot(target.target)) return this.#plain(target.target);
      const variable = this.context.variables.reference(target.name);
      return (scope) => scope.ownerOf(variable);
    };
    return this.context.enumField?.(names, { property: target.name, holder });
  }

  #index(node: ExpressionOf<'index'>): Evaluate {
    const [target, index] = [this.collection(node.target), this.#plain(node.index)];
    const key = node.index.kind === 'literal' ? node.index.value : undefined;
    const checkName = typeof key === 'string' ? this.#nameCheck(key) : () => null;
    return (scope, self) => {
      const object = target(scope, self);
      return readIndex(object, index(scope, self)) ?? checkName(object, scope);
    };
  }

  /** For the object from which a name has read null. It reports a misspelt name, and gives null. */
  #nameCheck(name: string): (owner: unknown, scope: Scope) => null {
    const findSlip = this.context.properties?.watch(name, 'expression');
    const report = trapOnce(this.warnings, 'UNKNOWN_PROPERTY', name);
    return (owner, scope) => {
      const slip = findSlip?.(owner, scope);
      if (slip !== undefined) report(slip);
      return null;
    };
  }

  #call({ target, name, args }: ExpressionOf<'call'>): Evaluate {
    const [owner, values, call] = [this.value(target), this.#arguments(args), methodCaller(name)];
    const keepsTrust = KEEPS_TRUST.test(name);
    const readEnum = this.#enumField(target, `${name}()`, propertyOfAccessor(name) ?? name);
    return (scope, self) => {
      const tagged = owner(scope, self);
      const field = args.length === 0 ? readEnum?.(untagged(tagged), scope, self) : undefined;
      if (field !== undefined) return field;
      const result = call(untagged(tagged), values(scope, self));
      return keepsTrust && tagged instanceof RawSql ? trusted(result) : result;
    };
  }

  #arguments(args: readonly Expression[]): ReturnType<typeof allOf> {
    return allOf(args.map((arg) => this.#plain(arg)));
  }

  /** An unknown class fails only where it is reached, and not with the whole expression. */
  #withClass(node: ExpressionOf<'static' | 'new' | 'instanceof'>): Evaluate {
    const { classes } = this.context;
    const input = node.kind === 'instanceof' ? allOf([this.value(node.operand)]) : this.#arguments(node.args ?? []);
    try {
      if (node.kind === 'instanceof') {
        const isInstance = classes.instanceTest(node.className);
        return (scope, self) => isInstance(input(scope, self)[0]);
      }
      if (node.kind === 'static' && node.args === undefined) {
        // A constant is the application's own text, as a literal is the file's.
        const read = classes.field(node.className, node.name);
        return () => trusted(read());
      }
      const call =
        node.kind === 'new' ? classes.constructorOf(node.className) : classes.method(node.className, node.name);
      return (scope, self) => settled(call(input(scope, self)));
    } catch (error) {
      return failWhenReached(error, this.warnings);
    }
  }

  #binary(node: ExpressionOf<'binary'>): Evaluate {
    const { operator } = node;
    if (operator in COMPARISONS) return this.#comparison(operator as ComparisonOperator, node.left, node.right);
    const [left, right] = [this.value(node.left), this.value(node.right)];
    if (operator === '&&' || operator === '||') return logical(operator, left, right, this.warnings);
    const operate = operator === ',' ? (_: unknown, last: unknown) => last : ARITHMETIC[operator as ArithmeticOperator];
    return (scope, self) => operate(left(scope, self), right(scope, self));
  }

  #comparison(operator: ComparisonOperator, a: Expression, b: Expression): Evaluate {
    const [operand, constant] = a.kind === 'literal' ? [b, a] : [a, b];
    if (constant.kind === 'literal' && (operator === '==' || operator === '!=')) {
      const wanted = operator === '==';
      if (constant.value === null) return equalsNull(this.value(operand), wanted);
      if (constant.value === '') return equalsEmpty(this.#plain(operand), wanted, this.warnings);
    }
    const [left, right, holds] = [this.#plain(a), this.#plain(b), COMPARISONS[operator]];
    return (scope, self) => holds(left(scope, self), right(scope, self));
  }

  #assignment({ target, value }: ExpressionOf<'assignment'>): Evaluate {
    const [assign, assigned] = [this.#assigner(target), this.value(value)];
    if (this.#isTest && target.kind !== 'variable') {
      this.warnings.warnAtStartUp(syntaxError('A single "=" assigns. To compare, write "==".'));
    }
    return (scope, self) => {
      const result = assigned(scope, self) ?? null;
      assign(scope, self, result);
      return result;
    };
  }

  #assigner(target: Expression): Assign {
    if (target.kind === 'variable' || (target.kind === 'property' && this.#isRoot(target.target))) {
      const slot = this.context.variables.declare(target.kind === 'variable' ? `#${target.name}` : target.name);
      return (scope, _, value) => (scope.slots[slot] = value);
    }
    if (target.kind === 'property' || target.kind === 'index') {
      const key = target.kind === 'index' ? this.#plain(target.index) : () => target.name;
      const owner = this.#plain(target.target);
      return (scope, self, value) => writeEntry(owner(scope, self), key(scope, self), untagged(value));
    }
    // `=` binds loosest, so the slip `a != null and a = 1` is `(a != null and a) = 1`, which OGNL runs.
    if (target.kind === 'binary' && (target.operator === '&&' || target.operator === '||')) {
      const [left, assign] = [this.#plain(target.left), this.#assigner(target.right)];
      const shortCircuitOn = target.operator === '||';
      return (scope, self, value) => isTruthy(left(scope, self)) === shortCircuitOn || assign(scope, self, value);
    }
    throw syntaxError('Only a name or a property can stand before "=". To compare, write "==".');
  }
}
