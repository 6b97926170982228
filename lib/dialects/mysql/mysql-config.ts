import type { ServerConfig } from '../../driver/driver.js';
import type { UrlParameters } from '../../driver/url-parameters.js';

/** A server, and the URL parameters that only MySQL and MariaDB have. */
export interface MysqlConfig extends ServerConfig {
  readonly kind: 'mysql' | 'mariadb';
  readonly allowMultiQueries: boolean;
  readonly rewriteBatchedStatements: boolean;
  readonly pipelining: boolean;
  readonly useServerPrepStmts: boolean;
  readonly useAffectedRows: boolean;
  readonly useCompression: boolean;
  readonly tinyInt1isBit: boolean;
  /** A zero date is null in any case. With `zeroDateTimeBehavior=convertToNull`, that is no trap. */
  readonly wantsZeroDateAsNull: boolean;
  readonly createDatabaseIfNotExist: boolean;
  readonly allowPublicKeyRetrieval: boolean;
  readonly serverPublicKeyFile: string | undefined;
  readonly collation: string | undefined;
  /** Assignments for a SET statement. */
  readonly sessionVariables: string | undefined;
}

/** URL parameters that only tune a Java driver, or ask for what is done anyway. */
export const IGNORED_PARAMETERS = `
  useUnicode characterEncoding characterSetResults charset encoding
  autoReconnect autoReconnectForPools failOverReadOnly maxReconnects initialTimeout reconnectAtTxEnd
  secondsBeforeRetryMaster secondsBeforeRetrySource queriesBeforeRetryMaster queriesBeforeRetrySource retriesAllDown
  useLegacyDatetimeCode useJDBCCompliantTimezoneShift useTimezone useGmtMillisForDatetimes
  useSSPSCompatibleTimezoneShift forceConnectionTimeZoneToSession preserveInstants noDatetimeStringSync yearIsDateType
  sendFractionalSeconds useFractionalSeconds treatUtilDateAsTimestamp transformedBitIsBoolean
  cachePrepStmts prepStmtCacheSize prepStmtCacheSqlLimit cacheCallableStmts callableStmtCacheSize
  cacheResultSetMetadata metadataCacheSize cacheServerConfiguration elideSetAutoCommits alwaysSendSetIsolation
  useLocalSessionState useLocalTransactionState maintainTimeStats useConfigs enableQueryTimeouts
  useCursorFetch defaultFetchSize netTimeoutForStreamingResults useReadAheadInput useUnbufferedInput
  useBulkStmts useBulkStmtsForInserts useBatchMultiSend usePipelineAuth continueBatchOnError
  dontTrackOpenResources holdResultsOpenOverStatementClose emulateUnsupportedPstmts jdbcCompliantTruncation
  nullCatalogMeansCurrent nullDatabaseMeansCurrent nullNamePatternMatchesAll databaseTerm useInformationSchema
  useMysqlMetadata remarks remarksReporting useOldAliasMetadataBehavior generateSimpleParameterMetadata
  noAccessToProcedureBodies functionsNeverReturnBlobs blobsAreStrings pinGlobalTxToPhysicalConnection relaxAutoCommit
  allowLoadLocalInfile allowLocalInfile allowUrlInLocalInfile autoDeserialize permitMysqlScheme maxAllowedPacket
  tcpKeepAlive tcpNoDelay tcpRcvBuf tcpSndBuf interactiveClient connectionAttributes fallbackToSystemTrustStore
  logger profileSQL logSlowQueries slowQueryThresholdMillis gatherPerfMetrics useUsageAdvisor dumpQueriesOnException
  includeInnodbStatusInDeadlockExceptions includeThreadDumpInDeadlockExceptions
`;

/** Reads MySQL's own URL parameters. */
export function readMysqlConfig(
  kind: MysqlConfig['kind'],
  server: ServerConfig,
  parameters: UrlParameters,
): MysqlConfig {
  const interceptors = ['queryInterceptors', 'statementInterceptors', 'connectionLifecycleInterceptors'];
  parameters.refuse(interceptors, 'Write a plugin instead.');
  return {
    ...server,
    kind,
    allowMultiQueries: parameters.flag('allowMultiQueries', 'multipleStatements') ?? false,
    rewriteBatchedStatements: parameters.flag('rewriteBatchedStatements') ?? false,
    pipelining: parameters.lenient('pipelining', (name) => parameters.flag(name)) ?? true,
    useServerPrepStmts: parameters.flag('useServerPrepStmts') ?? false,
    useAffectedRows: parameters.flag('useAffectedRows') ?? false,
    useCompression: parameters.flag('useCompression') ?? false,
    tinyInt1isBit: parameters.flag('tinyInt1isBit') ?? true,
    wantsZeroDateAsNull: /^convert_?to_?null$/i.test(parameters.text('zeroDateTimeBehavior') ?? ''),
    createDatabaseIfNotExist: parameters.flag('createDatabaseIfNotExist') ?? false,
    allowPublicKeyRetrieval: parameters.flag('allowPublicKeyRetrieval') ?? server.isLocal,
    serverPublicKeyFile: parameters.text('serverRSAPublicKeyFile'),
    collation: parameters.matching('connectionCollation', /^utf8(?:mb[34])?_\w+$/i, 'a collation of utf8mb4'),
    sessionVariables: parameters.text('sessionVariables'),
  };
}
