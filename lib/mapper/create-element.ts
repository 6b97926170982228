import type { MapperElement } from '../builder/decorated-mapper.js';
import type { Class } from '../support/class.js';

export type Attributes = Readonly<Record<string, string | number | boolean | Class | undefined>>;

/** The element that some decorator stands for. `place` is a class's name or a method's label. */
export function createElement(
  name: string,
  place: string,
  values: Attributes,
  children: readonly MapperElement[] = [],
): MapperElement {
  const attributes = Object.create(null) as Record<string, string>;
  const types: Record<string, Class> = {};
  for (const [key, value] of Object.entries(values)) {
    if (typeof value === 'function') types[key] = value;
    else if (value != null) attributes[key] = String(value);
  }
  return { kind: 'element', name, namespace: undefined, attributes, types, children, location: { file: place } };
}
