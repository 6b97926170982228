import { Inject, Optional } from '@nestjs/common';
import type { TransactionOptions } from '../../transaction/transaction-options.js';
import { getTransactionManagerToken } from '../tokens.js';

/** One `@Transactional`, as it applies to one method. */
export interface Declaration {
  readonly key: string | symbol;
  /** The data source. */
  readonly name: string;
  readonly options: TransactionOptions;
  readonly level: 'method' | 'class';
  /** The prototype that holds the wrapper. */
  readonly owner: object;
  /** For messages: `@Transactional on OrderService.place`. */
  readonly title: string;
}

const DECLARATIONS = 'nestjs-mybatis:transactional';

/** The property in which an instance holds a data source's transaction manager. */
export const managerKey = (name: string): symbol => Symbol.for(`nestjs-mybatis:transactions:${name}`);

/** Those of an instance or a prototype, inherited ones included. */
export function declarationsOf(target: object): readonly Declaration[] {
  return (Reflect.getMetadata(DECLARATIONS, target) as Declaration[] | undefined) ?? [];
}

/** Those of the method that a prototype has under `key`, but not of one that it overrides. */
export function declarationsOfMethod(prototype: object, key: string | symbol): Declaration[] {
  let owner: object | null = prototype;
  while (owner && !Object.hasOwn(owner, key)) owner = Reflect.getPrototypeOf(owner);
  return declarationsOf(prototype).filter((each) => each.key === key && each.owner === owner);
}

/** Nest then injects the manager as a property, so each instance has that of its own application. */
export function declare(declaration: Declaration): void {
  const { owner, name } = declaration;
  const earlier = declarationsOf(owner);
  Reflect.defineMetadata(DECLARATIONS, [...earlier, declaration], owner);
  if (earlier.some((each) => each.name === name)) return;
  Inject(getTransactionManagerToken(name))(owner, managerKey(name));
  // Optional, so that a missing data source gets our message and not Nest's.
  Optional()(owner, managerKey(name));
}
