import { ResultError } from '../../errors/result-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { isRecord } from '../../expression/values/value-kinds.js';
import { accessorsOf } from '../../support/accessors.js';
import type { Class } from '../../support/class.js';
import { didYouMean } from '../../support/did-you-mean.js';
import type { Declared, TypeRegistry } from '../../types/type-registry.js';
import type { ValueType } from '../../types/value-type.js';
import type { ObjectFactory } from '../object-factory.js';
import { type ClassMembers, membersOf } from './class-members.js';
import { ResultPath, splitPath } from './result-path.js';

/** A property of a result object, or of an object inside it. */
interface Property {
  readonly path: ResultPath;
  readonly declared: Declared;
}

/** Creates a result object, through the object factory if there is one. */
export type Constructor = (args?: readonly unknown[]) => object;

const DOTTED_NAMES = /^[\p{L}_$][\p{L}\p{N}_$]*(?:\.[\p{L}_$][\p{L}\p{N}_$]*)+$/u;

const UNDECLARED: Declared = {};

/** The properties that objects of one result type take. */
export class Shape {
  /** Its keys are the labels as they are, whatever `mapUnderscoreToCamelCase` says. */
  static readonly MAP: Shape = new Shape();
  static readonly PLAIN: Shape = new Shape();
  readonly members: ClassMembers | undefined;
  /** It declares no fields, so it takes any property. */
  readonly isOpen: boolean;
  readonly #properties: ReadonlyMap<string, Declared>;
  readonly #byLowerCase: ReadonlyMap<string, string>;

  constructor(
    /** Undefined for plain objects. */
    readonly type?: Class,
    declared: ReadonlyMap<string, Declared> = new Map(),
  ) {
    const members = type && membersOf(type);
    const found = [...(members?.setters ?? []), ...(members?.fields ?? [])];
    this.members = members;
    this.#properties = new Map([...found.map((name) => [name, UNDECLARED] as const), ...declared]);
    this.#byLowerCase = new Map(this.names.map((name) => [name.toLowerCase(), name]));
    this.isOpen = !members?.areFieldsKnown || (declared.size === 0 && members.fields.length === 0);
  }

  get names(): string[] {
    return [...this.#properties.keys()];
  }

  /** What is declared for a property, even one that only the constructor can set. */
  declared(name: string | undefined): Declared {
    return (name === undefined ? undefined : this.#properties.get(name)) ?? UNDECLARED;
  }

  canSet(name: string): boolean {
    if (this.members?.isFrozen) return this.members.setters.includes(name);
    return (this.isOpen || this.#properties.has(name)) && !this.members?.reserved.has(name);
  }

  /** The property that a column label stands for, if there is one. */
  match(label: string, ignoresUnderscores: boolean): string | undefined {
    if (this === Shape.MAP) return label;
    const wanted = ignoresUnderscores ? label.replaceAll('_', '') : label;
    const known = this.#properties.has(wanted) ? wanted : this.#byLowerCase.get(wanted.toLowerCase());
    const name = known ?? (this.isOpen ? (ignoresUnderscores ? camelCase(label) : label) : undefined);
    return name !== undefined && this.canSet(name) ? name : undefined;
  }
}

/** `userName` for `user_name` and `USER_NAME`. A word in mixed case keeps its capitals, so `userName` stays. */
export function camelCase(label: string): string {
  if (!/^[\p{L}\p{N}_$]+$/u.test(label)) return label;
  const words = label.split('_').filter((word) => word !== '');
  const cased = words.map((word, index) => {
    const rest = word === word.toUpperCase() ? word.slice(1).toLowerCase() : word.slice(1);
    return (index === 0 ? word[0]!.toLowerCase() : word[0]!.toUpperCase()) + rest;
  });
  return cased.join('') || label;
}

/** Knows the shape of each result type, finds properties in them and creates their objects. */
export class Shapes {
  readonly #byClass = new WeakMap<Class, Shape>();

  constructor(
    private readonly types: TypeRegistry,
    private readonly factory: ObjectFactory | undefined,
  ) {}

  of(type: ValueType | undefined): Shape {
    if (type?.kind !== 'class') return type?.kind === 'map' ? Shape.MAP : Shape.PLAIN;
    let shape = this.#byClass.get(type.class);
    if (shape === undefined) {
      this.#byClass.set(type.class, (shape = new Shape(type.class, this.types.fieldsOf(type.class))));
    }
    return shape;
  }

  ofObject(object: object): Shape {
    const type = classOf(object);
    return type === undefined ? Shape.MAP : this.of({ kind: 'class', class: type });
  }

  constructorOf({ type, members }: Shape): Constructor {
    const factory = this.factory;
    const defaults = members?.takesOneObject ? [Object.freeze({})] : [];
    if (factory !== undefined) return (args = defaults) => factory.create(type ?? Object, args);
    if (type === undefined) return plainObjects();
    return (args = defaults) => (args.length === 0 ? new type() : new type(...(args as never[])));
  }

  /** No code of the user's runs when an object of this shape is made. */
  isPlain({ type }: Shape): boolean {
    return type === undefined && this.factory === undefined;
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
    const hasAccessors = root.type !== undefined && accessorsOf(root.type.prototype as object, names[0]!) !== undefined;
    return { path: new ResultPath(names, constructors, hasAccessors), declared };
  }
}

/** Creates plain objects. V8 sizes a constructor's objects to fit, where `{}` has room for only four properties. */
function plainObjects(): Constructor {
  function Plain(): void {}
  Plain.prototype = Object.prototype;
  return () => new (Plain as unknown as new () => object)();
}

/** Undefined for a plain object of any realm, and for a Map. */
export function classOf(object: object): Class | undefined {
  return isRecord(object) || object instanceof Map ? undefined : (Reflect.getPrototypeOf(object)!.constructor as Class);
}

/** The error for a property that a class lacks, with a suggestion. */
export function unknownProperty(shape: Shape, name: string, location?: SourceLocation): ResultError {
  const others = shape.names.filter((other) => other !== name);
  const help = didYouMean(name, others) || ' Declare it with @Field().';
  const detail = `${shape.type?.name} has no property "${name}" that can be set.${help}`;
  return new ResultError('UNKNOWN_PROPERTY', detail, { location });
}
