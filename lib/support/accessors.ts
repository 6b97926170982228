/** A registered symbol, so that the ESM and the CommonJS build read each other's metadata. */
const ACCESSORS = Symbol.for('nestjs-mybatis.accessors');

/** The names of the methods through which a property is read and set. */
export interface Accessors {
  readonly getter?: string;
  readonly setter?: string;
}

interface WithAccessors {
  readonly [ACCESSORS]?: ReadonlyMap<string, Accessors>;
}

/** The property that a method such as `getTitle` stands for. As in Java, `getURL` stands for `URL`. */
export function propertyOfAccessor(method: string): string | undefined {
  const rest = /^(?:get|set|is)(.+)/.exec(method)?.[1];
  return rest === undefined || /^.\p{Lu}/u.test(rest) ? rest : rest.charAt(0).toLowerCase() + rest.slice(1);
}

/** Makes the instances of a class read or set a property through a method. */
export function addAccessor(prototype: WithAccessors, property: string, accessor: Accessors): void {
  const all = new Map(prototype[ACCESSORS]);
  all.set(property, { ...all.get(property), ...accessor });
  Object.defineProperty(prototype, ACCESSORS, { value: all, configurable: true });
}

/** The accessors that an object, or a prototype, has for a property. */
export function accessorsOf(object: WithAccessors, property: string): Accessors | undefined {
  return object[ACCESSORS]?.get(property);
}

/** What the property's getter gives. Undefined if it has none. */
export function callGetter(object: object, property: string): unknown {
  const getter = accessorsOf(object, property)?.getter;
  return getter === undefined ? undefined : ((object as Record<string, () => unknown>)[getter]!() ?? null);
}

/** Passes the value to the property's setter. False if it has none. */
export function callSetter(object: object, property: string, value: unknown): boolean {
  const setter = accessorsOf(object, property)?.setter;
  if (setter !== undefined) (object as Record<string, (value: unknown) => void>)[setter]!(value);
  return setter !== undefined;
}
