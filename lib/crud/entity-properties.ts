// Types are gone at run time, so the fields of a new instance are all that shows an undecorated property.
import { invalidMapper } from '../mapper/metadata.js';
import { membersOf } from '../results/objects/class-members.js';
import { accessorsOf } from '../support/accessors.js';
import type { Class } from '../support/class.js';
import { readClassProperties } from '../types/class-properties.js';
import { fieldsOf } from '../types/decorators.js';
import type { TableNameOptions } from './entity-decorators.js';

/**
 * The properties of an entity, each with the value that it has in a new instance. `marked` are those with a decorator of
 * a table. It throws if the compiler may have left a property out.
 */
export function propertiesOf(entity: Class, table: TableNameOptions, marked: readonly string[]): Map<string, unknown> {
  const { fields, setters, reserved, areFieldsKnown, takesOneObject } = membersOf(entity);
  const sample = areFieldsKnown ? (Reflect.construct(entity, takesOneObject ? [{}] : []) as object) : {};
  const initial = new Map<string, unknown>(Object.entries(sample));
  // A setter with no field of its name is no column.
  const typed = [...fieldsOf(entity).keys()].filter((name) => !accessorsOf(entity.prototype as object, name)?.setter);
  const decorated = [...marked, ...typed];

  if (table.properties === undefined) {
    if (!areFieldsKnown) throw hiddenProperties(entity, 'Its constructor fails without arguments.');
    const lost = decorated.find((name) => !fields.includes(name) && !setters.includes(name) && !reserved.has(name));
    if (lost !== undefined) throw leftOut(entity, `the field "${lost}"`);
    const keepsEmptyFields = [...initial.values()].includes(undefined) || definesFields(entity);
    if (!keepsEmptyFields) throw leftOut(entity, 'the fields without a value');
  }
  const names = [...fields, ...decorated, ...(table.excludeProperty ?? [])];
  return new Map(names.map((name) => [name, initial.get(name)]));
}

/** Whether the code of the class, or of an ancestor, shows that it was compiled with `useDefineForClassFields`. */
function definesFields(type: Class): boolean {
  const parent = Reflect.getPrototypeOf(type) as Class;
  return readClassProperties(type).isComplete || (parent.prototype !== undefined && definesFields(parent));
}

function leftOut(entity: Class, fields: string): Error {
  const advice = 'Set "useDefineForClassFields": true in tsconfig.json or .swcrc, and write no "declare".';
  return hiddenProperties(entity, `The compiler has left out ${fields}. ${advice}`);
}

function hiddenProperties(entity: Class, cause: string): Error {
  const detail =
    `The properties of this class can't be seen at run time. ${cause} ` +
    "Or list those that have no decorator: @TableName('book', { properties: ['title'] }).";
  return invalidMapper(entity.name, detail);
}
