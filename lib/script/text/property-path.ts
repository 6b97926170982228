import { nameReader } from '../../expression/expression-context.js';
import type { Scope } from '../../expression/scope.js';
import { pathStepReader, readIndex } from '../../expression/values/properties.js';
import { untagged } from '../../expression/values/tagged-values.js';
import { failure, kindOf } from '../../expression/values/value-kinds.js';
import type { ScriptContext } from '../script-context.js';

/** The path of a `#{}`, such as `book.tags[0]`. It is not an expression: a key in brackets has no quotes. */
export interface PropertyPath {
  /** The first name. */
  readonly head: string;
  /** The last name, unless the path ends in an index. */
  readonly field: string | undefined;
  /** Gives the object that the last step reads from. A path of one name has none. */
  readonly owner: ((scope: Scope) => unknown) | undefined;
  readonly value: (scope: Scope, owner: unknown) => unknown;
}

interface PathStep {
  readonly name: string | undefined;
  readonly read: (target: unknown) => unknown;
}

/** The owner of a path that met null before a name, and so gives null. Null before an index is an error in MyBatis. */
const ABSENT = Symbol('absent');

const HEAD = /^[^.[]*/;
const STEP = /\[([^[\]]*)\]|\.?([^.[]+|\[)/g;

export function compilePath(path: string, context: ScriptContext): PropertyPath {
  const head = HEAD.exec(path)![0];
  const steps = [...path.slice(head.length).matchAll(STEP)].map(([, key, name]): PathStep => {
    return { name, read: name === undefined ? keyReader(key!) : pathStepReader(name) };
  });
  const variable = context.variables.reference(head);
  const isOwnName = !context.isStatic && (head === '_parameter' || head === '_databaseId');
  const readHead = isOwnName ? nameReader(head, context) : (scope: Scope) => scope.read(variable);
  const last = steps.pop();
  if (last === undefined) return { head, field: head, owner: undefined, value: readHead };

  return {
    head,
    field: last.name,
    owner: (scope) => {
      // A scalar parameter answers to every path.
      if (scope.shape === 'scalar' && !scope.isSet(variable)) return undefined;
      let target = untagged(readHead(scope));
      for (const step of steps) {
        if (target === null && step.name !== undefined) return ABSENT;
        target = untagged(step.read(target));
      }
      return target;
    },
    value: (scope, owner) => {
      if (owner === undefined) return scope.root;
      return owner === ABSENT ? null : last.read(owner);
    },
  };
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
