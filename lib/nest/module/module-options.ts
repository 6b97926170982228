import type { FactoryProvider, InjectionToken, ModuleMetadata, Provider, Type } from '@nestjs/common';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import type { RequestTransactionOptions } from '../interceptor/route-plan.js';

/** The options of `MybatisModule.forRoot`: those of the factory, and three for Nest. */
export interface MybatisModuleOptions extends SqlSessionFactoryOptions {
  /** The name of this data source, if the application has several. The default is `'default'`. */
  readonly name?: string;
  /** Runs every request in a transaction, with `TransactionalInterceptor`. The default is false. */
  readonly transactionPerRequest?: boolean | Omit<RequestTransactionOptions, 'name'>;
  /** Applies `MybatisExceptionFilter` to the whole application, after its own filters. The default is false. */
  readonly exceptionFilter?: boolean;
}

/** The interface of a `useClass` or `useExisting` provider for `MybatisModule.forRootAsync`. */
export interface MybatisOptionsFactory {
  /** Called once, at start-up. */
  createMybatisOptions(): MybatisModuleOptions | Promise<MybatisModuleOptions>;
}

/**
 * The options of `MybatisModule.forRootAsync`. Give one of `useFactory`, `useClass` and `useExisting`. Put `name` and
 * `mappers` here, not in the factory's result: Nest must know the providers before it calls the factory.
 */
export interface MybatisModuleAsyncOptions extends Pick<MybatisModuleOptions, 'name' | 'mappers'> {
  /** The modules that export what the options depend on. */
  readonly imports?: ModuleMetadata['imports'];
  /** The providers that `useFactory` gets as arguments. */
  readonly inject?: FactoryProvider['inject'];
  /** Returns the options, or a promise of them. */
  readonly useFactory?: FactoryProvider<MybatisModuleOptions>['useFactory'];
  /** A class that Nest instantiates, and asks for the options. */
  readonly useClass?: Type<MybatisOptionsFactory>;
  /** The token of an existing provider that is asked for the options. */
  readonly useExisting?: InjectionToken<MybatisOptionsFactory>;
}

/** The token of one data source's options, inside its module. */
export const MODULE_OPTIONS = Symbol('MybatisModuleOptions');

const SOURCES = ['useFactory', 'useClass', 'useExisting'] as const;

/** Checks the options of `forRootAsync`, and returns the providers of `MODULE_OPTIONS`. */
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

/** Throws `detail` unless the options are an object. */
export function checkIsObject(options: unknown, detail: string): void {
  if (typeof options !== 'object' || options === null) throw new ConfigurationError('INVALID_OPTION', detail);
}

/** Throws unless `name` can be the name of a data source. */
export function checkName(name: unknown, owner: string): void {
  if (typeof name === 'string' && name !== '') return;
  throw new ConfigurationError('INVALID_OPTION', `${owner} needs the name of a data source to be a non-empty string.`);
}
