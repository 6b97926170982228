import { Inject, Optional } from '@nestjs/common';
import { SSE_METADATA } from '@nestjs/common/constants.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { checkTransactionOptions, type TransactionOptions } from '../../transaction/transaction-options.js';
import { type DeclaredMethod, type Method, methodsOf } from '../methods-of.js';
import { DEFAULT_NAME, getTransactionManagerToken } from '../tokens.js';
import {
  addDeclaration,
  type Declaration,
  declarationsOf,
  declarationsOfMethod,
  managerKey,
} from './transactional-metadata.js';
import { wrapAsyncMethod, wrapUnknownMethod } from './wrap-method.js';

/** What `Transactional()` returns: a decorator for a class, or for a method that returns a promise. */
export interface TransactionalDecorator {
  (target: abstract new (...args: never[]) => unknown): void;
  <T extends (...args: never[]) => Promise<unknown>>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<T>,
  ): void;
}

const LIFECYCLE_HOOKS = [
  'onModuleInit',
  'onApplicationBootstrap',
  'onModuleDestroy',
  'beforeApplicationShutdown',
  'onApplicationShutdown',
];

/**
 * Runs a method in a transaction, which commits when its promise resolves and rolls back when it rejects. On a class,
 * it covers each method that returns a promise and has no `@Transactional` of its own, except lifecycle hooks.
 * @example
 * @Transactional()
 * async transfer(from: number, to: number, amount: number): Promise<void> {
 *   await this.accounts.withdraw(from, amount);
 *   await this.accounts.deposit(to, amount);
 * }
 */
export function Transactional(options: TransactionOptions = {}): TransactionalDecorator {
  if (typeof options === 'function' || arguments.length > 1) {
    throw new ConfigurationError('INVALID_OPTION', 'Write @Transactional() with its parentheses.');
  }
  return (target: object, key?: string | symbol, descriptor?: PropertyDescriptor): void => {
    if (key === undefined) decorateClass((target as { prototype: object }).prototype, options);
    else decorateMethod(target, key, descriptor, options);
  };
}

function decorateMethod(
  owner: object,
  key: string | symbol,
  descriptor: PropertyDescriptor | undefined,
  options: TransactionOptions,
): void {
  const className = typeof owner === 'function' ? owner.name : owner.constructor.name;
  const title = `@Transactional on ${className}.${String(key)}`;
  checkTransactionOptions(options, title);
  if (typeof owner === 'function' || typeof descriptor?.value !== 'function') {
    const detail = `${title} needs a method of an instance. It can't cover a static method, a property or an accessor.`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  const declaration: Declaration = { key, name: options.name ?? DEFAULT_NAME, options, level: 'method', owner, title };
  declare(declaration);
  descriptor.value = wrapAsyncMethod(descriptor.value as Method, declaration);
}

function decorateClass(prototype: object, options: TransactionOptions): void {
  const classTitle = `@Transactional on ${prototype.constructor.name}`;
  checkTransactionOptions(options, classTitle);
  const name = options.name ?? DEFAULT_NAME;

  for (const candidate of methodsOf(prototype)) {
    const { key, method } = candidate;
    const isCovered = declarationsOfMethod(prototype, key).some(
      (each) => each.level === 'method' || each.name === name,
    );
    const result = resultOf(candidate);
    if (isCovered || result === 'other' || LIFECYCLE_HOOKS.includes(key)) continue;

    const title = `${classTitle}.${key}`;
    const declaration: Declaration = { key, name, options, level: 'class', owner: prototype, title };
    declare(declaration);
    const value = (result === 'promise' ? wrapAsyncMethod : wrapUnknownMethod)(method, declaration);
    Object.defineProperty(prototype, key, { value, writable: true, configurable: true });
  }
}

/** Records a declaration, and has Nest inject the manager as a property, so each application uses its own. */
function declare(declaration: Declaration): void {
  const { owner, name } = declaration;
  const isInjected = declarationsOf(owner).some((each) => each.name === name);
  addDeclaration(declaration);
  if (isInjected) return;
  Inject(getTransactionManagerToken(name))(owner, managerKey(name));
  // Optional, so that a missing data source gets our message and not Nest's.
  Optional()(owner, managerKey(name));
}

/** What a method returns, as far as that is known before it runs. Only decorated methods keep their return type. */
function resultOf({ key, method, owner }: DeclaredMethod): 'promise' | 'other' | 'unknown' {
  const kind = method.constructor.name;
  if (kind.endsWith('GeneratorFunction') || Reflect.hasMetadata(SSE_METADATA, method)) return 'other';
  const declaredType: unknown = Reflect.getOwnMetadata('design:returntype', owner, key);
  return kind === 'AsyncFunction' || declaredType === Promise ? 'promise' : 'unknown';
}
