import type { ReadEnumField } from '../../expression/enum-reader.js';
import { nameReader } from '../../expression/expression-context.js';
import type { FindSlip } from '../../expression/property-check.js';
import type { Scope } from '../../expression/scope.js';
import { pathStepReader, readIndex } from '../../expression/values/properties.js';
import { untagged } from '../../expression/values/tagged-values.js';
import { failure, kindOf } from '../../expression/values/value-kinds.js';
import type { Variable } from '../../expression/variables.js';
import type { ScriptContext } from '../script-context.js';

interface PathStep {
  /** Undefined for an index. */
  readonly name: string | undefined;
  readonly findSlip: FindSlip | undefined;
  readonly read: (target: unknown) => unknown;
}

/** A misspelt name, and what is wrong with it. */
interface Slip {
  readonly name: string | undefined;
  readonly detail: string;
}

/** The owner of a path that met null before a name, and so gives null. Null before an index is an error in MyBatis. */
const ABSENT = Symbol('absent');
/** The owner of any path into a scalar parameter, which is the value of every path. */
const SCALAR = Symbol('scalar');

const NO_STEPS: readonly PathStep[] = [];
const STEP = /\[([^[\]]*)\]|\.?([^.[]+|\[)/g;

/** The path of a `#{}`, such as `book.tags[0]`. It is not an expression: a key in brackets has no quotes. */
export class ParameterPath {
  readonly #head: Variable;
  /** Set where the head is `_parameter` or `_databaseId`. */
  readonly #readOwnName: ((scope: Scope) => unknown) | undefined;
  readonly #findHeadSlip: FindSlip | undefined;
  readonly #between: readonly PathStep[] = NO_STEPS;
  readonly #last: PathStep | undefined;
  /** Set where the last name is that of an enum's field. */
  readonly #readEnumField: ReadEnumField | undefined;

  /** `head` is the name that the path begins with. */
  constructor(path: string, context: ScriptContext, head = path.split(/[.[]/, 1)[0]!) {
    this.#head = context.variables.reference(head);
    const isOwnName = !context.isStatic && (head === '_parameter' || head === '_databaseId');
    this.#readOwnName = isOwnName ? nameReader(head, context) : undefined;
    this.#findHeadSlip = isOwnName ? undefined : context.properties?.watch(head, 'placeholder', context.parameterClass);
    if (head === path) return;
    const steps = Array.from(path.slice(head.length).matchAll(STEP), ([, key, name]) => stepOf(key, name, context));
    this.#last = steps.pop();
    if (steps.length > 0) this.#between = steps;
    const field = this.#last?.name;
    const property = steps.length > 0 ? steps.at(-1)!.name : head;
    if (field)
      this.#readEnumField = context.enumField?.([field], { property, holder: () => (scope) => this.#holder(scope) });
  }

  /** Undefined where the path ends in an index. */
  get lastName(): string | undefined {
    return this.#last === undefined ? this.#head.name : this.#last.name;
  }

  /** It is a lone name that the statement sets. */
  get isVariable(): boolean {
    return this.#head.slot !== undefined && this.#last === undefined && this.#readOwnName === undefined;
  }

  /** What the path's last step reads from, for `value`. Of a lone name, only an instance of a class is given. */
  owner(scope: Scope): unknown {
    const isParameter = !scope.isSet(this.#head);
    if (this.#last === undefined) return isParameter && scope.shape === 'instance' ? scope.root : undefined;
    if (isParameter && scope.shape === 'scalar') return SCALAR;
    let target = untagged(this.#readHead(scope));
    for (const { name, read } of this.#between) {
      if (target === null && name !== undefined) return ABSENT;
      target = untagged(read(target));
    }
    return target;
  }

  value(scope: Scope, owner: unknown): unknown {
    if (this.#last === undefined) return this.#readHead(scope);
    if (owner === SCALAR) return scope.root;
    if (owner === ABSENT) return null;
    const field = this.#readEnumField?.(owner, scope, undefined);
    return field === undefined ? this.#last.read(owner) : field;
  }

  /** For a path that has given null: the name that is to blame, if one is misspelt. `owner` is what `owner` gave. */
  findSlip(scope: Scope, owner: unknown): Slip | undefined {
    if (this.#last !== undefined && owner !== null && owner !== ABSENT) return slipOf(this.#last, owner, scope);
    let target = this.#last === undefined ? null : untagged(this.#readHead(scope));
    if (target === null) {
      const detail = this.#findHeadSlip?.(scope.ownerOf(this.#head), scope);
      return detail === undefined ? undefined : { detail, name: this.#head.name };
    }
    for (const step of this.#between) {
      const next = untagged(step.read(target));
      if (next === null) return slipOf(step, target, scope);
      target = next;
    }
    return undefined;
  }

  /** What the step before the last reads from. */
  #holder(scope: Scope): unknown {
    if (this.#between.length === 0) return scope.ownerOf(this.#head);
    return this.#between
      .slice(0, -1)
      .reduce((target, { read }) => untagged(read(target)), untagged(this.#readHead(scope)));
  }

  #readHead(scope: Scope): unknown {
    return this.#readOwnName === undefined ? scope.read(this.#head) : this.#readOwnName(scope);
  }
}

function stepOf(key: string | undefined, name: string | undefined, { properties }: ScriptContext): PathStep {
  const findSlip = properties?.watch(name ?? key!, 'placeholder');
  return { name, findSlip, read: name === undefined ? keyReader(key!) : pathStepReader(name) };
}

function slipOf({ name, findSlip }: PathStep, owner: unknown, scope: Scope): Slip | undefined {
  const detail = findSlip?.(owner, scope);
  return detail === undefined ? undefined : { detail, name };
}

function keyReader(key: string): (target: unknown) => unknown {
  const index = /^\d+$/.test(key) ? Number(key) : undefined;
  return (target) => {
    const kind = kindOf(target);
    if (kind === 'null') throw failure('It indexes null.');
    const isByNumber = kind === 'map' ? !(target as Map<unknown, unknown>).has(key) : kind !== 'record';
    return readIndex(target, isByNumber ? (index ?? key) : key);
  };
}
