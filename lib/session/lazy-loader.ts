import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { LazyLoader } from '../results/nested-selects.js';
import type { LazyRequest } from './executor.js';
import type { Runtime } from './runtime.js';

/** The loader for lazy properties whose requests go to `dispatch`. */
export function lazyLoaderOf(runtime: Runtime, dispatch: (request: LazyRequest) => Promise<unknown>): LazyLoader {
  return {
    load: (load) => dispatch({ kind: 'lazyLoad', ...load }) as Promise<unknown[]>,
    canLoadTogether: (statement) => canLoadTogether(runtime, statement),
    canLoadInAnyOrder: () => runtime.mappings.selects.lazy.every((statement) => canLoadTogether(runtime, statement)),
    loadTogether: (loads) =>
      dispatch({ kind: 'lazyLoads', statement: loads[0]!.statement, loads }) as Promise<unknown[][]>,
  };
}

function canLoadTogether({ dataSource, mappings: { selects } }: Runtime, statement: MappedStatement): boolean {
  if (!dataSource.canPipeline || statement.flushCache || !selects.onlyReads(statement)) return false;
  // Under autocommit, a load finds in a namespace cache what the one before it has put there on its way.
  return !selects.nestedIn(statement).some(({ cache, useCache }) => cache && useCache);
}

/** Whether the autocommit selects of several lazy properties may run at once in one session, and gain by it. */
export function canShareSession({ dataSource, mappings, caches }: Runtime, statement: MappedStatement): boolean {
  if (!dataSource.canPipeline || !mappings.selects.onlyReads(statement)) return false;
  // A blocking cache lets all selects of one session through, where they should wait for the first.
  return ![statement, ...mappings.selects.nestedIn(statement)].some(({ cache }) => cache && caches.isBlocking(cache));
}
