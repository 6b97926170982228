import type { ColumnMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import type { ValueType } from '../../types/value-type.js';
import type { ColumnValue } from './columns.js';
import type { ArgumentLoad, MapNode, ObjectPlan, PlanContext } from './object-plan.js';
import { identityMappingsOf, RowIdentity } from './row-identity.js';

/** Whether one column holds the whole result. An unregistered Java enum is known by its mapping without a property. */
export function isScalarResult({ types, columns }: PlanContext, node: MapNode, type: ValueType | undefined): boolean {
  const kind = columns.all.length === 1 ? columns.all[0]!.kind : undefined;
  const name = node.resultMap.type;
  if (type?.kind === 'map' && kind === undefined && name !== undefined && !types.hasHandlerNamed(name)) return false;
  if (type !== undefined && types.isScalarType(type, kind)) return true;
  const { properties, constructorArguments, autoMapping } = node.resultMap;
  const isBare = properties.length === 1 && properties[0]!.kind === 'column' && properties[0]!.property === undefined;
  const isUnknown = type === undefined || type.kind === 'unregistered';
  return isUnknown && isBare && node.depth > 0 && constructorArguments.length === 0 && !autoMapping;
}

/** A result that is one value: that of the first mapping's column, or else of the first column. */
export class ScalarPlan implements ObjectPlan {
  readonly identity: RowIdentity;
  readonly slot: number;
  readonly hasJoins = false;
  readonly value: ColumnValue;

  constructor(context: PlanContext, { resultMap, prefix }: MapNode, type: ValueType | undefined) {
    const { columns, types } = context;
    const valueOf = ({ column, jdbcType, typeHandler, location }: ColumnMapping, as?: ValueType): ColumnValue => {
      const index = columns.require(prefix + column, `The result map ${resultMap.id}`, location);
      return columns.value(index, types.declared({ jdbcType, typeHandler, location }, { type: as }), location);
    };
    const [first] = [...resultMap.constructorArguments, ...resultMap.properties];
    const selected = identityMappingsOf(resultMap)?.filter(({ column }) => columns.find(prefix + column) !== undefined);
    this.value = first?.kind === 'column' ? valueOf(first, type) : columns.value(0, { type }, resultMap.location);
    this.identity = new RowIdentity(selected?.map((mapping) => valueOf(mapping)) ?? [], false);
    this.slot = context.slotOf(`${resultMap.id} ${prefix.toLowerCase()}`);
  }

  create(row: Row): unknown {
    return this.value.read(row);
  }

  extend(): void {}

  argumentLoads(): ArgumentLoad[] {
    return [];
  }
}
