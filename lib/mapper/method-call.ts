import type { ListOptions, StatementOperations } from '../session/statement-operations.js';
import { ArgumentReader, type Arguments } from './argument-reader.js';
import type { MethodCall } from './dispatcher.js';
import type { Binding, MethodMetadata } from './metadata.js';

type Send = (operations: StatementOperations, read: Arguments, options: ListOptions | undefined) => unknown;

/** How a call of this method runs the statement `id`. */
export function compileCall(method: MethodMetadata, binding: Binding, id: string): MethodCall {
  const reader = new ArgumentReader(method, binding);
  const send = senderFor(binding, id);
  const replica = method.options.find((options) => options.replica !== undefined)?.replica;
  const usual = replica === undefined ? undefined : { replica };
  return (operations, args) => {
    const read = reader.read(args);
    const { rowBounds, signal } = read;
    if (rowBounds === undefined && signal === undefined) return send(operations, read, usual);
    return send(operations, read, {
      ...usual,
      ...(rowBounds && { offset: rowBounds.offset, limit: rowBounds.limit }),
      signal,
    });
  };
}

function senderFor({ operation, mapKey }: Binding, id: string): Send {
  switch (operation) {
    case 'Select':
      return (operations, { parameter, handler }, options) =>
        handler ? operations.select(id, parameter, handler, options) : operations.selectList(id, parameter, options);
    case 'SelectOne':
      return (operations, { parameter }, options) => operations.selectOne(id, parameter, options);
    case 'SelectMap':
      return (operations, { parameter }, options) => operations.selectMap(id, parameter, mapKey!, options);
    case 'SelectCursor':
      return (operations, { parameter }, options) => operations.selectCursor(id, parameter, options);
    case 'SelectPage':
      return (operations, { parameter, page }, options) => operations.selectPage(id, parameter, page ?? {}, options);
    case 'Insert':
      return (operations, { parameter }, options) => operations.insert(id, parameter, options);
    case 'Update':
      return (operations, { parameter }, options) => operations.update(id, parameter, options);
    case 'Delete':
      return (operations, { parameter }, options) => operations.delete(id, parameter, options);
    case 'Flush':
      return (operations) => operations.flushStatements();
  }
}
