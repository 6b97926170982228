import { ResultError } from '../../errors/result-error.js';
import type { JoinedMapping, ResultMapping, SelectMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import type { Declared } from '../../types/type-registry.js';
import type { MappingRun } from '../mapping-run.js';
import { nestedValue } from '../nested-value.js';
import { cardinalityOf } from './nested-target.js';
import type { Placement, PlanContext } from './placement.js';
import { parameterReader } from './select-parameter.js';

export interface ConstructorArgument {
  read(row: Row, run: MappingRun): unknown;
  /** Runs what `read` needs and can't wait for. */
  load?(row: Row, run: MappingRun): Promise<void>;
}

/** `field` is what the class declares for the property that is named like the argument. */
export function argumentOf(
  context: PlanContext,
  placement: Placement,
  mapping: ResultMapping,
  field: Declared,
): ConstructorArgument {
  const { columns, types } = context;
  const { location } = mapping;
  if (mapping.kind === 'column') {
    const index = columns.require(placement.prefix + mapping.column, 'A constructor argument', location);
    return columns.value(index, types.declared(mapping, field), location);
  }
  if (mapping.kind === 'select') return selectedArgument(context, placement, mapping, field);
  if (mapping.kind === 'joined' && !cardinalityOf(context, mapping, field).isList) {
    return nestedArgument(context, placement, mapping, field);
  }
  const detail = "A constructor can't wait for later rows. Fill this argument with select=, or make it a property.";
  throw new ResultError('INVALID_RESULT_MAP', detail, { location });
}

/** It is made from one row, and so is mapped as if there were no join. */
function nestedArgument(
  context: PlanContext,
  parent: Placement,
  mapping: JoinedMapping,
  field: Declared,
): ConstructorArgument {
  const choice = context.choice({
    resultMap: context.model.resultMaps.get(mapping.resultMap)!,
    prefix: parent.prefix + (mapping.columnPrefix ?? ''),
    isJoined: false,
    expected: cardinalityOf(context, mapping, field).expected,
    depth: parent.depth + 1,
  });
  return {
    read: (row, run) => choice.for(row).create(row, run, undefined),
    load: (row, run) => choice.for(row).loadArguments(row, run, []),
  };
}

function selectedArgument(
  context: PlanContext,
  parent: Placement,
  mapping: SelectMapping,
  field: Declared,
): ConstructorArgument {
  const { statement, location } = mapping;
  const select = { statement, isList: cardinalityOf(context, mapping, field).isList };
  const readParameter = parameterReader(context, parent.prefix, mapping);
  const argument: ConstructorArgument = {
    read: (_, run) => run.arguments.get(argument) ?? null,
    load: async (row, run) => {
      const parameter = readParameter(row);
      run.arguments.delete(argument);
      if (parameter === null) return;
      let found: unknown[] | undefined;
      await run.selects.load(context.model.statement(statement), parameter, (objects) => (found = objects));
      if (found === undefined) {
        const detail = `${statement} leads back to the object that this constructor is to make. Use a property here.`;
        throw new ResultError('INVALID_RESULT_MAP', detail, { location });
      }
      run.arguments.set(argument, nestedValue(select, found, location));
    },
  };
  return argument;
}
