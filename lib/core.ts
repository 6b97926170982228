export { SqlSessionFactory, type RenderedStatement, type SessionOptions } from './factory/sql-session-factory.js';
export type { SqlSessionFactoryOptions } from './config/options.js';
export { fromHere } from './config/from-here.js';
export type { DataSourceOptions } from './data-source/data-source-options.js';
export type { DataSourceStats, PoolStats } from './data-source/data-source.js';
export type { MigrationOptions } from './migration/migration-options.js';
export type { MybatisLogger } from './support/logger.js';

export type { SqlSession } from './session/sql-session.js';
export type { BatchResult, ResultContext, ResultHandler } from './session/statement-operations.js';
export type { StatementKind } from './mapping/mapped-statement.js';
export type { RowBounds } from './mapping/row-bounds.js';
export type { Page, PageRequest } from './paging/page.js';
export { SqlSessionTemplate } from './transaction/sql-session-template.js';
export { TransactionManager } from './transaction/transaction-manager.js';
export type { Propagation, TransactionOptions } from './transaction/transaction-options.js';
export type { Isolation } from './driver/connection.js';

export { CacheNamespace, CacheNamespaceRef, Mapper } from './mapper/decorators/class-decorators.js';
export {
  Delete,
  Flush,
  Insert,
  Select,
  SelectCursor,
  SelectMap,
  SelectOne,
  SelectPage,
  Update,
} from './mapper/decorators/statement-decorators.js';
export {
  ConstructorArgs,
  Options,
  Param,
  Result,
  ResultMap,
  Results,
  ResultType,
  SelectKey,
  TypeDiscriminator,
} from './mapper/decorators/method-decorators.js';
export { mapped } from './mapper/mapped.js';
export { Alias, Field } from './types/decorators.js';
export { enumFields } from './types/enum-fields.js';
export { raw, type RawSql } from './expression/raw-sql.js';
export { loadAll, type Loaded } from './results/load-all.js';
export { Example } from './crud/example.js';
export type { Criteria } from './crud/criteria.js';
export { BaseMapper } from './crud/base-mapper.js';
export { TableField, TableId, TableLogic, TableName, Version } from './crud/entity-decorators.js';
export { QueryWrapper } from './crud/query-wrapper.js';
export { UpdateWrapper } from './crud/update-wrapper.js';
export type { Wrapper } from './crud/wrapper.js';

export type { ElementHandler } from './builder/custom-elements.js';
export type { SqlProvider } from './builder/decorated-mapper.js';
export type { Cache } from './cache/cache.js';
export type { CacheStats } from './cache/namespace-cache.js';
export type { ObjectFactory } from './results/object-factory.js';
export type { SqlFunction } from './script/sql-function.js';
export type { BoundStatement, Invocation, Plugin } from './session/plugins/plugin.js';
export type { TypeHandler, TypeHandlerContext } from './types/type-options.js';

export type { SourceLocation } from './errors/source-location.js';
export { MybatisError } from './errors/mybatis-error.js';
export { CacheError, type CacheErrorCode } from './errors/cache-error.js';
export { ConfigurationError, type ConfigurationErrorCode } from './errors/configuration-error.js';
export { ConversionError, type ConversionErrorCode } from './errors/conversion-error.js';
export { CrudError, type CrudErrorCode } from './errors/crud-error.js';
export {
  ConnectionError,
  DatabaseError,
  DeadlockError,
  DuplicateKeyError,
  ForeignKeyError,
  LockTimeoutError,
  QueryTimeoutError,
  type ConnectionErrorCode,
  type DatabaseErrorCode,
} from './errors/database-error.js';
export { ExampleError, type ExampleErrorCode } from './errors/example-error.js';
export { FileError, type FileErrorCode } from './errors/file-error.js';
export { MapperError, type MapperErrorCode } from './errors/mapper-error.js';
export { MigrationError, type MigrationErrorCode } from './errors/migration-error.js';
export { PageError, type PageErrorCode } from './errors/page-error.js';
export { ResultError, type ResultErrorCode } from './errors/result-error.js';
export { ScriptError, type ScriptErrorCode } from './errors/script-error.js';
export { SessionError, type SessionErrorCode } from './errors/session-error.js';
export { StartUpError } from './errors/start-up-error.js';
export { TransactionError, type TransactionErrorCode } from './errors/transaction-error.js';
export { TrapError, type TrapCode } from './errors/trap-error.js';
export { XmlError, type XmlErrorCode } from './errors/xml-error.js';
