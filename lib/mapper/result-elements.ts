import type { MapperElement } from '../builder/decorated-mapper.js';
import { checkOptionNames } from '../support/check-option-names.js';
import { createElement } from './create-element.js';
import { invalidMapper, type MethodMetadata } from './metadata.js';
import type { ArgOptions, CaseOptions, DiscriminatorOptions, ResultOptions } from './options.js';

const COLUMN = ['column', 'javaType', 'jdbcType', 'typeHandler'];
const NESTED = ['select', 'resultMap', 'columnPrefix'];

export function hasOwnResultMap({ results, constructorArgs, discriminator }: MethodMetadata): boolean {
  return results !== undefined || constructorArgs !== undefined || discriminator !== undefined;
}

export function ownResultMapId({ name, resultsId }: MethodMetadata): string {
  return resultsId ?? `${name}-Results`;
}

/** The `<resultMap>` of `@Results`, `@ConstructorArgs` and `@TypeDiscriminator`. */
export function resultMapElement(method: MethodMetadata): MapperElement {
  const { label, resultType, results, constructorArgs, discriminator } = method;
  const children = mappingElements(results, constructorArgs, label);
  if (discriminator !== undefined) children.push(discriminatorElement(discriminator, label));
  return createElement('resultMap', label, { id: ownResultMapId(method), type: resultType }, children);
}

function mappingElements(
  results: readonly ResultOptions[] | undefined,
  args: readonly ArgOptions[] | undefined,
  place: string,
): MapperElement[] {
  const elements = results?.map((result) => resultElement(result, place)) ?? [];
  const argElements = args?.map((arg) => argElement(arg, place));
  return argElements ? [createElement('constructor', place, {}, argElements), ...elements] : elements;
}

function resultElement(result: ResultOptions, place: string): MapperElement {
  checkOptionNames(result, [...COLUMN, 'property', 'id', 'one', 'many'], `@Result on ${place}`);
  const { id, one, many, ...attributes } = result;
  const relation = one ?? many;
  if (relation === undefined) return createElement(id ? 'id' : 'result', place, attributes);
  checkOptionNames(relation, [...NESTED, 'fetchType'], `"${one ? 'one' : 'many'}" on ${place}`);
  if (!result.property || (one && many) || !(relation.select ?? relation.resultMap)) {
    throw invalidMapper(place, 'A nested @Result needs a property, and "one" or "many" with a select or a resultMap.');
  }
  return createElement(one ? 'association' : 'collection', place, { ...attributes, ...relation });
}

function argElement(arg: ArgOptions, place: string): MapperElement {
  checkOptionNames(arg, [...COLUMN, ...NESTED, 'name', 'id'], `@ConstructorArgs on ${place}`);
  const { id, ...attributes } = arg;
  return createElement(id ? 'idArg' : 'arg', place, attributes);
}

function discriminatorElement(discriminator: DiscriminatorOptions, place: string): MapperElement {
  checkOptionNames(discriminator, [...COLUMN, 'cases'], `@TypeDiscriminator on ${place}`);
  const { cases, ...attributes } = discriminator;
  const children = cases.map((choice) => caseElement(choice, place));
  return createElement('discriminator', place, attributes, children);
}

function caseElement(choice: CaseOptions, place: string): MapperElement {
  checkOptionNames(choice, ['value', 'type', 'results', 'constructArgs'], `A case of @TypeDiscriminator on ${place}`);
  const { value, type, results, constructArgs } = choice;
  const children = mappingElements(results, constructArgs, place);
  return createElement('case', place, { value: String(value), resultType: type }, children);
}
