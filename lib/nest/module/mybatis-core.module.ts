import { Global, Module, type OnApplicationShutdown, type OnModuleInit } from '@nestjs/common';
import { ModulesContainer } from '@nestjs/core';
import { FACTORIES } from '../../factory/factories-token.js';
import { TransactionalInterceptor } from '../interceptor/transactional.interceptor.js';
import { MybatisHealthIndicator } from '../mybatis.health-indicator.js';
import { checkDataSourceNames } from '../transactional/check-data-source-names.js';
import { UnmanagedInstances } from '../transactional/unmanaged-instances.js';
import { DataSources } from './data-sources.js';

const SHARED = [
  DataSources,
  UnmanagedInstances,
  MybatisHealthIndicator,
  TransactionalInterceptor,
  { provide: FACTORIES, inject: [DataSources], useFactory: (all: DataSources) => all.opened },
];

/** What the data sources of an application share. Nest makes one for each application, however often it is imported. */
@Global()
@Module({ providers: SHARED, exports: SHARED })
export class MybatisCoreModule implements OnModuleInit, OnApplicationShutdown {
  readonly #modules: ModulesContainer;
  readonly #dataSources: DataSources;
  readonly #instances: UnmanagedInstances;

  constructor(modules: ModulesContainer, dataSources: DataSources, instances: UnmanagedInstances) {
    this.#modules = modules;
    this.#dataSources = dataSources;
    this.#instances = instances;
    // The most distant module starts first and stops last. Global ones tie, and theirs may use the database too.
    for (const module of modules.values()) if (module.metatype === MybatisCoreModule) module.distance = Infinity;
  }

  async onModuleInit(): Promise<void> {
    try {
      checkDataSourceNames(this.#modules, this.#dataSources.names);
      this.#instances.bindAll();
    } catch (error) {
      await this.onApplicationShutdown();
      throw error;
    }
  }

  async onApplicationShutdown(): Promise<void> {
    await this.#dataSources.close();
    this.#instances.release();
  }
}
