import { UseInterceptors } from '@nestjs/common';
import { checkRequestTransactionOptions, type RequestTransactionOptions } from './request-transaction-options.js';
import { ROUTE_SETTINGS, settingsOf } from './route-plan.js';
import { TransactionalInterceptor } from './transactional.interceptor.js';

/**
 * Gives a handler, or each handler of a class, one transaction for each request, with these options over those of
 * `transactionPerRequest`. `false` opts out.
 */
export function TransactionPerRequest(
  options: boolean | RequestTransactionOptions = true,
): ClassDecorator & MethodDecorator {
  const setting = options === true ? {} : options;
  if (setting !== false) checkRequestTransactionOptions(setting, '@TransactionPerRequest');

  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    const holder = (descriptor?.value ?? target) as object;
    Reflect.defineMetadata(ROUTE_SETTINGS, [...settingsOf(holder), setting], holder);
    if (setting !== false) UseInterceptors(TransactionalInterceptor)(target, key!, descriptor!);
  };
}
