import { AsyncLocalStorage } from 'node:async_hooks';
import { MapperError } from '../errors/mapper-error.js';

type Completion = (passed: readonly unknown[]) => unknown;

/** Ties a `mapped()` to the call whose body is running. It holds nothing between calls. */
const completions = new AsyncLocalStorage<Completion | undefined>();

/** The body of a mapper method: `return mapped(...its parameters)`. The method's decorator makes it run a statement. */
export function mapped<Result>(...parameters: unknown[]): Result {
  const complete = completions.getStore();
  if (complete !== undefined) return completions.run(undefined, complete, parameters) as Result;
  throw new MapperError('UNBOUND_METHOD', NO_DECORATOR);
}

/** Runs a mapper method's body, in which `mapped()` calls `complete`. */
export function runBody(body: () => unknown, complete: Completion): unknown {
  return completions.run(complete, body);
}

export const NO_DECORATOR =
  'The method returns mapped(), but no decorator says what to run. ' +
  "Add @Select, @SelectOne, @Insert, @Update, @Delete or the like, imported from 'nestjs-mybatis'.";
