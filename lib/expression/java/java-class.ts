import { simpleNameOf } from '../../support/java-classes.js';
import { kindOf, type ValueKind } from '../values/value-kinds.js';

const CLASS_NAMES: Readonly<Partial<Record<ValueKind, string>>> = {
  string: 'java.lang.String',
  boolean: 'java.lang.Boolean',
  date: 'java.util.Date',
  array: 'java.util.ArrayList',
  set: 'java.util.HashSet',
  map: 'java.util.HashMap',
  record: 'java.util.HashMap',
  bytes: '[B',
};

/** What `getClass()` gives: enough to tell values apart, and no way to the class itself. */
export class JavaClass {
  readonly name: string;
  readonly simpleName: string;
  readonly array: boolean;

  constructor(value: unknown) {
    const kind = kindOf(value);
    this.name = kind === 'number' ? numberClassOf(value) : (CLASS_NAMES[kind] ?? (value as object).constructor.name);
    this.array = kind === 'bytes';
    this.simpleName = this.array ? 'byte[]' : simpleNameOf(this.name);
  }

  equals(other: unknown): boolean {
    return other instanceof JavaClass && other.name === this.name;
  }

  toString(): string {
    return `class ${this.name}`;
  }
}

function numberClassOf(value: unknown): string {
  if (typeof value === 'number' && value === (value | 0)) return 'java.lang.Integer';
  return typeof value === 'bigint' || Number.isInteger(value) ? 'java.lang.Long' : 'java.lang.Double';
}
