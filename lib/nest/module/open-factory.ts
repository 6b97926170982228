import type { ModulesContainer } from '@nestjs/core';
import { OPTION_NAMES } from '../../config/check-options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { SqlSessionFactory } from '../../factory/sql-session-factory.js';
import { scanMappers } from '../../mapper/scan-mappers.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import { LOG_CONTEXT } from '../../support/logger.js';
import { checkRequestTransactionOptions } from '../interceptor/request-transaction-options.js';
import { nestLogger } from '../nest-logger.js';
import { registeredMappers } from './mappers.module.js';
import { checkIsObject, type MybatisModuleOptions } from './module-options.js';

/** Loads the mappers of one data source, and checks that its database answers. */
export async function openFactory(
  name: string,
  options: MybatisModuleOptions,
  modules: ModulesContainer,
): Promise<SqlSessionFactory> {
  checkIsObject(options, 'The factory given to MybatisModule.forRootAsync must return the options as an object.');
  checkOptionNames(options, [...OPTION_NAMES, 'name', 'transactionPerRequest'], 'MybatisModule');
  const { name: lateName = name, transactionPerRequest, mappers = [], logger = nestLogger, ...rest } = options;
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
  if (factory.engine.configuration.dataSource === undefined) {
    const consequence = 'so its statements can only be rendered. Is the variable that holds the URL set?';
    logger.warn(`MybatisModule "${name}" has no data source, ${consequence}`, LOG_CONTEXT);
    return factory;
  }
  try {
    await factory.connect();
    return factory;
  } catch (error) {
    await factory.close();
    throw error;
  }
}
