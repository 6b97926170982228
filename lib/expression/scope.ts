import { ScriptError } from '../errors/script-error.js';
import { didYouMean } from '../support/did-you-mean.js';
import { isBuiltInScalar, type TypeRegistry } from '../types/type-registry.js';
import { accessorsOf } from '../support/accessors.js';
import { type ArgumentNames, COLLECTION_NAMES, MethodArguments, parameterObjectOf } from './method-arguments.js';
import { RawSql } from './raw-sql.js';
import { lazyValueOf, settled } from './values/lazy-values.js';
import { entryOf } from './values/members.js';
import { type Fields, kindOf } from './values/value-kinds.js';
import type { Variable } from './variables.js';

/** What names mean in one call of a statement. */
export class Scope {
  /** The tagged value of each variable; undefined while it is not set. */
  readonly slots: unknown[];
  /** How names are resolved: any name means a scalar, a few names mean a collection, and an object has its own. */
  readonly shape: 'scalar' | 'collection' | 'record' | 'instance' | 'arguments';
  /** The sole argument, or all of them in an array. */
  readonly root: unknown;
  /** The last object in which this call has found no misspelt name. */
  harmlessObject: unknown;
  readonly #names: ArgumentNames | undefined;

  constructor(
    private readonly parameter: unknown,
    slotCount: number,
    types: Pick<TypeRegistry, 'isScalar'>,
  ) {
    this.slots = [];
    for (let slot = 0; slot < slotCount; slot++) this.slots.push(undefined);
    let root = parameter;
    if (parameter instanceof MethodArguments) {
      this.#names = parameter.names;
      root = parameter.names.isSole ? parameter.values[0] : parameter.values;
    }
    this.root = settled(root) ?? null;
    this.shape = this.#names?.isSole === false ? 'arguments' : shapeOf(this.root, types);
  }

  /** `_parameter`. As in MyBatis, a lone list is wrapped in a map of its names. */
  get parameterObject(): unknown {
    if (this.shape === 'collection') {
      return Object.fromEntries(
        [...COLLECTION_NAMES, ...(this.#names?.declared ?? [])].map((name) => [name, this.root]),
      );
    }
    return this.shape === 'arguments' ? parameterObjectOf(this.parameter) : this.root;
  }

  isSet({ slot }: Variable): boolean {
    return slot !== undefined && this.slots[slot] !== undefined;
  }

  /** What a name means in `#{}`. */
  read({ name, slot }: Variable): unknown {
    const value = slot === undefined ? undefined : this.slots[slot];
    return settled(value === undefined ? this.#readParameter(name) : value);
  }

  /** What a name means in an expression. There, a parameter that has a type handler still has its properties. */
  evaluate(variable: Variable): unknown {
    const { root, shape } = this;
    if (shape !== 'scalar' || isBuiltInScalar(root) || root instanceof RawSql || this.isSet(variable)) {
      return this.read(variable);
    }
    const { name } = variable;
    const value = entryOf(root as object, name);
    if (value !== undefined) return value;
    const isProperty = kindOf(root) === 'map' ? !this.#names?.positions.has(name) : Object.hasOwn(root as object, name);
    return isProperty ? null : root;
  }

  #readParameter(name: string): unknown {
    const { root, shape } = this;
    if (shape === 'scalar') return root;
    if (shape === 'record' || shape === 'instance') {
      const lazy = lazyValueOf(root as object, name);
      if (lazy !== undefined) return lazy;
      const hasGetter = shape === 'instance' && accessorsOf(root as object, name) !== undefined;
      if (!hasGetter && Object.hasOwn(root as object, name)) return (root as Fields)[name] ?? null;
      const inherited = shape === 'instance' ? entryOf(root as object, name) : undefined;
      if (inherited !== undefined) return inherited;
      return this.#names?.positions.has(name) ? root : null;
    }
    const position = this.#names?.positions.get(name);
    if (shape === 'arguments' && position !== undefined) return (root as unknown[])[position] ?? null;
    if (shape === 'collection' && (position !== undefined || COLLECTION_NAMES.includes(name))) return root;
    throw this.#unknown(name);
  }

  /** The object that a name is read from, if the name is no variable and the parameter is an object. */
  ownerOf(variable: Variable): unknown {
    return (this.shape === 'record' || this.shape === 'instance') && !this.isSet(variable) ? this.root : undefined;
  }

  #unknown(name: string): ScriptError {
    const declared = this.#names?.declared ?? [];
    const numbered = declared.map((_, position) => `param${position + 1}`);
    const names = [...new Set([...declared, ...(this.shape === 'collection' ? COLLECTION_NAMES : numbered)])];
    const known = names.length === 0 ? 'The method has no arguments.' : `The names are ${names.join(', ')}.`;
    const advice = declared.length === 0 ? '' : ` To give an argument that name, write @Param('${name}').`;
    const detail = `No parameter is named "${name}".${didYouMean(name, names)} ${known}${advice}`;
    return new ScriptError('UNKNOWN_PARAMETER', detail);
  }
}

function shapeOf(root: unknown, types: Pick<TypeRegistry, 'isScalar'>): Scope['shape'] {
  const kind = kindOf(root);
  if (kind === 'record') return kind;
  if (kind === 'array' || kind === 'set') return 'collection';
  return root instanceof RawSql || types.isScalar(root) ? 'scalar' : 'instance';
}
