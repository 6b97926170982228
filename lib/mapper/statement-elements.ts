import type { MapperElement } from '../builder/decorated-mapper.js';
import type { StatementKind } from '../mapping/mapped-statement.js';
import { createElement } from './create-element.js';
import type { MethodMetadata, Operation } from './metadata.js';
import type { SelectKeyOptions } from './options.js';
import { hasOwnResultMap, ownResultMapId } from './result-elements.js';

export function kindOf(operation: Operation): StatementKind {
  return operation.startsWith('Select') ? 'select' : (operation.toLowerCase() as StatementKind);
}

/** A statement element for each SQL that the method's decorators hold. */
export function statementElements(method: MethodMetadata, kind: StatementKind, databaseId?: string): MapperElement[] {
  const { name, label, resultType } = method;
  const options =
    method.options.find((candidate) => candidate.databaseId === databaseId) ??
    method.options.find((candidate) => candidate.databaseId === undefined);
  const resultMap = method.resultMaps?.join() ?? (hasOwnResultMap(method) ? ownResultMapId(method) : undefined);
  const children = method.selectKeys.map((selectKey) => selectKeyElement(selectKey, label));
  return method.sql.map(({ body, databaseId, affectData }) => ({
    ...createElement(kind, label, { ...options, id: name, databaseId, affectData, resultMap, resultType }, children),
    sql: body,
  }));
}

function selectKeyElement({ statement, before, ...attributes }: SelectKeyOptions, place: string): MapperElement {
  const element = createElement('selectKey', place, { ...attributes, order: before ? 'BEFORE' : 'AFTER' });
  return { ...element, sql: [statement].flat().join(' ') };
}
