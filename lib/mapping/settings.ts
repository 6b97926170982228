export type ExecutorType = 'SIMPLE' | 'REUSE' | 'BATCH';

/** The settings that have an effect, under MyBatis's names. `docs/configuration.md` describes them. */
export interface Settings {
  readonly cacheEnabled: boolean;
  readonly localCacheScope: 'SESSION' | 'STATEMENT';
  readonly lazyLoadingEnabled: boolean;
  readonly aggressiveLazyLoading: boolean;
  readonly useGeneratedKeys: boolean;
  readonly autoMappingBehavior: 'NONE' | 'PARTIAL' | 'FULL';
  readonly autoMappingUnknownColumnBehavior: 'NONE' | 'WARNING' | 'FAILING';
  readonly mapUnderscoreToCamelCase: boolean;
  readonly callSettersOnNulls: boolean;
  readonly returnInstanceForEmptyRow: boolean;
  readonly argNameBasedConstructorAutoMapping: boolean;
  readonly defaultExecutorType: ExecutorType;
  /** In seconds. */
  readonly defaultStatementTimeout: number | undefined;
  readonly defaultFetchSize: number | undefined;
  readonly defaultEnumTypeHandler: string | undefined;
  readonly safeRowBoundsEnabled: boolean;
  readonly shrinkWhitespacesInSql: boolean;
  readonly nullableOnForEach: boolean;
  readonly logImpl: string | undefined;
  readonly logPrefix: string;
  /** Whether `${}` checks and escapes its value, or pastes it as MyBatis does. */
  readonly substitution: 'safe' | 'raw';
  /** What an integer beyond 2^53 becomes. */
  readonly unsafeIntegers: 'string' | 'bigint';
}

export const DEFAULT_SETTINGS: Settings = {
  cacheEnabled: true,
  localCacheScope: 'SESSION',
  lazyLoadingEnabled: false,
  aggressiveLazyLoading: false,
  useGeneratedKeys: false,
  autoMappingBehavior: 'PARTIAL',
  autoMappingUnknownColumnBehavior: 'NONE',
  mapUnderscoreToCamelCase: false,
  callSettersOnNulls: true,
  returnInstanceForEmptyRow: false,
  argNameBasedConstructorAutoMapping: false,
  defaultExecutorType: 'SIMPLE',
  defaultStatementTimeout: undefined,
  defaultFetchSize: undefined,
  defaultEnumTypeHandler: undefined,
  safeRowBoundsEnabled: false,
  shrinkWhitespacesInSql: false,
  nullableOnForEach: false,
  logImpl: undefined,
  logPrefix: '',
  substitution: 'safe',
  unsafeIntegers: 'string',
};
