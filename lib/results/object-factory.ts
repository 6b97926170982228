import type { Class } from '../support/class.js';

/** Creates the instances of result classes, in place of `new`. */
export interface ObjectFactory {
  /** `type` is `Object` for a plain object. `args` are the constructor's arguments. */
  create(type: Class, args: readonly unknown[]): object;
  /** Takes the `<property>` elements of `<objectFactory>`. */
  setProperties?(properties: Readonly<Record<string, string>>): void;
}
