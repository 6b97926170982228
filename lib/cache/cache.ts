/**
 * A cache of the user's own: `<cache type="com.shop.MyCache">`, with the class in the `classes` option. Each namespace
 * constructs one, with its name as the argument. The methods may return promises. Limiting its size is up to it.
 */
export interface Cache {
  /** Gets the `<property>` values, before any other call. */
  setProperties?(properties: Readonly<Record<string, string>>): void;
  /** What `putObject` was given for this key, or nothing. */
  getObject(key: string): string | null | undefined | PromiseLike<string | null | undefined>;
  /** The key is 43 letters, digits, `-` and `_`. The value is a result as text. */
  putObject(key: string, value: string): unknown;
  clear(): unknown;
  /** Called when the factory closes or reloads its mappers, on a cache that it constructed. */
  close?(): unknown;
}
