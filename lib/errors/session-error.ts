import { CodedError } from './mybatis-error.js';

/** The values of `SessionError.code`. */
export type SessionErrorCode =
  /** The session was used after `close()`. */
  | 'SESSION_CLOSED'
  /** A cursor was read after the commit, rollback or close of its session. */
  | 'CURSOR_CLOSED'
  /** `selectOne` found more than one object. */
  | 'TOO_MANY_RESULTS'
  /** A method with `returns: 'nonNull'` found no row, or NULL. */
  | 'NO_RESULT'
  /** `offset` or `limit` is not a whole number from 0, or `safeRowBoundsEnabled` forbids them. */
  | 'INVALID_ROW_BOUNDS'
  /** A statement with OUT parameters uses the namespace cache, or is run as a cursor. */
  | 'UNSUPPORTED_OUT_PARAMETERS'
  /** A statement with `statementType="STATEMENT"` has a `#{}`. */
  | 'UNBOUND_PARAMETER'
  /** A plugin's hook passed on or returned something that is not allowed. */
  | 'PLUGIN_FAULT'
  /** The connection reads string escapes differently than expected, and the SQL can't be rendered again. */
  | 'SYNTAX_CHANGED';

/** A session or a statement was used wrongly. */
export class SessionError extends CodedError<SessionErrorCode> {}
