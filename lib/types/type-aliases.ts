import { ConfigurationError } from '../errors/configuration-error.js';
import type { Class } from '../support/class.js';
import { simpleNameOf } from '../support/java-classes.js';
import { BUILT_IN_CLASSES, BUILT_IN_TYPES } from './built-in-types.js';
import { aliasOf, type FieldType } from './decorators.js';
import { NameTable } from './name-table.js';
import type { AliasDeclaration, TypeAliasesOption } from './type-options.js';
import type { EnumObject, ValueType } from './value-type.js';

type Target = Class | EnumObject | string;

/** Says what each type name stands for. */
export class TypeAliases {
  readonly #registered = new NameTable<Target>();
  /** The Java name behind each `<typeAlias>`. */
  readonly #declared = new Map<string, string>();
  readonly classes: readonly Class[];
  readonly enums: readonly EnumObject[];

  constructor(option: TypeAliasesOption = [], declarations: readonly AliasDeclaration[] = []) {
    const entries: [string, Target][] = isArray(option)
      ? option.map((type, index) => [type?.name ?? String(index), type])
      : Object.entries(option);
    for (const [name, target] of entries) this.#register(name, target);
    for (const { alias, type } of declarations) this.#declared.set((alias ?? simpleNameOf(type)).toLowerCase(), type);
    const targets = [...new Set(entries.map(([, target]) => target))];
    this.classes = targets.filter((target) => typeof target === 'function');
    this.enums = targets.filter((target) => typeof target === 'object');
  }

  resolve(type: FieldType): ValueType {
    if (typeof type === 'string') return this.#resolveName(type.trim(), []);
    if (isArray(type)) return { kind: 'list', element: this.resolve(type[0]) };
    if (type == null) {
      const detail = 'A type is undefined, as an imported class is in an import cycle. Write it as () => Type.';
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    if (typeof type === 'object') return { kind: 'enum', members: type };
    if (type.prototype === undefined) return this.resolve((type as () => Class | EnumObject)());
    return BUILT_IN_CLASSES.get(type) ?? { kind: 'class', class: type as Class };
  }

  #register(name: string, target: Target): void {
    if (!isTarget(target)) {
      const detail = `typeAliases["${name}"] must be a class, an enum or the name of another type.`;
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    const alias = typeof target === 'function' ? aliasOf(target) : undefined;
    for (const each of alias === undefined ? [name] : [name, alias]) {
      if ((this.#registered.exact(each) ?? target) !== target) {
        const detail = `Two types are named "${each}". Register each under its full Java name in typeAliases.`;
        throw new ConfigurationError('INVALID_OPTION', detail);
      }
      this.#registered.add(each, target);
    }
  }

  /** `followed` holds the names that led here, so that an alias of itself ends. */
  #resolveName(name: string, followed: readonly string[]): ValueType {
    const key = name.toLowerCase();
    const isNew = !followed.includes(key);
    const follow = (target: Target): ValueType =>
      typeof target === 'string' ? this.#resolveName(target, [...followed, key]) : this.resolve(target);

    const named = isNew ? (this.#registered.exact(name) ?? this.#declared.get(key)) : undefined;
    if (named !== undefined) return follow(named);
    const builtIn = BUILT_IN_TYPES.get(key);
    if (builtIn !== undefined) return builtIn;
    if (name.endsWith('[]')) return { kind: 'list', element: follow(name.slice(0, -2)) };

    const matches = isNew ? this.#registered.matches(name) : [];
    if (matches.length > 1) {
      const detail = `Several types in typeAliases have the simple name "${name}". Write the full name here.`;
      throw new ConfigurationError('INVALID_OPTION', detail);
    }
    return matches[0] === undefined ? { kind: 'unregistered', name } : follow(matches[0]);
  }
}

/** `Array.isArray` does not narrow a type to a readonly array. */
function isArray(value: unknown): value is readonly unknown[] {
  return Array.isArray(value);
}

function isTarget(target: unknown): boolean {
  if (typeof target === 'string' || typeof target === 'function') return true;
  if (typeof target !== 'object' || target === null) return false;
  return Object.values(target).every((member) => typeof member === 'string' || typeof member === 'number');
}
