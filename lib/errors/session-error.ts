import { CodedError } from './mybatis-error.js';

export type SessionErrorCode =
  /** The session was used after `close()`. */
  | 'SESSION_CLOSED'
  /** A cursor was read after the commit, rollback or close of its session. */
  | 'CURSOR_CLOSED'
  /** `selectOne` found more than one object. */
  | 'TOO_MANY_RESULTS'
  /** `offset` or `limit` is no count, or `safeRowBoundsEnabled` forbids them here. */
  | 'INVALID_ROW_BOUNDS'
  /** A statement with OUT parameters uses the namespace cache, or is run as a cursor. */
  | 'UNSUPPORTED_OUT_PARAMETERS'
  /** A statement with `statementType="STATEMENT"` has a `#{}`. */
  | 'UNBOUND_PARAMETER'
  /** A plugin did not keep its side of a hook. */
  | 'PLUGIN_FAULT'
  /** A connection reads strings in another way than the SQL was escaped for, and that can't be made again. */
  | 'SYNTAX_CHANGED';

/** A session or a statement was used in a way that can't work. */
export class SessionError extends CodedError<SessionErrorCode> {}
