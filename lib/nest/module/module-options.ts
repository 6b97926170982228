import type { FactoryProvider, InjectionToken, ModuleMetadata, Provider, Type } from '@nestjs/common';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import type { RequestTransactionOptions } from '../interceptor/request-transaction-options.js';

export interface MybatisModuleOptions extends SqlSessionFactoryOptions {
  /** Tells this data source from the application's others. */
  readonly name?: string;
  /** Installs `TransactionalInterceptor` for every handler. */
  readonly transactionPerRequest?: boolean | Omit<RequestTransactionOptions, 'name'>;
}

export interface MybatisOptionsFactory {
  createMybatisOptions(): MybatisModuleOptions | Promise<MybatisModuleOptions>;
}

/** `name` and `mappers` decide which providers exist, and Nest must know those before it calls any factory. */
export interface MybatisModuleAsyncOptions extends Pick<MybatisModuleOptions, 'name' | 'mappers'> {
  readonly imports?: ModuleMetadata['imports'];
  readonly inject?: FactoryProvider['inject'];
  readonly useFactory?: FactoryProvider<MybatisModuleOptions>['useFactory'];
  readonly useClass?: Type<MybatisOptionsFactory>;
  readonly useExisting?: InjectionToken<MybatisOptionsFactory>;
}

export const MODULE_OPTIONS = Symbol('MybatisModuleOptions');

const SOURCES = ['useFactory', 'useClass', 'useExisting'] as const;

export function asyncOptionsProviders(options: MybatisModuleAsyncOptions): Provider[] {
  const owner = 'MybatisModule.forRootAsync';
  checkIsObject(options, `${owner} takes its options as an object.`);
  checkOptionNames(options, ['name', 'mappers', 'imports', 'inject', ...SOURCES], owner);
  if (SOURCES.filter((source) => options[source]).length !== 1) {
    throw new ConfigurationError('INVALID_OPTION', `${owner} needs exactly one of ${SOURCES.join(', ')}.`);
  }

  const { useFactory, inject = [], useClass, useExisting } = options;
  if (useFactory) return [{ provide: MODULE_OPTIONS, useFactory, inject }];
  const fromOptionsFactory: Provider = {
    provide: MODULE_OPTIONS,
    useFactory: (source: MybatisOptionsFactory) => source.createMybatisOptions(),
    inject: [useClass ?? useExisting!],
  };
  return useClass ? [useClass, fromOptionsFactory] : [fromOptionsFactory];
}

export function checkIsObject(options: unknown, detail: string): void {
  if (typeof options !== 'object' || options === null) throw new ConfigurationError('INVALID_OPTION', detail);
}

export function checkName(name: unknown, owner: string): void {
  if (typeof name === 'string' && name !== '') return;
  throw new ConfigurationError(
    'INVALID_OPTION',
    `${owner} needs the name of a data source to be text that is not empty.`,
  );
}
