/** How a session sends its statements. `BATCH` queues the writes, and sends them together. */
export type ExecutorType = 'SIMPLE' | 'REUSE' | 'BATCH';

/** The settings that have an effect, under MyBatis's names. `docs/configuration.md` describes them. */
export interface Settings {
  /** `false` turns off every `<cache>`. The session cache stays. Default: `true`. */
  readonly cacheEnabled: boolean;
  /** A write flushes each cache that reads its tables; with `'namespace'` only its own, as in MyBatis. Default: `'table'`. */
  readonly cacheInvalidation: 'table' | 'namespace';
  /** How long the session cache keeps a result: for the session, or for one statement. Default: `'SESSION'`. */
  readonly localCacheScope: 'SESSION' | 'STATEMENT';
  /** Makes the property of a nested select a promise, which loads when it is first read. Default: `false`. */
  readonly lazyLoadingEnabled: boolean;
  /** Reading one lazy property loads all the lazy properties of that object. Default: `false`. */
  readonly aggressiveLazyLoading: boolean;
  /** Whether an insert with a `keyProperty` gets the generated key without asking for it. Default: `false`. */
  readonly useGeneratedKeys: boolean;
  /** Where unlisted columns are mapped by name. `PARTIAL` leaves out joined result maps. Default: `'PARTIAL'`. */
  readonly autoMappingBehavior: 'NONE' | 'PARTIAL' | 'FULL';
  /** Whether a column that no property takes is ignored, logged or an error. Default: `'NONE'` (ignored). */
  readonly autoMappingUnknownColumnBehavior: 'NONE' | 'WARNING' | 'FAILING';
  /** The column `first_name` fills the property `firstName`. Default: `false`. */
  readonly mapUnderscoreToCamelCase: boolean;
  /** NULL sets a property to `null`; with `false`, the property is left alone. Default: `true`, unlike MyBatis. */
  readonly callSettersOnNulls: boolean;
  /** A row in which every column is NULL gives an object, and not `null`. Default: `false`. */
  readonly returnInstanceForEmptyRow: boolean;
  /** Columns go to a constructor's parameters by name, and not by position. Default: `false`. */
  readonly argNameBasedConstructorAutoMapping: boolean;
  /** The executor of a session that names none. Default: `'SIMPLE'`. */
  readonly defaultExecutorType: ExecutorType;
  /** The timeout, in seconds, of a statement that has no `timeout` attribute. Default: none. */
  readonly defaultStatementTimeout: number | undefined;
  /** The fetch size of a select that has no `fetchSize` attribute. Default: none. */
  readonly defaultFetchSize: number | undefined;
  /** The name of the type handler for enums. Default: `EnumTypeHandler`, which stores the member's name. */
  readonly defaultEnumTypeHandler: string | undefined;
  /** Refuses `offset` and `limit` for a select with a joined result map. Default: `false`. */
  readonly safeRowBoundsEnabled: boolean;
  /** Replaces each run of white space in the SQL with one space. Default: `false`. */
  readonly shrinkWhitespacesInSql: boolean;
  /** A `<foreach>` without the `nullable` attribute accepts a null collection. Default: `false`. */
  readonly nullableOnForEach: boolean;
  /** `STDOUT_LOGGING` logs each statement with its values. Other names leave it to `logging`. Default: none. */
  readonly logImpl: string | undefined;
  /** Text that is put before the statement id in the logger's context. Default: none. */
  readonly logPrefix: string;
  /** `safe` checks and escapes the value of a `${}`; `raw` pastes it, as MyBatis does. Default: `'safe'`. */
  readonly substitution: 'safe' | 'raw';
  /** What an integer beyond 2^53 becomes, since a number can't hold it exactly. Default: `'string'`. */
  readonly unsafeIntegers: 'string' | 'bigint';
  /** This process's number in the ids of `ASSIGN_ID`, from 0 to 1023. Default: a random one. */
  readonly workerId: number | undefined;
}

/** The value of each setting that the configuration leaves out. */
export const DEFAULT_SETTINGS: Settings = {
  cacheEnabled: true,
  cacheInvalidation: 'table',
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
  workerId: undefined,
};
