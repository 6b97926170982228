import type { Class } from '../support/class.js';
import { enumFieldOf } from '../types/enum-fields.js';
import type { TypeRegistry } from '../types/type-registry.js';
import type { Scope } from './scope.js';
import { failure, kindOf } from './values/value-kinds.js';

/** Reads a field of an enum's member. It gives undefined for any other value. */
export type ReadEnumField = (value: unknown, scope: Scope, self: unknown) => unknown;

/** Where a statement has a value from. A member is only a number or a string, so this tells its enum. */
export interface MemberOrigin {
  /** The class in `@com.shop.Status@PAID`. */
  readonly className?: string | undefined;
  readonly property?: string | undefined;
  /** Compiles the way to the object that has `property`. */
  readonly holder?: () => (scope: Scope, self: unknown) => unknown;
}

/** Reads the first of `names` that an enum has. Where the origin does not tell the enum, all that fit must agree. */
export function enumFieldReader(
  types: Pick<TypeRegistry, 'enums' | 'fieldsOf' | 'resolve'>,
  names: readonly string[],
  { className, property, holder }: MemberOrigin,
): ReadEnumField | undefined {
  const tables = new Map(
    types.enums.flatMap((members) => {
      const table = names.map((name) => enumFieldOf(members, name)).find((each) => each !== undefined);
      return table === undefined ? [] : [[members, table] as const];
    }),
  );
  if (tables.size === 0) return undefined;
  const named = className === undefined ? undefined : types.resolve(className);
  const readHolder = property === undefined ? undefined : holder?.();
  return (value, scope, self) => {
    if (typeof value !== 'string' && typeof value !== 'number') return undefined;
    const object = readHolder?.(scope, self);
    const fields = kindOf(object) === 'instance' ? types.fieldsOf((object as object).constructor as Class) : undefined;
    const type = named?.kind === 'enum' ? named : fields?.get(property!)?.type;
    if (type !== undefined) return type.kind === 'enum' ? tables.get(type.members)?.get(value) : undefined;
    const found = [...tables.values()].filter((table) => table.has(value)).map((table) => table.get(value));
    if (found.every((each) => each === found[0])) return found[0];
    throw failure(
      `It reads "${names.at(-1)!}" of a value that is a member of several enums, in which that field differs. ` +
        'Pass the member in a property that has @Field(() => YourEnum), or pass the value of the field.',
    );
  };
}
