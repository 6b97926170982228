import { hasOwnResultMap, kindOf } from './elements.js';
import { invalidMapper, type MethodMetadata, type Operation } from './metadata.js';
import { KEY_OPTIONS, SELECT_OPTIONS, type StatementOptions } from './options.js';

const FOR_ANY_STATEMENT = ['@ResultType', ...['replica', 'optional'].map(asOption)];

/** Refuses the decorators and parameter defaults of a method that would silently have no effect. */
export function checkMethod(method: MethodMetadata): void {
  const { label, binding } = method;
  const ignored = findIgnoredDecorator(method, binding?.operation);
  if (ignored !== undefined) throw invalidMapper(label, ignored);
  if (binding?.operation === 'SelectPage' && binding.signature?.length === 0) {
    throw invalidMapper(label, '@SelectPage needs an argument that says which page to read: (page: PageRequest).');
  }
  const lost = binding?.signature?.find(({ hasDefault, passedAt }) => hasDefault && passedAt === undefined);
  if (lost === undefined) return;
  const detail =
    lost.name === undefined
      ? 'A default inside a destructured parameter would not reach the SQL. Use a plain parameter with a default.'
      : `The default of "${lost.name}" would not reach the SQL. Pass the parameter on: return mapped(..., ${lost.name}).`;
  throw invalidMapper(label, detail);
}

function findIgnoredDecorator(method: MethodMetadata, operation: Operation | undefined): string | undefined {
  const optionNames = method.options.flatMap(namesIn);
  const forSelects = [
    ...(method.resultType ? ['@ResultType'] : []),
    ...(method.resultMaps ? ['@ResultMap'] : []),
    ...(hasOwnResultMap(method) ? ['@Results'] : []),
    ...optionNames.filter((name) => SELECT_OPTIONS.includes(name)).map(asOption),
  ];
  const forKeys = [
    ...(method.selectKeys.length > 0 ? ['@SelectKey'] : []),
    ...optionNames.filter((name) => KEY_OPTIONS.includes(name)).map(asOption),
  ];
  const all = [...forSelects, ...forKeys, ...optionNames.map(asOption)];
  if (operation === undefined) return all[0] && `${all[0]} needs a statement decorator, such as @Select, beside it.`;

  const kind = kindOf(operation);
  const misplaced = kind === 'select' ? forKeys : kind === 'delete' ? [...forSelects, ...forKeys] : forSelects;
  if (misplaced.length > 0) return `${misplaced[0]} has no meaning beside @${operation}. Remove it.`;
  const forSql = method.sql.length === 0 && all.find((decorator) => !FOR_ANY_STATEMENT.includes(decorator));
  return forSql ? `${forSql} applies only to SQL in a decorator. Move it to the statement in the XML file.` : undefined;
}

function namesIn(options: StatementOptions): string[] {
  return Object.entries(options).flatMap(([name, value]) => (value === undefined ? [] : [name]));
}

function asOption(name: string): string {
  return `@Options({ ${name} })`;
}
