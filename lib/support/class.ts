/** Any class, whatever its constructor takes. */
export type Class<Instance = object> = new (...args: never[]) => Instance;
