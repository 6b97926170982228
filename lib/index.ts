export * from './core.js';

export type { RequestTransactionOptions } from './nest/interceptor/route-plan.js';
export { TransactionalInterceptor, TransactionPerRequest } from './nest/interceptor/transactional.interceptor.js';
export type {
  MybatisModuleAsyncOptions,
  MybatisModuleOptions,
  MybatisOptionsFactory,
} from './nest/module/module-options.js';
export { MybatisModule } from './nest/module/mybatis.module.js';
export { MybatisHealthIndicator, type Health } from './nest/mybatis.health-indicator.js';
export { MybatisExceptionFilter } from './nest/mybatis-exception.filter.js';
export { PageOf, PageQuery } from './nest/page-classes.js';
export {
  getMapperToken,
  getSqlSessionFactoryToken,
  getSqlSessionTemplateToken,
  getTransactionManagerToken,
  InjectMapper,
  InjectSqlSessionFactory,
  InjectSqlSessionTemplate,
  InjectTransactionManager,
} from './nest/tokens.js';
export { Transactional, type TransactionalDecorator } from './nest/transactional/transactional.decorator.js';
