import { MapperError } from '../errors/mapper-error.js';
import type { StatementOperations } from '../session/statement-operations.js';
import { runBody } from './mapped.js';
import type { Binding, MethodMetadata } from './metadata.js';

/** Where a mapper instance keeps its `Link`. */
export const LINK = Symbol.for('nestjs-mybatis.link');

export type MethodCall = (operations: StatementOperations, args: readonly unknown[]) => unknown;

/** What makes an instance of a mapper class work. */
export interface Link {
  readonly operations: StatementOperations;
  readonly calls: ReadonlyMap<MethodMetadata, MethodCall>;
}

type Receiver = { readonly [LINK]?: Link } | undefined;
export type Method = (this: Receiver, ...args: unknown[]) => unknown;

/**
 * The function that takes a decorated method's place. It passes over the body, unless there is something in it to run:
 * the default value of a missing argument, or the wrapper of a decorator that is written below ours.
 */
export function createDispatcher(method: MethodMetadata, binding: Binding, body: Method, isWrapped: boolean): Method {
  const signature = binding.signature ?? [];
  const defaults = signature.flatMap(({ hasDefault }, position) => (hasDefault ? [position] : []));

  const run = (receiver: Receiver, args: readonly unknown[]): unknown => {
    try {
      const link = receiver?.[LINK];
      const call = link?.calls.get(method);
      if (call === undefined) throw unlinked(method, receiver);
      return call(link!.operations, args);
    } catch (error) {
      if (binding.operation === 'SelectCursor') throw error;
      return Promise.reject(error);
    }
  };

  const dispatcher: Method = function (...args) {
    if (!isWrapped && !defaults.some((position) => args[position] === undefined)) return run(this, args);
    return runBody(
      () => body.apply(this, args),
      (passed) => {
        // Where the source is hidden, only a full list of arguments shows which is which.
        const values = !binding.signature && passed.length >= args.length ? [...passed] : [...args];
        signature.forEach(({ passedAt, isRest }, position) => {
          if (passedAt !== undefined && !isRest) values[position] = passed[passedAt];
        });
        return run(this, values);
      },
    );
  };
  return disguise(dispatcher, body);
}

function unlinked({ name, label }: MethodMetadata, receiver: Receiver): MapperError {
  const detail =
    receiver === undefined
      ? `The method was called without its mapper. Pass (...args) => mapper.${name}(...args) in its place.`
      : 'This object was not made by the package, so it has no database. Inject the mapper, or ask getMapper() for ' +
        'it. In a Nest module, list it in "mappers" or forFeature(), and not in "providers".';
  return new MapperError('UNBOUND_METHOD', detail, { location: { file: label } });
}

/** The part of reflect-metadata that is there if the application has loaded it. */
interface MetadataReflection {
  getOwnMetadataKeys?(target: object): unknown[];
  getOwnMetadata(key: unknown, target: object): unknown;
  defineMetadata(key: unknown, value: unknown, target: object): void;
}

/** Other decorators hang their metadata on the function. */
function disguise(replacement: Method, original: Method): Method {
  const reflection = Reflect as unknown as MetadataReflection;
  for (const key of reflection.getOwnMetadataKeys?.(original) ?? []) {
    reflection.defineMetadata(key, reflection.getOwnMetadata(key, original), replacement);
  }
  Object.defineProperties(replacement, { name: { value: original.name }, length: { value: original.length } });
  return Object.assign(replacement, original);
}
