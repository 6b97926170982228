import { Inject } from '@nestjs/common';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { MapperClass } from '../mapper/metadata.js';
import {
  getMapperToken,
  getSqlSessionFactoryToken,
  getSqlSessionTemplateToken,
  getTransactionManagerToken,
} from './tokens.js';

type Injection = PropertyDecorator & ParameterDecorator;

/** Injects a mapper. `name` picks the data source where one class is registered with several. */
export function InjectMapper(mapper: MapperClass, name?: string): Injection {
  if (typeof mapper !== 'function') {
    const detail = `@InjectMapper needs a @Mapper class, and got ${String(mapper)}. Do two files import each other?`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  return Inject(getMapperToken(mapper, name));
}

export const InjectSqlSessionFactory = (name?: string): Injection => Inject(getSqlSessionFactoryToken(name));

export const InjectSqlSessionTemplate = (name?: string): Injection => Inject(getSqlSessionTemplateToken(name));

export const InjectTransactionManager = (name?: string): Injection => Inject(getTransactionManagerToken(name));
