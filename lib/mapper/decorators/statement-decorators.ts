import type { SqlProvider } from '../../builder/decorated-mapper.js';
import type { Page, Sortable } from '../../paging/page.js';
import { sortableNamesOf } from '../../paging/sort-request.js';
import type { BatchResult } from '../../session/statement-operations.js';
import { checkOptionNames } from '../../support/check-option-names.js';
import { isRecord } from '../../support/option-rules.js';
import { createMethodProxy, type Method } from '../mapper-method.js';
import { editMethod, invalidMapper, type MethodMetadata, type Operation, type ReturnForm } from '../metadata.js';
import { hasCodeInBody, readSignature } from '../method-source.js';
import type { SqlOptions } from '../options.js';

/** SQL, its lines, a `<script>`, or a function that makes one of them for each call. */
export type Sql = string | readonly string[] | SqlProvider;

/** A decorator that compiles only on a method that returns `Result`. */
type Returning<Result, Outcome = void> = <Signature extends (...args: never[]) => Result>(
  prototype: object,
  name: string,
  descriptor: TypedPropertyDescriptor<Signature>,
) => Outcome;

/**
 * Overloads, since a conditional type can't decide on the `T` of a generic base mapper. The first lets `any` pass,
 * and the second makes the error.
 */
type ReturningOne = Returning<Promise<{ readonly isAny: never }>> &
  Returning<
    Promise<readonly unknown[] | ReadonlyMap<unknown, unknown> | Page<unknown> | null | undefined>,
    '@SelectOne gives one object. Use @Select, @SelectMap or @SelectPage.'
  > &
  Returning<Promise<unknown>>;

type ReturningCount = Returning<Promise<number | void>>;
type ReturningList = Returning<Promise<readonly unknown[] | void>>;
type FormOptions = SqlOptions & { readonly returns?: ReturnForm };
type WriteOptions = Pick<SqlOptions, 'databaseId'>;

/** The arguments of a decorator with the option `returns`. For a statement in XML, the options come first. */
type WithForm<Form extends ReturnForm, Options> =
  [options: { readonly returns: Form }] | [sql: Sql, options: Options & { readonly returns: Form }];

const FORMS: Readonly<Partial<Record<Operation, ReturnForm>>> = {
  Select: 'distinct',
  SelectOne: 'nonNull',
  SelectPage: 'list',
  Insert: 'boolean',
  Update: 'boolean',
  Delete: 'boolean',
};

/**
 * The method returns all the objects of a select, or passes them to its result handler. Without `sql`, it runs the XML
 * statement that is named like the method, as all statement decorators do.
 *
 * @example
 * ```ts
 * @Select('select * from book where author_id = #{authorId}')
 * findByAuthor(authorId: number): Promise<Book[]> {
 *   return mapped(authorId);
 * }
 * ```
 */
export function Select(sql?: Sql, options?: SqlOptions): ReturningList;
/** With `returns: 'distinct'`, a repeated value is left out, as it is from a Java `Set`. */
export function Select(...args: WithForm<'distinct', SqlOptions>): ReturningList;
export function Select(sql?: Sql | FormOptions, options?: FormOptions): Returning<unknown> {
  return bind('Select', sql, options);
}

/** The method returns the only object of a select, or null. More than one is the error `TOO_MANY_RESULTS`. */
export function SelectOne(sql?: Sql, options?: SqlOptions): ReturningOne;
/** With `returns: 'nonNull'`, null is the error `NO_RESULT`, as it is for a Java method that returns a primitive. */
export function SelectOne(...args: WithForm<'nonNull', SqlOptions>): ReturningOne;
export function SelectOne(sql?: Sql | FormOptions, options?: FormOptions): ReturningOne {
  return bind('SelectOne', sql, options) as ReturningOne;
}

/** The method returns a `Map` of a select's objects, by the value of their property `key`. */
export function SelectMap(
  key: string,
  sql?: Sql,
  options?: SqlOptions,
): Returning<Promise<ReadonlyMap<unknown, unknown>>> {
  return bind('SelectMap', sql, options, key);
}

/** The method returns an async iterator, which reads rows as a `for await` loop asks for them. */
export function SelectCursor(sql?: Sql, options?: SqlOptions): Returning<AsyncIterable<unknown>> {
  return bind('SelectCursor', sql, options);
}

interface SelectPageOptions extends SqlOptions {
  /** The names that the page's `orderBy` may use. Without this option, `orderBy` is ignored. */
  readonly sortable?: Sortable;
}

/**
 * The method returns one page of a select. Its argument `page`, or else its last argument, says which page. For a
 * statement in XML, the options come first: `@SelectPage({ sortable: ['title', 'id'] })`.
 */
export function SelectPage(
  sql?: Sql | Pick<SelectPageOptions, 'sortable'>,
  options?: SelectPageOptions,
): Returning<Promise<Page<unknown>>>;
/** With `returns: 'list'`, the method returns only the objects of the page. */
export function SelectPage(...args: WithForm<'list', SelectPageOptions>): Returning<Promise<readonly unknown[]>>;
export function SelectPage(
  first?: Sql | (SelectPageOptions & FormOptions),
  second?: SelectPageOptions & FormOptions,
): Returning<unknown> {
  const [sql, options] = isRecord(first) ? [undefined, first as SelectPageOptions] : [first, second];
  const { sortable, ...sqlOptions } = options ?? {};
  return (prototype, name, descriptor) => {
    const method = editMethod(prototype, name, 'SelectPage');
    const owner = `@SelectPage on ${method.label}`;
    checkOptionNames(options ?? {}, ['sortable', 'returns', 'databaseId', 'affectData'], owner);
    if (sortable !== undefined) sortableNamesOf((method.sortable = sortable), owner);
    bind('SelectPage', sql, sqlOptions)(prototype, name, descriptor);
  };
}

/**
 * The method runs an insert, and returns the number of rows inserted.
 *
 * @example
 * ```ts
 * @Insert('insert into book (title) values (#{title})')
 * @Options({ useGeneratedKeys: true, keyProperty: 'id' })
 * add(book: Book): Promise<number> {
 *   return mapped(book);
 * }
 * ```
 */
export function Insert(sql?: Sql, options?: WriteOptions): ReturningCount;
/** With `returns: 'boolean'`, the method returns whether there was any such row. */
export function Insert(...args: WithForm<'boolean', WriteOptions>): Returning<Promise<boolean>>;
export function Insert(sql?: Sql | FormOptions, options?: FormOptions): Returning<unknown> {
  return bind('Insert', sql, options);
}

/** The method runs an update or a schema change, and returns the number of rows matched. */
export function Update(sql?: Sql, options?: WriteOptions): ReturningCount;
/** With `returns: 'boolean'`, the method returns whether there was any such row. */
export function Update(...args: WithForm<'boolean', WriteOptions>): Returning<Promise<boolean>>;
export function Update(sql?: Sql | FormOptions, options?: FormOptions): Returning<unknown> {
  return bind('Update', sql, options);
}

/** The method runs a delete, and returns the number of rows deleted. */
export function Delete(sql?: Sql, options?: WriteOptions): ReturningCount;
/** With `returns: 'boolean'`, the method returns whether there was any such row. */
export function Delete(...args: WithForm<'boolean', WriteOptions>): Returning<Promise<boolean>>;
export function Delete(sql?: Sql | FormOptions, options?: FormOptions): Returning<unknown> {
  return bind('Delete', sql, options);
}

/** The method sends the writes that a batch has queued. */
export function Flush(): Returning<Promise<readonly BatchResult[] | void>> {
  return bind('Flush');
}

function bind(
  operation: Operation,
  first?: Sql | FormOptions,
  second: FormOptions = {},
  mapKey?: string,
): Returning<unknown> {
  if (isRecord(first) && 'returns' in first) return bind(operation, undefined, first, mapKey);
  const sql = first as Sql | undefined;
  const { returns, ...options } = second;
  return (prototype, name, descriptor: PropertyDescriptor | undefined) => {
    const method = editMethod(prototype, name, operation);
    const { label, binding } = method;
    checkOptionNames(options, ['databaseId', 'affectData'], `@${operation} on ${label}`);
    if (typeof descriptor?.value !== 'function') {
      throw invalidMapper(label, `@${operation} belongs on a method: ${name}(...) { return mapped(...); }`);
    }
    if (operation === 'SelectMap' && (typeof mapKey !== 'string' || /^$|\s/.test(mapKey))) {
      throw invalidMapper(label, "@SelectMap takes the key's property first, and then the SQL: @SelectMap('id', sql).");
    }
    if (returns !== undefined && returns !== FORMS[operation]) {
      const allowed = FORMS[operation] ? `only returns: '${FORMS[operation]}'` : 'no option "returns"';
      throw invalidMapper(label, `@${operation} takes ${allowed}.`);
    }
    if (returns !== undefined) method.returns = returns;
    if (sql !== undefined) method.sql.unshift({ ...options, body: bodyOf(sql, method) });
    if (binding === undefined) {
      // While decorators run, the prototype still holds the method as written, whatever they have wrapped it in.
      const current = descriptor.value as Method;
      const written = (Object.getOwnPropertyDescriptor(prototype, name)?.value as Method | undefined) ?? current;
      const signature = readSignature(written, name);
      method.binding = { operation, mapKey, signature, hasCode: !!signature && hasCodeInBody(written, signature) };
      descriptor.value = createMethodProxy(method, method.binding, current, current !== written || !signature);
    } else if (binding.operation !== operation || binding.mapKey !== mapKey) {
      throw invalidMapper(label, `The method has both @${operation} and a different @${binding.operation}. Keep one.`);
    }
  };
}

function bodyOf(sql: Sql, { label }: MethodMetadata): string | SqlProvider {
  if (typeof sql === 'function') return sql;
  const lines: readonly unknown[] = Array.isArray(sql) ? sql : [sql];
  if (lines.every((line) => typeof line === 'string')) return lines.join(' ');
  throw invalidMapper(label, 'The SQL must be a string, an array of strings or a function.');
}
