import type { InjectionToken } from '@nestjs/common';
import { SqlSessionFactory } from '../factory/sql-session-factory.js';
import { SqlSessionTemplate } from '../transaction/sql-session-template.js';
import type { MapperClass } from '../mapper/metadata.js';
import { TransactionManager } from '../transaction/transaction-manager.js';

/** The name of the data source that was given none. Its providers have their classes as tokens. */
export const DEFAULT_NAME = 'default';

export function getSqlSessionFactoryToken(name: string = DEFAULT_NAME): InjectionToken {
  return name === DEFAULT_NAME ? SqlSessionFactory : `SqlSessionFactory:${name}`;
}

export function getSqlSessionTemplateToken(name: string = DEFAULT_NAME): InjectionToken {
  return name === DEFAULT_NAME ? SqlSessionTemplate : `SqlSessionTemplate:${name}`;
}

export function getTransactionManagerToken(name: string = DEFAULT_NAME): InjectionToken {
  return name === DEFAULT_NAME ? TransactionManager : `TransactionManager:${name}`;
}

export function getMapperToken(mapper: MapperClass, name: string = DEFAULT_NAME): InjectionToken {
  if (name === DEFAULT_NAME) return mapper;
  // Two mapper classes may share a name, so each keeps a symbol of its own.
  const key = `nestjs-mybatis:token:${name}`;
  if (!Reflect.hasOwnMetadata(key, mapper)) Reflect.defineMetadata(key, Symbol(`${mapper.name}:${name}`), mapper);
  return Reflect.getOwnMetadata(key, mapper) as symbol;
}
