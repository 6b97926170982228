import type { ResultSet } from '../../types/result-set.js';
import type { ColumnReader } from './mysql-columns.js';
import type { Field, Header } from './mysql2.js';

/** All that the server answered to one text. */
export interface Reply {
  readonly resultSets: readonly ResultSet[];
  readonly headers: readonly Header[];
}

/** The reply that goes with an error. */
export const NO_REPLY: Reply = { resultSets: [], headers: [] };

/** mysql2 gives a header, or rows, or for several results an array of both with a parallel array of fields. */
export function replyOf(
  results: unknown,
  fields: readonly (Field | Field[] | undefined)[] | undefined,
  columns: ColumnReader,
  isPrepared: boolean,
): Reply {
  if (fields === undefined) return { resultSets: NO_REPLY.resultSets, headers: [results as Header] };
  if (fields[0] !== undefined && !Array.isArray(fields[0])) {
    const resultSet = columns.resultSet(fields as Field[], results as unknown[][], isPrepared);
    return { resultSets: [resultSet], headers: NO_REPLY.headers };
  }
  const replies = (results as unknown[]).map((it, index) => replyOf(it, fields[index] as Field[], columns, isPrepared));
  return { resultSets: replies.flatMap((it) => it.resultSets), headers: replies.flatMap((it) => it.headers) };
}
