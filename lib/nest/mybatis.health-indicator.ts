import { Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { MybatisError } from '../errors/mybatis-error.js';
import type { SqlSessionFactory } from '../factory/sql-session-factory.js';
import { checkOptionNames } from '../support/check-option-names.js';
import { checkTransactionOptions } from '../transaction/transaction-options.js';
import { findProvider } from './find-provider.js';
import { DEFAULT_NAME, getSqlSessionFactoryToken } from './tokens.js';

export interface PingCheckOptions {
  /** The data source, where an application has several. */
  readonly name?: string;
  /** The default is 1000. */
  readonly timeoutMs?: number;
}

/** `reason` is an error's code and never its message, since health endpoints are often public. */
export type Health = { status: 'up' } | { status: 'down'; reason: string };

const OWNER = 'MybatisHealthIndicator.pingCheck';

/** Gives results in the form that `HealthCheckService` of @nestjs/terminus takes. */
@Injectable()
export class MybatisHealthIndicator {
  readonly #providers: ModuleRef;

  constructor(providers: ModuleRef) {
    this.#providers = providers;
  }

  async pingCheck<Key extends string>(key: Key, options: PingCheckOptions = {}): Promise<Record<Key, Health>> {
    checkOptionNames(options, ['name', 'timeoutMs'], OWNER);
    checkTransactionOptions(options, OWNER);
    const { name = DEFAULT_NAME, timeoutMs = 1000 } = options;
    const factory = findProvider<SqlSessionFactory>(this.#providers, getSqlSessionFactoryToken, name, OWNER);
    return { [key]: await ping(factory, timeoutMs) } as Record<Key, Health>;
  }
}

function ping(factory: SqlSessionFactory, timeoutMs: number): Promise<Health> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve({ status: 'down', reason: 'TIMEOUT' }), timeoutMs);
    void factory
      .ping()
      .then(
        () => resolve({ status: 'up' }),
        (error) => resolve({ status: 'down', reason: error instanceof MybatisError ? error.code : 'UNKNOWN' }),
      )
      .finally(() => clearTimeout(timer));
  });
}
