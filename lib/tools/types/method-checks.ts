import { TableInfo } from '../../crud/table-info.js';
import type { Model } from '../../mapping/model.js';
import { ArgumentReader } from '../../mapper/argument-reader.js';
import { MapperDefinition } from '../../mapper/mapper-definition.js';
import type { Binding, MapperClass, MethodMetadata } from '../../mapper/metadata.js';
import { literal } from '../generator/print/typescript.js';
import type { ModelTypes, StatementType } from './derive-types.js';

/** The assertions for the methods of a mapper class, which the file knows as `localName`. Each is a type. */
export function methodChecksOf(
  mapperClass: MapperClass,
  localName: string,
  model: Model,
  { statements }: ModelTypes,
): string[] {
  const checks: string[] = [];
  const seen = new Set<string>();
  const definition = new MapperDefinition(mapperClass);
  for (const [method, { statementId }] of definition.bind(model.catalog)) {
    const { name, binding, returns } = method;
    const types = statements.get(statementId);
    const givesRows = binding!.operation !== 'Flush' && returns !== 'boolean' && returns !== 'list';
    if (types === undefined || seen.has(name) || !givesRows) continue;
    seen.add(name);
    const signature = `${localName}[${literal(name)}]`;
    const label = literal(`${mapperClass.name}.${name}`);
    const id = literal(statementId);
    const check = binding!.operation === 'Select' ? 'List' : 'Result';
    checks.push(`check.${check}<${label}, ${signature}, ${resultOf(binding!, `Rows[${id}]`, types)}>`);
    const args = argumentsOf(method, signature, types);
    const { outputs } = types.parameter;
    const wanted = outputs.length === 0 ? `Inputs[${id}]` : `Omit<Inputs[${id}], ${outputs.map(literal).join(' | ')}>`;
    if (args !== undefined) checks.push(`check.Arguments<${label}, [${args.join(', ')}], ${wanted}>`);
  }
  const listId = `${model.catalog.namespace(definition.namespace)}.selectList`;
  const entity = model.statements.get(listId)?.source?.options.entity;
  if (entity?.isGenerated && statements.has(listId) && !seen.has('selectList')) {
    checks.push(entityCheckOf(TableInfo.of(entity.type), localName, listId));
  }
  return checks;
}

/** Compares the properties that a `BaseMapper` selects with the columns of its table. */
function entityCheckOf({ entity, columns }: TableInfo, localName: string, id: string): string {
  const selected = columns.filter(({ isSelected }) => isSelected).map(({ property }) => literal(property));
  const row = `Awaited<ReturnType<${localName}['selectList']>>[number]`;
  const declared = `Pick<${row}, keyof ${row} & (${selected.join(' | ')})>`;
  return `check.Result<${literal(entity.name)}, () => ${declared}, NonNullable<Rows[${literal(id)}]>>`;
}

function resultOf({ operation, mapKey = '' }: Binding, row: string, types: StatementType): string {
  switch (operation) {
    case 'Select':
      return row;
    case 'SelectOne':
      return types.alwaysHasRow ? row : `${row} | null`;
    case 'SelectMap':
      return `Map<check.KeyOf<${row}, ${literal(mapKey)}>, ${row}>`;
    case 'SelectCursor':
      return `AsyncIterableIterator<${row}>`;
    case 'SelectPage':
      return `{ list: ${row}[]; [name: string]: unknown }`;
    default:
      return 'number';
  }
}

/**
 * Each argument that may be data, as `[type, names, hasParam]`. Undefined where another decorator hides the method's
 * source. The real reader is given a marker for each argument, so a page and row bounds are left out as in a call.
 */
function argumentsOf(
  method: MethodMetadata,
  signatureType: string,
  { testsParameter }: StatementType,
): string[] | undefined {
  const { signature } = method.binding!;
  if (signature === undefined) return undefined;
  const markers = signature.map(() => ({}));
  const { parameter } = new ArgumentReader(method, method.binding!).read(markers);
  if (parameter === undefined) return [];
  const { values, names } = parameter;
  return values.map((value, index) => {
    const position = Array.isArray(value) ? markers.length - 1 : markers.indexOf(value as object);
    const { isRest, hasDefault } = signature[position]!;
    const given = `Parameters<${signatureType}>[${position}]`;
    const present =
      testsParameter && names.isSole ? `NonNullable<${given}>` : hasDefault ? `Exclude<${given}, undefined>` : given;
    const own = [...names.positions].filter(([, at]) => at === index).map(([name]) => literal(name));
    return `[${isRest ? `${given}[]` : present}, ${own.join(' | ') || 'never'}, ${method.params.has(position)}]`;
  });
}
