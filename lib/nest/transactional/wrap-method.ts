import { isObservable } from 'rxjs';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { copyMethodMetadata } from '../../support/copy-method-metadata.js';
import type { TransactionManager } from '../../transaction/transaction-manager.js';
import type { Method } from '../methods-of.js';
import { DEFAULT_NAME } from '../tokens.js';
import { type Declaration, managerKey } from './transactional-metadata.js';

/** An instance with `@Transactional` methods. It holds each data source's manager under `managerKey(name)`. */
export type ManagerHolder = Record<symbol, TransactionManager | undefined>;

/** Wraps a method that is known to return a promise, so that each call runs in a transaction. */
export function wrapAsyncMethod(method: Method, declaration: Declaration): Method {
  const key = managerKey(declaration.name);
  return copyMethodMetadata(method, function (this: object | undefined, ...args) {
    const manager = (this as ManagerHolder | undefined)?.[key];
    if (!manager) return Promise.reject(noManager(declaration));
    return manager.run(() => refuseObservable(method.apply(this!, args), declaration), declaration.options);
  });
}

/**
 * For a method of a `@Transactional` class that is not `async`: only its result tells whether it is synchronous. If it
 * is, the caller gets its value or its error at once, and the scope that was opened for it ends unused.
 */
export function wrapUnknownMethod(method: Method, declaration: Declaration): Method {
  const key = managerKey(declaration.name);
  let wasSynchronous = false;
  return copyMethodMetadata(method, function (this: object | undefined, ...args) {
    const manager = (this as ManagerHolder | undefined)?.[key];
    if (!manager) return withoutManager(method.apply(this!, args), declaration);

    let call: Call | undefined;
    let work = (): unknown => (call = attempt(method, this!, args)).promise;
    const outcome = manager.run(() => work(), declaration.options);
    if (call?.promise || (!call && !wasSynchronous)) {
      work = () => method.apply(this!, args);
      // The caller may be expecting a plain value, and would leave a refusal unhandled.
      if (!call) outcome.catch(() => {});
      return outcome;
    }

    // Where no scope can open now, as after a timeout, a method that has proved synchronous still gives its value.
    work = () => undefined;
    wasSynchronous = true;
    outcome.catch(() => {});
    return (call ?? attempt(method, this!, args)).replay();
  });
}

interface Call {
  readonly promise: PromiseLike<unknown> | undefined;
  /** Returns or throws as the method did. */
  replay(): unknown;
}

function attempt(method: Method, instance: object, args: unknown[]): Call {
  try {
    const result = method.apply(instance, args);
    return { promise: isThenable(result) ? result : undefined, replay: () => result };
  } catch (error) {
    return {
      promise: undefined,
      replay: () => {
        throw error;
      },
    };
  }
}

/** A constructor may call a synchronous helper, and Nest injects properties only afterwards. */
function withoutManager(result: unknown, declaration: Declaration): unknown {
  if (!isThenable(result)) return result;
  return Promise.resolve(result).finally(() => Promise.reject(noManager(declaration)));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function';
}

function refuseObservable(result: unknown, { title }: Declaration): unknown {
  if (!isObservable(result)) return result;
  const detail = `${title} returned an Observable, which would run after the commit. Return lastValueFrom(it), or on a handler use @TransactionPerRequest().`;
  throw new ConfigurationError('INVALID_OPTION', detail);
}

function noManager({ title, name }: Declaration): ConfigurationError {
  const root = name === DEFAULT_NAME ? 'MybatisModule.forRoot()' : `MybatisModule.forRoot({ name: '${name}' })`;
  const detail = [
    `${title} has no transaction manager. Check that:`,
    `- the application imports ${root};`,
    '- the object is a provider or a controller, and was not made with `new`;',
    '- the method is called on that object, and not from its constructor.',
    'In a unit test, use mockTransactionsModule() or withMockTransactions() from nestjs-mybatis/testing.',
  ];
  return new ConfigurationError('NO_DATA_SOURCE', detail.join('\n'));
}
