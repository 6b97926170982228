import type { Class } from '../../support/class.js';
import type { Declared } from '../../types/type-registry.js';
import { type ClassMembers, membersOf } from './class-members.js';

const UNDECLARED: Declared = {};

/** The properties that objects of one result type take. */
export class Shape {
  /** Its keys are the labels as they are, whatever `mapUnderscoreToCamelCase` says. */
  static readonly MAP: Shape = new Shape();
  static readonly PLAIN: Shape = new Shape();

  /** Undefined for plain objects. */
  readonly type: Class | undefined;
  readonly members: ClassMembers | undefined;
  /** It declares no fields, and so takes any. */
  readonly isOpen: boolean;
  readonly #properties: ReadonlyMap<string, Declared>;
  readonly #byLowerCase: ReadonlyMap<string, string>;

  constructor(type?: Class, declared: ReadonlyMap<string, Declared> = new Map()) {
    const members = type && membersOf(type);
    const found = [...(members?.setters ?? []), ...(members?.fields ?? [])];
    this.type = type;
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
