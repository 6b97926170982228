import { ResultError } from '../../errors/result-error.js';
import type { ResultMapping, SelectMapping } from '../../mapping/result-map.js';
import { didYouMean } from '../../support/did-you-mean.js';
import type { Row } from '../../types/result-set.js';
import type { Declared } from '../../types/type-registry.js';
import type { MappingRun } from '../mapping-run.js';
import { nestedValue } from '../nested-selects.js';
import { writeProperty } from '../objects/result-path.js';
import { camelCase, type Constructor, type Shape } from '../objects/shapes.js';
import { isAutoMapped } from './auto-mapping.js';
import { cardinalityOf } from './nested-target.js';
import type { ArgumentLoad, MapNode, PlanContext } from './object-plan.js';
import { parameterReader } from './selected-property.js';

/** How a row's object is constructed. */
export interface Construction {
  readonly construct: Constructor;
  readonly arguments: readonly Argument[];
  /** The columns that the constructor takes by name. Auto-mapping skips them. */
  readonly takenColumns?: number[];
  /** It runs even if every argument is null. In MyBatis, one that `<constructor>` describes never does. */
  readonly takesEmptyRow?: boolean;
}

interface Argument {
  /** Where its value comes from, unless that is a column: a result map, or a nested select. */
  readonly source?: MapNode | SelectMapping;
  read(row: Row, run: MappingRun): unknown;
  /** The nested selects whose results `read` needs, since `read` can't wait. */
  loads?(row: Row): ArgumentLoad[];
}

const OMITTED: Argument = { read: () => undefined };

/** Works out the constructor's arguments, from `<constructor>` or else from the columns. */
export function planConstruction(context: PlanContext, node: MapNode, shape: Shape): Construction {
  const { members } = shape;
  const construct = context.shapes.constructorOf(shape);
  if (node.resultMap.constructorArguments.length > 0) {
    if (members === undefined || members.takesOneObject || members.parameters.length === 0) {
      return asProperties(context, node, shape, construct);
    }
    return { construct, arguments: mappedArguments(context, node, shape) };
  }
  if (!members?.requiredCount) return { construct, arguments: [] };
  return { construct, ...automaticArguments(context, node, shape) };
}

/** Where no constructor takes the arguments, as for a Java class that was not ported, they become properties. */
function asProperties(context: PlanContext, node: MapNode, shape: Shape, construct: Constructor): Construction {
  const mappings = node.resultMap.constructorArguments;
  const names = mappings.map((mapping) => propertyFor(mapping, shape));
  const fill = (object: object, values: readonly unknown[]): object => {
    values.forEach((value, index) => {
      if (value !== null || context.settings.callSettersOnNulls) writeProperty(object, names[index]!, value);
    });
    return object;
  };
  return {
    construct: (values = []) =>
      shape.members?.takesOneObject ? construct([fill({}, values)]) : fill(construct(), values),
    arguments: mappings.map((mapping, index) => argumentOf(context, node, mapping, shape.declared(names[index]))),
  };
}

function propertyFor(mapping: ResultMapping, shape: Shape): string {
  if (mapping.property !== undefined) return mapping.property;
  if (mapping.kind === 'column') return shape.match(mapping.column, true) ?? camelCase(mapping.column);
  const detail =
    'No constructor takes this argument, so it must become a property. ' +
    'Give it a name=, or register a class with that constructor in typeAliases.';
  throw new ResultError('INVALID_RESULT_MAP', detail, { location: mapping.location });
}

function mappedArguments(context: PlanContext, node: MapNode, shape: Shape): Argument[] {
  const { parameters, requiredCount } = shape.members!;
  const { constructorArguments: mappings, location } = node.resultMap;
  const byPosition: Argument[] = [];
  for (const [order, mapping] of mappings.entries()) {
    const position = mapping.property === undefined ? order : parameters.indexOf(mapping.property);
    if (position < 0) {
      const names = parameters.filter((name) => name !== undefined);
      const help = didYouMean(mapping.property!, names);
      const detail = `${signatureOf(shape)} has no parameter "${mapping.property}".${help}`;
      throw new ResultError('INVALID_RESULT_MAP', detail, { location: mapping.location });
    }
    byPosition[position] = argumentOf(context, node, mapping, shape.declared(parameters[position]));
  }
  if (byPosition.length > parameters.length && parameters.at(-1) !== undefined) {
    const detail = `<constructor> has ${mappings.length} arguments, which is more than ${signatureOf(shape)} takes.`;
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  const unfilled = parameters.findIndex((_, position) => position < requiredCount && !byPosition[position]);
  if (unfilled >= 0) {
    const detail =
      `<constructor> has no argument for "${parameters[unfilled]}" in ${signatureOf(shape)}. ` +
      'Add one, or give the parameter a default value.';
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  return Array.from(byPosition, (argument) => argument ?? OMITTED);
}

/** A constructor that no mapping describes takes the columns in their order, or by name if the settings say so. */
function automaticArguments(context: PlanContext, node: MapNode, shape: Shape): Omit<Construction, 'construct'> {
  const members = shape.members!;
  const { columns, settings } = context;
  const { location } = node.resultMap;
  const signature = signatureOf(shape);
  if (!isAutoMapped(context, { ...node, isJoined: false })) {
    const detail = `${signature} needs arguments. Add a <constructor>, or turn auto-mapping on.`;
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  const isByName = settings.argNameBasedConstructorAutoMapping;
  const candidates = columns.withPrefix(isByName ? node.prefix : '');
  const fold = (label: string): string =>
    (settings.mapUnderscoreToCamelCase ? label.replaceAll('_', '') : label).toLowerCase();
  const parameters = isByName ? members.parameters : members.parameters.slice(0, members.requiredCount);
  const values = parameters.map((parameter, position) => {
    const column = isByName
      ? candidates.find(({ name }) => fold(name) === parameter?.toLowerCase())
      : candidates[position];
    if (column !== undefined) return columns.value(column.index, shape.declared(parameter), location);
    if (position >= members.requiredCount) return undefined;
    const detail = `The select has no column for "${parameter}" in ${signature}. Select one, or add a <constructor>.`;
    throw new ResultError('MISSING_COLUMN', detail, { location });
  });
  return {
    arguments: values.map((value) => value ?? OMITTED),
    takenColumns: isByName ? values.flatMap((value) => value?.index ?? []) : [],
    takesEmptyRow: settings.returnInstanceForEmptyRow,
  };
}

function signatureOf({ type, members }: Shape): string {
  return `new ${type?.name}(${members?.parameters.map((name) => name ?? '...').join(', ')})`;
}

/** `field` is what the class declares for the property that is named like the argument. */
function argumentOf(context: PlanContext, node: MapNode, mapping: ResultMapping, field: Declared): Argument {
  const { columns, types } = context;
  const { location } = mapping;
  if (mapping.kind === 'column') {
    const index = columns.require(node.prefix + mapping.column, 'A constructor argument', location);
    return columns.value(index, types.declared(mapping, field), location);
  }
  const { isList, expected } = cardinalityOf(context, mapping, field);
  if (mapping.kind === 'select') return selectArgument(context, node, mapping, isList);
  if (mapping.kind === 'resultSet' || isList) {
    const detail = "A constructor can't wait for later rows. Fill this argument with select=, or make it a property.";
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  // A nested argument is made from one row, so it is mapped as if there were no join.
  const resultMap = context.model.resultMaps.get(mapping.resultMap)!;
  const prefix = node.prefix + (mapping.columnPrefix ?? '');
  const source = { resultMap, prefix, isJoined: false, expected, depth: node.depth + 1 };
  const resolver = context.resolver(source);
  return {
    source,
    read: (row, run) => resolver.planFor(row).create(row, run, undefined),
    loads: (row) => resolver.planFor(row).argumentLoads(row, []),
  };
}

function selectArgument(context: PlanContext, node: MapNode, mapping: SelectMapping, isList: boolean): Argument {
  const { statement, location } = mapping;
  const select = { statement, isList };
  const readParameter = parameterReader(context, node.prefix, mapping);
  const argument: Argument = {
    source: { ...mapping, isCollection: isList },
    read: (_, run) => run.arguments.get(argument) ?? null,
    loads: (row) => {
      const parameter = readParameter(row);
      return parameter === null ? [] : [{ statement: context.model.statement(statement), parameter, run: runLoad }];
    },
  };
  async function runLoad(this: ArgumentLoad, run: MappingRun): Promise<void> {
    let found: unknown[] | undefined;
    await run.selects.load(this, (objects) => (found = objects));
    if (found === undefined) {
      const detail = `${statement} leads back to the object that this constructor makes. Use a property here.`;
      throw new ResultError('INVALID_RESULT_MAP', detail, { location });
    }
    run.arguments.set(argument, nestedValue(select, found, location));
  }
  return argument;
}
