import { ResultError } from '../errors/result-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';

/** The select that one row needs for a property or a constructor argument. */
export interface NestedLoad {
  readonly statement: MappedStatement;
  readonly parameter: unknown;
}

/** How result mapping runs the statement behind `select="..."`. The session supplies it. */
export interface NestedSelects {
  readonly lazyLoader: LazyLoader;

  /** Says that these will be the next ones passed to `load`, in this order, so that their rows can be fetched early. */
  expect(loads: readonly NestedLoad[]): void;

  /**
   * Runs a select and passes its objects to `assign`. Await one before starting the next. If the same select is being
   * mapped further up, the reference is circular: this resolves at once, and `assign` is called when that one is done.
   */
  load(load: NestedLoad, assign: (objects: unknown[]) => void): Promise<void>;
}

/** Runs the selects of lazy properties. It works after their session has closed, too. */
export interface LazyLoader {
  load(load: NestedLoad): Promise<unknown[]>;

  /** Whether `loadTogether` takes this statement, and saves round trips for it. */
  canLoadTogether(statement: MappedStatement): boolean;

  /** Whether that holds for every lazy property of the mappers, so that the order of their loads does not matter. */
  canLoadInAnyOrder(): boolean;

  /** Gives what `load` would give for each in turn. If one fails, all do. */
  loadTogether(loads: readonly NestedLoad[]): Promise<unknown[][]>;
}

/** The select behind a property or a constructor argument. It is plain data, so that a cache can store it. */
export interface NestedSelect {
  /** Its full id. */
  readonly statement: string;
  readonly isList: boolean;
}

/** What a property gets from the objects of its select. The list is a copy, since a cache may hold the original. */
export function nestedValue(select: NestedSelect, objects: readonly unknown[], location?: SourceLocation): unknown {
  if (select.isList) return [...objects];
  if (objects.length <= 1) return objects[0] ?? null;
  const detail =
    `The nested select ${select.statement} found ${objects.length} rows for a property that holds one. ` +
    'Narrow the select, or make the property a <collection>.';
  throw new ResultError('TOO_MANY_RESULTS', detail, { location });
}
