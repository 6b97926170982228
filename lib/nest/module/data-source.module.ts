import { Module, type DynamicModule, type FactoryProvider, type NestInterceptor, type Provider } from '@nestjs/common';
import { APP_INTERCEPTOR, ModuleRef, ModulesContainer } from '@nestjs/core';
import type { SqlSessionFactory } from '../../factory/sql-session-factory.js';
import { TransactionalInterceptor } from '../interceptor/transactional.interceptor.js';
import { getSqlSessionFactoryToken, getSqlSessionTemplateToken, getTransactionManagerToken } from '../tokens.js';
import { UnmanagedInstances } from '../transactional/unmanaged-instances.js';
import { MODULE_OPTIONS, type MybatisModuleOptions } from './module-options.js';
import { MybatisCoreModule } from './mybatis-core.module.js';
import { DataSources } from './data-sources.js';
import { openFactory } from './open-factory.js';

interface Definition {
  readonly name: string;
  readonly imports?: DynamicModule['imports'];
  readonly optionsProviders: Provider[];
  /** False where it is known already that `transactionPerRequest` is off. */
  readonly mayIntercept: boolean;
}

/** Provides the factory, the template and the transaction manager of one data source. */
@Module({ imports: [MybatisCoreModule] })
export class DataSourceModule {
  static register({ name, imports = [], optionsProviders, mayIntercept }: Definition): DynamicModule {
    const exported = [factoryProvider(name), templateProvider(name), managerProvider(name)];
    return {
      module: DataSourceModule,
      global: true,
      imports,
      providers: [...optionsProviders, ...exported, ...(mayIntercept ? [interceptorProvider(name)] : [])],
      exports: exported,
    };
  }
}

function factoryProvider(name: string): FactoryProvider {
  return {
    provide: getSqlSessionFactoryToken(name),
    inject: [MODULE_OPTIONS, DataSources, ModulesContainer],
    useFactory: (options: MybatisModuleOptions, dataSources: DataSources, modules: ModulesContainer) =>
      dataSources.add(name, () => openFactory(name, options, modules)),
  };
}

function templateProvider(name: string): FactoryProvider {
  return {
    provide: getSqlSessionTemplateToken(name),
    inject: [getSqlSessionFactoryToken(name)],
    useFactory: (factory: SqlSessionFactory) => factory.template,
  };
}

function managerProvider(name: string): FactoryProvider {
  return {
    provide: getTransactionManagerToken(name),
    inject: [getSqlSessionFactoryToken(name), UnmanagedInstances],
    useFactory({ transactions }: SqlSessionFactory, instances: UnmanagedInstances) {
      instances.supply(name, transactions);
      return transactions;
    },
  };
}

function interceptorProvider(name: string): FactoryProvider<NestInterceptor> {
  return {
    provide: APP_INTERCEPTOR,
    // The factory is made first, since it checks the options.
    inject: [MODULE_OPTIONS, ModuleRef, getSqlSessionFactoryToken(name)],
    useFactory({ transactionPerRequest: options }: MybatisModuleOptions, providers: ModuleRef) {
      if (!options) return { intercept: (_, next) => next.handle() };
      return new TransactionalInterceptor(providers, { ...(options !== true && options), name });
    },
  };
}
