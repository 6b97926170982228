import { type DynamicModule, Module, type FactoryProvider, type NestInterceptor, type Provider } from '@nestjs/common';
import { APP_INTERCEPTOR, ApplicationConfig, ModuleRef, ModulesContainer } from '@nestjs/core';
import { OPTION_NAMES } from '../../config/check-options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { SqlSessionFactory } from '../../factory/sql-session-factory.js';
import type { MapperClass } from '../../mapper/metadata.js';
import { type MapperSource, scanMappers } from '../../mapper/scan-mappers.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import { LOG_CONTEXT } from '../../support/logger.js';
import { BOOLEAN, checkOptions } from '../../support/option-rules.js';
import { checkRequestTransactionOptions } from '../interceptor/route-plan.js';
import { TransactionalInterceptor } from '../interceptor/transactional.interceptor.js';
import { MybatisExceptionFilter } from '../mybatis-exception.filter.js';
import { nestLogger } from '../nest-logger.js';
import {
  DEFAULT_NAME,
  getSqlSessionFactoryToken,
  getSqlSessionTemplateToken,
  getTransactionManagerToken,
} from '../tokens.js';
import { UnmanagedInstances } from '../transactional/unmanaged-instances.js';
import { DataSources } from './data-sources.js';
import { reportMappersAsProviders } from './mappers-as-providers.js';
import { MappersModule, registeredMappers } from './mappers.module.js';
import {
  asyncOptionsProviders,
  checkIsObject,
  checkName,
  MODULE_OPTIONS,
  type MybatisModuleAsyncOptions,
  type MybatisModuleOptions,
} from './module-options.js';
import { MybatisCoreModule } from './mybatis-core.module.js';

/** Provides the factory, the template and the transaction manager of one data source. */
@Module({ imports: [MybatisCoreModule] })
class DataSourceModule {}

/**
 * Connects a Nest application to a database, and makes its mappers injectable.
 * @example
 * @Module({ imports: [MybatisModule.forRoot({ dataSource: process.env.DATABASE_URL, mappers: [BookMapper] })] })
 * export class AppModule {}
 */
@Module({})
export class MybatisModule {
  /** Sets up one data source. Its providers and its `mappers` can be injected anywhere in the application. */
  static forRoot(options: MybatisModuleOptions = {}): DynamicModule {
    checkIsObject(options, 'MybatisModule.forRoot takes its options as an object, such as { dataSource: url }.');
    const { name = DEFAULT_NAME, mappers = [], ...rest } = options;
    checkName(name, 'MybatisModule.forRoot');
    const providers: Provider[] = [{ provide: MODULE_OPTIONS, useValue: rest }];
    if (options.transactionPerRequest) providers.push(interceptorProvider(name));
    return rootModule(name, mappers, providers);
  }

  /**
   * Like `forRoot`, with options that come from other providers.
   * @example
   * MybatisModule.forRootAsync({
   *   mappers: [BookMapper],
   *   inject: [ConfigService],
   *   useFactory: (config: ConfigService) => ({ dataSource: config.getOrThrow<string>('DATABASE_URL') }),
   * });
   */
  static forRootAsync(options: MybatisModuleAsyncOptions): DynamicModule {
    const optionsProviders = asyncOptionsProviders(options);
    const { name = DEFAULT_NAME, mappers = [], imports } = options;
    checkName(name, 'MybatisModule.forRootAsync');
    return rootModule(name, mappers, [...optionsProviders, interceptorProvider(name)], imports);
  }

  /** Adds mappers to the named data source, or to the default one. The importing module can inject them. */
  static forFeature(mappers: readonly MapperSource[], name: string = DEFAULT_NAME): DynamicModule {
    checkName(name, 'MybatisModule.forFeature');
    return { module: MybatisModule, imports: [MappersModule.scan(mappers, name, 'local')], exports: [MappersModule] };
  }
}

function rootModule(
  name: string,
  mappers: readonly MapperSource[],
  internal: Provider[],
  imports: DynamicModule['imports'] = [],
): DynamicModule {
  const exports = dataSourceProviders(name);
  const dataSource = { module: DataSourceModule, global: true, imports, providers: [...internal, ...exports], exports };
  return { module: MybatisModule, imports: [dataSource, MappersModule.scan(mappers, name, 'global')] };
}

function dataSourceProviders(name: string): FactoryProvider[] {
  const factoryToken = getSqlSessionFactoryToken(name);
  return [
    {
      provide: factoryToken,
      inject: [MODULE_OPTIONS, DataSources, ModulesContainer, ApplicationConfig],
      async useFactory(
        options: MybatisModuleOptions,
        all: DataSources,
        modules: ModulesContainer,
        app: ApplicationConfig,
      ) {
        const factory = await all.add(name, () => openFactory(name, options, modules, all.names.length === 0));
        // Nest tries the last global filter first, and adds those of APP_FILTER later. So the application's own win.
        if (options.exceptionFilter) app.addGlobalFilter(new MybatisExceptionFilter());
        return factory;
      },
    },
    {
      provide: getSqlSessionTemplateToken(name),
      inject: [factoryToken],
      useFactory: (factory: SqlSessionFactory) => factory.template,
    },
    {
      provide: getTransactionManagerToken(name),
      inject: [factoryToken, UnmanagedInstances],
      useFactory({ transactions }: SqlSessionFactory, instances: UnmanagedInstances) {
        instances.addManager(name, transactions);
        return transactions;
      },
    },
  ];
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

/** Loads the mappers of one data source, and checks that its database answers. */
async function openFactory(
  name: string,
  options: MybatisModuleOptions,
  modules: ModulesContainer,
  isFirst: boolean,
): Promise<SqlSessionFactory> {
  checkIsObject(options, 'The factory given to MybatisModule.forRootAsync must return the options as an object.');
  checkOptionNames(options, [...OPTION_NAMES, 'name', 'transactionPerRequest', 'exceptionFilter'], 'MybatisModule');
  const {
    name: lateName = name,
    transactionPerRequest,
    exceptionFilter,
    mappers = [],
    logger = nestLogger,
    ...rest
  } = options;
  checkOptions({ exceptionFilter }, { exceptionFilter: BOOLEAN }, 'MybatisModule');
  if (lateName !== name) {
    const detail = `Nest needs the name "${lateName}" before it calls the factory: forRootAsync({ name, useFactory }).`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  if (transactionPerRequest !== undefined && typeof transactionPerRequest !== 'boolean') {
    checkRequestTransactionOptions(transactionPerRequest, '"transactionPerRequest"');
  }

  const registered = new Set(registeredMappers(modules, name));
  const late = (await scanMappers(mappers)).filter((mapper) => !registered.has(mapper));
  if (late.length > 0) {
    const problem = `${late.map((mapper) => mapper.name).join(', ')} can't be injected: Nest must know a provider before it calls the options factory.`;
    logger.warn(`${problem} Use forRootAsync({ mappers, useFactory }) or forFeature(mappers).`, LOG_CONTEXT);
  }

  const factory = await SqlSessionFactory.create({ ...rest, logger, mappers: [...registered, ...late] });
  try {
    // The first data source reports the mappers that belong to none.
    const isOwn = (mapper: MapperClass): boolean =>
      registered.has(mapper) || (isFirst && !registeredMappers(modules).includes(mapper));
    reportMappersAsProviders(modules, isOwn, factory.engine.runtime);
    if (factory.engine.configuration.dataSource === undefined) {
      const consequence = 'so its statements can only be rendered. Is the variable that holds the URL set?';
      logger.warn(`MybatisModule "${name}" has no data source, ${consequence}`, LOG_CONTEXT);
    } else {
      await factory.connect();
    }
    return factory;
  } catch (error) {
    await factory.close();
    throw error;
  }
}
