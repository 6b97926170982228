import type { Model } from '../../mapping/model.js';
import type { ResultMap, ResultMapping, SelectMapping } from '../../mapping/result-map.js';

/** Whether several rows may make one object of this result map, or of one that its discriminators lead to. */
export function isJoined(resultMap: ResultMap, model: Model): boolean {
  return reachable(resultMap, model, casesOf).some((found) => joinsOf(found).length > 0);
}

/** Whether a row can't be mapped before a nested select has run for a constructor. */
export function hasSelectedArguments(resultMap: ResultMap, model: Model): boolean {
  return reachable(resultMap, model, nestedOf).some((found) => found.constructorArguments.some(isSelect));
}

/** Whether this result map, or one that it leads to, has a nested select. */
export function hasSelects(resultMap: ResultMap, model: Model): boolean {
  return reachable(resultMap, model, nestedOf).some((found) =>
    [...found.constructorArguments, ...found.properties].some(isSelect),
  );
}

/** The ids of the nested selects that are not lazy, in this result map and in those that it leads to. */
export function eagerSelectsOf(resultMap: ResultMap, model: Model): string[] {
  return reachable(resultMap, model, (found) => [...nestedOf(found), ...laterResultsOf(found)])
    .flatMap((found) => [...found.constructorArguments, ...found.properties].filter(isSelect))
    .flatMap(({ isLazy, statement }) => (isLazy ? [] : statement));
}

function isSelect(mapping: ResultMapping): mapping is SelectMapping {
  return mapping.kind === 'select';
}

function nestedOf(resultMap: ResultMap): string[] {
  return [...casesOf(resultMap), ...joinsOf(resultMap)];
}

function laterResultsOf({ properties }: ResultMap): string[] {
  return properties.flatMap((mapping) => (mapping.kind === 'resultSet' ? mapping.resultMap : []));
}

function casesOf({ discriminator }: ResultMap): string[] {
  return [...(discriminator?.cases.values() ?? [])];
}

function joinsOf({ constructorArguments, properties }: ResultMap): string[] {
  return [...constructorArguments, ...properties].flatMap((mapping) =>
    mapping.kind === 'joined' ? mapping.resultMap : [],
  );
}

function reachable(start: ResultMap, model: Model, next: (resultMap: ResultMap) => string[]): ResultMap[] {
  const found = new Set([start]);
  for (const resultMap of found) {
    for (const id of next(resultMap)) found.add(model.resultMaps.get(id) ?? start);
  }
  return [...found];
}
