import { ResultError } from '../../errors/result-error.js';
import type { ResultMapping } from '../../mapping/result-map.js';
import { didYouMean } from '../../support/did-you-mean.js';
import type { ClassMembers } from '../objects/class-members.js';
import { writeProperty } from '../objects/property-path.js';
import { camelCase, type Shape } from '../objects/shape.js';
import type { Constructor } from '../objects/shapes.js';
import { isAutoMapped } from './auto-mapping.js';
import { argumentOf, type ConstructorArgument } from './constructor-argument.js';
import type { Placement, PlanContext } from './placement.js';

/** How the object of a row comes to be. */
export interface Construction {
  readonly construct: Constructor;
  readonly arguments: readonly ConstructorArgument[];
  /** The columns that auto-mapping is to leave alone. */
  readonly takenColumns: readonly number[];
}

const OMITTED: ConstructorArgument = { read: () => undefined };

export function planConstruction(context: PlanContext, placement: Placement, shape: Shape): Construction {
  const { members } = shape;
  const construct = context.shapes.constructorOf(shape);
  if (placement.resultMap.constructorArguments.length > 0) {
    if (members === undefined || members.takesOneObject || members.parameters.length === 0) {
      return asProperties(context, placement, shape);
    }
    return { construct, arguments: mappedArguments(context, placement, shape, members), takenColumns: [] };
  }
  if (!members?.requiredCount) return { construct, arguments: [], takenColumns: [] };
  return { construct, ...automaticArguments(context, placement, shape, members) };
}

/** Where no constructor takes the arguments, as for a Java class that was not ported, they become properties. */
function asProperties(context: PlanContext, placement: Placement, shape: Shape): Construction {
  const mappings = placement.resultMap.constructorArguments;
  const names = mappings.map((mapping) => propertyFor(mapping, shape));
  const construct = context.shapes.constructorOf(shape);
  const fill = (object: object, values: readonly unknown[]): object => {
    values.forEach((value, index) => {
      if (value !== null || context.settings.callSettersOnNulls) writeProperty(object, names[index]!, value);
    });
    return object;
  };
  return {
    construct: (values = []) =>
      shape.members?.takesOneObject ? construct([fill({}, values)]) : fill(construct(), values),
    arguments: mappings.map((mapping, index) => argumentOf(context, placement, mapping, shape.declared(names[index]))),
    takenColumns: [],
  };
}

function propertyFor(mapping: ResultMapping, shape: Shape): string {
  if (mapping.property !== undefined) return mapping.property;
  if (mapping.kind === 'column') return shape.match(mapping.column, true) ?? camelCase(mapping.column);
  const detail =
    'No constructor takes this argument, so it is to become a property. ' +
    'Give it a name=, or register a class with that constructor in typeAliases.';
  throw new ResultError('INVALID_RESULT_MAP', detail, { location: mapping.location });
}

function mappedArguments(
  context: PlanContext,
  placement: Placement,
  shape: Shape,
  members: ClassMembers,
): ConstructorArgument[] {
  const { parameters } = members;
  const { constructorArguments: mappings, location } = placement.resultMap;
  const byPosition: ConstructorArgument[] = [];
  for (const [order, mapping] of mappings.entries()) {
    const position = mapping.property === undefined ? order : parameters.indexOf(mapping.property);
    if (position < 0) {
      const help = didYouMean(
        mapping.property!,
        parameters.filter((name) => name !== undefined),
      );
      const detail = `${describe(shape, members)} has no parameter "${mapping.property}".${help}`;
      throw new ResultError('INVALID_RESULT_MAP', detail, { location: mapping.location });
    }
    byPosition[position] = argumentOf(context, placement, mapping, shape.declared(parameters[position]));
  }
  if (byPosition.length > parameters.length && parameters.at(-1) !== undefined) {
    const detail = `<constructor> has ${mappings.length} arguments, which is more than ${describe(shape, members)} takes.`;
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  const unfilled = parameters.findIndex((_, position) => position < members.requiredCount && !byPosition[position]);
  if (unfilled >= 0) {
    const detail =
      `<constructor> has no argument for "${parameters[unfilled]}" in ${describe(shape, members)}. ` +
      'Add one, or give the parameter a default value.';
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  return Array.from(byPosition, (argument) => argument ?? OMITTED);
}

/** A constructor that no mapping describes takes the columns in their order, or by name if the settings say so. */
function automaticArguments(
  context: PlanContext,
  placement: Placement,
  shape: Shape,
  members: ClassMembers,
): Omit<Construction, 'construct'> {
  const { columns, settings } = context;
  const { location } = placement.resultMap;
  const signature = describe(shape, members);
  if (!isAutoMapped(context, { ...placement, isJoined: false })) {
    const detail = `${signature} needs arguments. Add a <constructor>, or turn auto-mapping on.`;
    throw new ResultError('INVALID_RESULT_MAP', detail, { location });
  }
  const isByName = settings.argNameBasedConstructorAutoMapping;
  const candidates = columns.withPrefix(isByName ? placement.prefix : '');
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
  };
}

function describe({ type }: Shape, { parameters }: ClassMembers): string {
  return `new ${type?.name}(${parameters.map((name) => name ?? '...').join(', ')})`;
}
