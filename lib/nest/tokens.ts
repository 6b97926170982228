import { Inject, type InjectionToken } from '@nestjs/common';
import { ConfigurationError } from '../errors/configuration-error.js';
import { SqlSessionFactory } from '../factory/sql-session-factory.js';
import type { MapperClass } from '../mapper/metadata.js';
import { SqlSessionTemplate } from '../transaction/sql-session-template.js';
import { DEFAULT_NAME, getTransactionManagerToken } from './manager-token.js';

export { DEFAULT_NAME, getTransactionManagerToken };

type Injection = PropertyDecorator & ParameterDecorator;

/** The injection token of a data source's `SqlSessionFactory`. Without a name, it is that class. */
export function getSqlSessionFactoryToken(name: string = DEFAULT_NAME): InjectionToken {
  return name === DEFAULT_NAME ? SqlSessionFactory : `SqlSessionFactory:${name}`;
}

/** The injection token of a data source's `SqlSessionTemplate`. Without a name, it is that class. */
export function getSqlSessionTemplateToken(name: string = DEFAULT_NAME): InjectionToken {
  return name === DEFAULT_NAME ? SqlSessionTemplate : `SqlSessionTemplate:${name}`;
}

/** The injection token of a mapper on a data source. Without a name, it is the mapper's class. */
export function getMapperToken(mapper: MapperClass, name: string = DEFAULT_NAME): InjectionToken {
  if (name === DEFAULT_NAME) return mapper;
  // Two mapper classes may share a name, so each keeps a symbol of its own.
  const key = `nestjs-mybatis:token:${name}`;
  if (!Reflect.hasOwnMetadata(key, mapper)) Reflect.defineMetadata(key, Symbol(`${mapper.name}:${name}`), mapper);
  return Reflect.getOwnMetadata(key, mapper) as symbol;
}

/**
 * Injects a mapper. `name` picks the data source. For the default one, the parameter's type alone is enough.
 * @example
 * constructor(@InjectMapper(BookMapper, 'archive') private readonly books: BookMapper) {}
 */
export function InjectMapper(mapper: MapperClass, name?: string): Injection {
  if (typeof mapper !== 'function') {
    const detail = `@InjectMapper needs a @Mapper class, and got ${String(mapper)}. Do two files import each other?`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  return Inject(getMapperToken(mapper, name));
}

/** Injects the `SqlSessionFactory` of the named data source, or of the default one. */
export const InjectSqlSessionFactory = (name?: string): Injection => Inject(getSqlSessionFactoryToken(name));

/** Injects the `SqlSessionTemplate` of the named data source, or of the default one. */
export const InjectSqlSessionTemplate = (name?: string): Injection => Inject(getSqlSessionTemplateToken(name));

/** Injects the `TransactionManager` of the named data source, or of the default one. */
export const InjectTransactionManager = (name?: string): Injection => Inject(getTransactionManagerToken(name));

/** A `ModuleRef`, or the application itself. */
export interface ProviderSource {
  get(token: InjectionToken, options: { strict: boolean }): unknown;
}

/** The error for a data source that is missing. `user` needs it, such as `@Transactional on OrderService.place`. */
export function noDataSource(user: string, name: string, hint = ''): ConfigurationError {
  const detail =
    name === DEFAULT_NAME
      ? 'the default data source, and the application has none. Import MybatisModule.forRoot(), or pass the name of another.'
      : `the data source "${name}", and no MybatisModule.forRoot() of the application has that name.`;
  return new ConfigurationError('NO_DATA_SOURCE', `${user} needs ${detail}${hint}`);
}

/** Looks up a provider of the data source with this name, at run time. */
export function findProvider<T>(
  source: ProviderSource,
  tokenOf: (name: string) => InjectionToken,
  name: string,
  user: string,
): T {
  try {
    return source.get(tokenOf(name), { strict: false }) as T;
  } catch {
    throw noDataSource(user, name);
  }
}
