// Nest's tsconfig emits declarations, so the type of whatever the package hands out must have a name in its exports.
import * as mybatis from 'nestjs-mybatis';

export const ReadOnly = () => mybatis.Transactional({ readOnly: true });
export const InjectReports = () => mybatis.InjectSqlSessionTemplate('reports');
export const health = (indicator: mybatis.MybatisHealthIndicator) => indicator.pingCheck('database');
export const replicas = (factory: mybatis.SqlSessionFactory) => factory.poolStats().replicas;
export const locationOf = (error: mybatis.MybatisError) => error.location;
export const codesOf = (database: mybatis.DatabaseError, transaction: mybatis.TransactionError) => ({
  database: database.code,
  transaction: transaction.code,
});
export const kindOf = (bound: mybatis.BoundStatement) => bound.kind;
