import { MapperError } from '../errors/mapper-error.js';
import { SessionError } from '../errors/session-error.js';
import type { ListOptions, PageOptions, StatementOperations } from '../session/statement-operations.js';
import { copyMethodMetadata } from '../support/copy-method-metadata.js';
import { ArgumentReader, type Arguments } from './argument-reader.js';
import { runBody } from './mapped.js';
import type { Binding, MethodMetadata, ReturnForm } from './metadata.js';

/** Where a mapper instance keeps its `Link`. */
export const LINK = Symbol.for('nestjs-mybatis.link');

/** Connects an instance of a mapper class to its statements, and to the template or session that runs them. */
export interface Link {
  readonly operations: StatementOperations;
  readonly methods: ReadonlyMap<MethodMetadata, MapperMethod>;
  /** The full id of each statement of its `BaseMapper`. */
  readonly generated: ReadonlyMap<string, string>;
}

type Receiver = { readonly [LINK]?: Link } | undefined;

/** A method of a mapper class. */
export type Method = (this: Receiver, ...args: unknown[]) => unknown;

const CONVERSIONS: Readonly<Record<ReturnForm, (result: never, statement: string) => unknown>> = {
  boolean: (count: number) => count > 0,
  distinct: (values: unknown[] | undefined) => values && [...new Set(values)],
  list: ({ list }: { list: unknown[] }) => list,
  nonNull: (value: unknown, statement) => {
    if (value !== null) return value;
    const detail = "The select has no row, or its value is NULL. If that may happen, remove returns: 'nonNull'.";
    throw new SessionError('NO_RESULT', detail, { statement });
  },
};

/** A decorated method, bound to its statement. It turns the arguments into a call of the template or session. */
export class MapperMethod {
  readonly statementId: string;
  readonly #binding: Binding;
  readonly #convert: ((result: never) => unknown) | undefined;
  readonly #reader: ArgumentReader;
  readonly #defaultOptions: PageOptions | undefined;

  constructor(method: MethodMetadata, binding: Binding, statementId: string) {
    const replica = method.options.find((options) => options.replica !== undefined)?.replica;
    this.#binding = binding;
    const convert = method.returns && CONVERSIONS[method.returns];
    this.#convert = convert && ((result) => convert(result, statementId));
    this.statementId = statementId;
    this.#reader = new ArgumentReader(method, binding);
    this.#defaultOptions = replica === undefined ? undefined : { replica };
    if (method.sortable) this.#defaultOptions = { ...this.#defaultOptions, sortable: method.sortable };
  }

  execute(session: StatementOperations, args: readonly unknown[]): unknown {
    const result = this.#run(session, args);
    return this.#convert === undefined ? result : (result as Promise<never>).then(this.#convert);
  }

  #run(session: StatementOperations, args: readonly unknown[]): unknown {
    const id = this.statementId;
    try {
      const read = this.#reader.read(args);
      const { parameter, handler } = read;
      const options = this.#optionsOf(read);
      switch (this.#binding.operation) {
        case 'Select':
          return handler ? session.select(id, parameter, handler, options) : session.selectList(id, parameter, options);
        case 'SelectOne':
          return session.selectOne(id, parameter, options);
        case 'SelectMap':
          return session.selectMap(id, parameter, this.#binding.mapKey!, options);
        case 'SelectCursor':
          return session.selectCursor(id, parameter, options);
        case 'SelectPage':
          return session.selectPage(id, parameter, read.page ?? {}, options);
        case 'Insert':
          return session.insert(id, parameter, options);
        case 'Update':
          return session.update(id, parameter, options);
        case 'Delete':
          return session.delete(id, parameter, options);
        case 'Flush':
          return session.flushStatements();
      }
    } catch (error) {
      return failWith(this.#binding, error);
    }
  }

  #optionsOf({ rowBounds, signal }: Arguments): ListOptions | undefined {
    if (rowBounds === undefined && signal === undefined) return this.#defaultOptions;
    return { ...this.#defaultOptions, ...(rowBounds && { offset: rowBounds.offset, limit: rowBounds.limit }), signal };
  }
}

/** A method that returns a promise rejects. One that returns a cursor has to throw. */
function failWith({ operation }: Binding, error: unknown): Promise<never> {
  if (operation === 'SelectCursor') throw error;
  return Promise.reject(error);
}

/**
 * The function that replaces a decorated method. It skips the method's body, unless there is something in it to run:
 * the default value of a missing argument, or the wrapper of a decorator that is written below ours.
 */
export function createMethodProxy(method: MethodMetadata, binding: Binding, body: Method, isWrapped: boolean): Method {
  const signature = binding.signature ?? [];
  const defaults = signature.flatMap(({ hasDefault }, position) => (hasDefault ? [position] : []));

  const direct: Method = function (...args) {
    const link = this?.[LINK];
    const mapperMethod = link?.methods.get(method);
    return mapperMethod ? mapperMethod.execute(link!.operations, args) : failWith(binding, unlinked(method, this));
  };

  const throughBody: Method = function (...args) {
    if (!isWrapped && !defaults.some((position) => args[position] === undefined)) return direct.apply(this, args);
    return runBody(
      () => body.apply(this, args),
      (passed) => {
        // If the source is hidden, only a full list of arguments shows which is which.
        const values = !binding.signature && passed.length >= args.length ? [...passed] : [...args];
        signature.forEach(({ passedAt, isRest }, position) => {
          if (passedAt !== undefined && !isRest) values[position] = passed[passedAt];
        });
        return direct.apply(this, values);
      },
    );
  };
  return copyMethodMetadata(body, isWrapped || defaults.length > 0 ? throughBody : direct);
}

/** The error for a call on an object that the package did not make. */
export function unlinked({ name, label }: Pick<MethodMetadata, 'name' | 'label'>, receiver: Receiver): MapperError {
  const detail =
    receiver === undefined
      ? `The method was called without its mapper. Pass (...args) => mapper.${name}(...args) in its place.`
      : 'This object was not made by the package, so it has no database. Inject the mapper, or ask getMapper() for ' +
        'it. In a Nest module, list it in "mappers" or forFeature(), and not in "providers".';
  return new MapperError('UNBOUND_METHOD', detail, { location: { file: label } });
}
