/** Hot paths return a plain value where they have one, since each promise costs CPU under AsyncLocalStorage. */
export type Awaitable<T> = T | Promise<T>;
