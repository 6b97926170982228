import type { InjectionToken } from '@nestjs/common';
import { ConfigurationError } from '../errors/configuration-error.js';
import { DEFAULT_NAME } from './tokens.js';

/** A `ModuleRef`, or the application itself. */
export interface ProviderSource {
  get(token: InjectionToken, options: { strict: boolean }): unknown;
}

/** `user` says who needs the data source, such as `@Transactional on OrderService.place`. */
export function noDataSource(user: string, name: string, hint = ''): ConfigurationError {
  const detail =
    name === DEFAULT_NAME
      ? 'the default data source, and the application has none. Import MybatisModule.forRoot(), or pass the name of another.'
      : `the data source "${name}", and no MybatisModule.forRoot() of the application has that name.`;
  return new ConfigurationError('NO_DATA_SOURCE', `${user} needs ${detail}${hint}`);
}

/** Looks up one of a data source's providers, for those who learn its name only at run time. */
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
