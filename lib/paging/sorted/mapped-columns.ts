import type { Model } from '../../mapping/model.js';
import type { JoinedMapping, ResultMap, ResultMapping } from '../../mapping/result-map.js';

/** The label that a result map reads a property from. For a property that it leaves to auto-mapping, it is a guess. */
export function labelOfProperty(path: string, resultMap: ResultMap | undefined, model: Model): string {
  for (const mapping of mappingsOf(resultMap)) {
    if (mapping.kind === 'column' && mapping.property === path) return mapping.column;
    if (mapping.kind !== 'joined' || !path.startsWith(`${mapping.property}.`)) continue;
    const rest = path.slice(mapping.property!.length + 1);
    return (mapping.columnPrefix ?? '') + labelOfProperty(rest, model.resultMaps.get(mapping.resultMap), model);
  }
  return path;
}

/** The labels of a result map's ids, and then those of the result maps that it joins. */
export function idLabelsOf(resultMap: ResultMap | undefined, model: Model, outer: readonly string[] = []): string[] {
  if (resultMap === undefined || outer.includes(resultMap.id)) return [];
  const mappings = mappingsOf(resultMap);
  const ids = mappings.flatMap((mapping) => (mapping.kind === 'column' && mapping.isId ? [mapping.column] : []));
  const nestedIdsOf = ({ resultMap: id, columnPrefix = '' }: JoinedMapping): string[] =>
    idLabelsOf(model.resultMaps.get(id), model, [...outer, resultMap.id]).map((label) => columnPrefix + label);
  return [
    ...(ids.length > 0 ? ids : [labelOfProperty('id', resultMap, model)]),
    ...mappings.flatMap((mapping) => (mapping.kind === 'joined' ? nestedIdsOf(mapping) : [])),
  ];
}

function mappingsOf(resultMap: ResultMap | undefined): ResultMapping[] {
  return resultMap === undefined ? [] : [...resultMap.constructorArguments, ...resultMap.properties];
}
