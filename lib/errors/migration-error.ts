import { CodedError } from './mybatis-error.js';

/** The values of `MigrationError.code`. */
export type MigrationErrorCode =
  /** A folder is missing, a file has a wrong name or can't be read, or two files have one version. */
  | 'INVALID_MIGRATION'
  /** A statement of a file failed. `cause` is the database's error. */
  | 'MIGRATION_FAILED'
  /** The history has a file that failed or was interrupted, and that may be applied in part. */
  | 'MIGRATION_NEEDS_REPAIR'
  /** A file was edited or renamed after it was applied. */
  | 'MIGRATION_CHANGED'
  /** A file that was applied is gone. */
  | 'MIGRATION_MISSING'
  /** A new file has a lower version than one that was applied. */
  | 'MIGRATION_OUT_OF_ORDER'
  /** The database has tables but no history, or a baseline was asked for where there is a history. */
  | 'MIGRATION_BASELINE';

/** The migrations could not be applied. `location` is the file, and the line of a statement that failed. */
export class MigrationError extends CodedError<MigrationErrorCode> {}
