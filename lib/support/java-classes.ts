import { ConfigurationError } from '../errors/configuration-error.js';
import type { SourceLocation } from '../errors/source-location.js';

/** `Audit` for `com.shop.Audit` and for the nested class `com.shop.Plugins$Audit`. */
export function simpleNameOf(javaName: string): string {
  return javaName.slice(Math.max(javaName.lastIndexOf('.'), javaName.lastIndexOf('$')) + 1);
}

/** The `classes` option: the replacements for the Java classes that files name, such as plugins and caches. */
export class JavaClasses {
  readonly #byName: ReadonlyMap<string, object>;

  constructor(classes: Readonly<Record<string, object>> = {}) {
    this.#byName = new Map(Object.entries(classes).map(([name, value]) => [name.toLowerCase(), value]));
  }

  /** The class or object registered under this name or under its simple name, in any letter case. */
  find(javaName: string): object | undefined {
    return this.#byName.get(javaName.toLowerCase()) ?? this.#byName.get(simpleNameOf(javaName).toLowerCase());
  }

  /** Constructs the registered class with `args`, or returns the registered object. `role` is for the error. */
  instantiate(javaName: string, role: string, location: SourceLocation | undefined, ...args: unknown[]): object {
    const found = this.require(javaName, role, location);
    return typeof found === 'function' ? (Reflect.construct(found, args) as object) : found;
  }

  /** As `find`, but there must be one. `role` is for the error. */
  require(javaName: string, role: string, location: SourceLocation | undefined): object {
    const found = this.find(javaName);
    if (found === undefined) {
      const detail =
        `The ${role} ${javaName} is a Java class. Write it in TypeScript and add it to the options:\n` +
        `  classes: { '${javaName}': ${simpleNameOf(javaName)} }`;
      throw new ConfigurationError('UNREGISTERED_CLASS', detail, { location });
    }
    return found;
  }
}
