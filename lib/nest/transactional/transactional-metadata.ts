import type { TransactionOptions } from '../../transaction/transaction-options.js';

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

/** The declarations of an instance or a prototype, including inherited ones. */
export function declarationsOf(target: object): readonly Declaration[] {
  return (Reflect.getMetadata(DECLARATIONS, target) as Declaration[] | undefined) ?? [];
}

/** The declarations of the method `key`, without those of a method that it overrides. */
export function declarationsOfMethod(prototype: object, key: string | symbol): Declaration[] {
  let owner: object | null = prototype;
  while (owner && !Object.hasOwn(owner, key)) owner = Reflect.getPrototypeOf(owner);
  return declarationsOf(prototype).filter((each) => each.key === key && each.owner === owner);
}

/** Records a declaration on its prototype. */
export function addDeclaration(declaration: Declaration): void {
  Reflect.defineMetadata(DECLARATIONS, [...declarationsOf(declaration.owner), declaration], declaration.owner);
}
