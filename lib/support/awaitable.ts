/** Hot paths return a plain value where they have one, since each promise costs CPU under AsyncLocalStorage. */
export type Awaitable<T> = T | Promise<T>;

/** Turns a throw into a rejection, as `async` would, without its two promises. AsyncLocalStorage makes each one dear. */
export function promised<T>(start: () => Promise<T>): Promise<T> {
  try {
    return start();
  } catch (error) {
    return Promise.reject(error);
  }
}
