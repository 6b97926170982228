import { type EnumConversion, Mismatch } from './conversion.js';
import { memberNamesOf } from './value-type.js';

type Member = string | number;

/** Pairs the members of an enum with what is stored for them. */
export class EnumTable {
  readonly #stored = new Map<unknown, Member>();
  readonly #members = new Map<string, Member>();
  readonly #names: string;

  constructor({ members, storedAs }: EnumConversion) {
    const names = memberNamesOf(members);
    names.forEach((name, ordinal) => {
      const value = members[name]!;
      const stored = { name, ordinal, value }[storedAs];
      if (!this.#stored.has(value)) this.#stored.set(value, stored);
      this.#members.set(String(stored), value);
    });
    this.#names = names.join(', ');
  }

  toStored(member: unknown): Member {
    return this.#stored.get(member) ?? this.#refuse();
  }

  toMember(stored: string): Member {
    return this.#members.get(stored) ?? this.#refuse();
  }

  #refuse(): never {
    throw new Mismatch(`is none of the enum's members (${this.#names})`);
  }
}
