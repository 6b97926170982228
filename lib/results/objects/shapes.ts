import { ResultError } from '../../errors/result-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import type { Class } from '../../support/class.js';
import { didYouMean } from '../../support/did-you-mean.js';
import type { Declared, TypeRegistry } from '../../types/type-registry.js';
import type { ValueType } from '../../types/value-type.js';
import type { ObjectFactory } from '../object-factory.js';
import { PropertyPath, splitPath } from './property-path.js';
import { Shape } from './shape.js';

/** A property of a result object, or of an object inside it. */
export interface Property {
  readonly path: PropertyPath;
  readonly declared: Declared;
}

export type Constructor = (args?: readonly unknown[]) => object;

const DOTTED_NAMES = /^[\p{L}_$][\p{L}\p{N}_$]*(?:\.[\p{L}_$][\p{L}\p{N}_$]*)+$/u;

/** Knows the shape of each result type, finds properties in them and creates their objects. */
export class Shapes {
  readonly #types: TypeRegistry;
  readonly #factory: ObjectFactory | undefined;
  readonly #byClass = new WeakMap<Class, Shape>();

  constructor(types: TypeRegistry, factory: ObjectFactory | undefined) {
    this.#types = types;
    this.#factory = factory;
  }

  of(type: ValueType | undefined): Shape {
    if (type?.kind !== 'class') return type?.kind === 'map' ? Shape.MAP : Shape.PLAIN;
    let shape = this.#byClass.get(type.class);
    if (shape === undefined) {
      this.#byClass.set(type.class, (shape = new Shape(type.class, this.#types.fieldsOf(type.class))));
    }
    return shape;
  }

  ofObject(object: object): Shape {
    const type = classOf(object);
    return type === undefined ? Shape.MAP : this.of({ kind: 'class', class: type });
  }

  constructorOf({ type, members }: Shape): Constructor {
    const factory = this.#factory;
    const defaults = members?.takesOneObject ? [Object.freeze({})] : [];
    if (factory !== undefined) return (args = defaults) => factory.create(type ?? Object, args);
    if (type === undefined) return plainObjects();
    return (args = defaults) => (args.length === 0 ? new type() : new type(...(args as never[])));
  }

  /** No code of the user's runs when an object of this shape is made. */
  isPlain({ type }: Shape): boolean {
    return type === undefined && this.#factory === undefined;
  }

  /** The property that a mapping names. It throws if a class along the path lacks it. */
  property(shape: Shape, path: string, location?: SourceLocation): Property {
    return this.#walk(shape, splitPath(path), (owner, name) => {
      if (owner.canSet(name)) return name;
      throw unknownProperty(owner, name, location);
    })!;
  }

  /** The property that auto-mapping finds for a column label. */
  match(shape: Shape, label: string, ignoresUnderscores: boolean): Property | undefined {
    const isPath = shape === Shape.MAP || DOTTED_NAMES.test(label);
    return this.#walk(shape, isPath ? label.split('.') : [label], (owner, name) =>
      owner.match(name, ignoresUnderscores),
    );
  }

  #walk(root: Shape, steps: string[], find: (owner: Shape, step: string) => string | undefined): Property | undefined {
    const names: string[] = [];
    const constructors: Constructor[] = [];
    let owner = root;
    let declared: Declared = {};
    for (const step of steps) {
      if (names.length > 0) {
        const { type } = declared;
        if (type !== undefined || owner !== Shape.MAP) owner = this.of(type);
        constructors.push(type?.kind === 'list' ? () => [] : this.constructorOf(owner));
      }
      const name = find(owner, step);
      if (name === undefined) return undefined;
      names.push(name);
      declared = declared.type?.kind === 'list' ? { type: declared.type.element } : owner.declared(name);
    }
    return { path: new PropertyPath(names, constructors), declared };
  }
}

/** Makes what `{}` does. V8 sizes a constructor's objects to fit, where `{}` has room for four properties and then grows. */
function plainObjects(): Constructor {
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return () => new (Plain as unknown as new () => object)();
}

/** Undefined for a plain object of any realm, and for a Map. */
export function classOf(object: object): Class | undefined {
  const prototype = Reflect.getPrototypeOf(object);
  const isPlain = prototype === null || Reflect.getPrototypeOf(prototype) === null || object instanceof Map;
  return isPlain ? undefined : (prototype.constructor as Class);
}

export function unknownProperty(shape: Shape, name: string, location?: SourceLocation): ResultError {
  const help =
    didYouMean(
      name,
      shape.names.filter((other) => other !== name),
    ) || ' Declare it with @Field().';
  const detail = `${shape.type?.name} has no property "${name}" that can be set.${help}`;
  return new ResultError('UNKNOWN_PROPERTY', detail, { location });
}
