import type { TypeName } from '../types/type-name.js';

type StatementType = 'STATEMENT' | 'PREPARED' | 'CALLABLE';

/** The second argument of `@Select`, `@Insert` and the like. */
export interface SqlOptions {
  /** Repeat the decorator to give each database its own SQL. */
  readonly databaseId?: string;
  /** The select writes, as `INSERT ... RETURNING` does. */
  readonly affectData?: boolean;
}

/** The attributes of a statement element, and `replica`. */
export interface StatementOptions {
  readonly useCache?: boolean;
  readonly flushCache?: boolean;
  /** In seconds. */
  readonly timeout?: number;
  readonly fetchSize?: number;
  readonly statementType?: StatementType;
  readonly resultSets?: string;
  readonly resultOrdered?: boolean;
  readonly useGeneratedKeys?: boolean;
  readonly keyProperty?: string;
  readonly keyColumn?: string;
  readonly databaseId?: string;
  /** Reads from a replica, outside a transaction. */
  readonly replica?: boolean;
}

export const SELECT_OPTIONS = ['useCache', 'fetchSize', 'resultSets', 'resultOrdered', 'replica'];
export const KEY_OPTIONS = ['useGeneratedKeys', 'keyProperty', 'keyColumn'];
export const COMMON_OPTIONS = ['flushCache', 'timeout', 'statementType', 'databaseId'];

export interface SelectKeyOptions {
  readonly statement: string | readonly string[];
  readonly keyProperty: string;
  /** Runs it before the statement, and not after it. */
  readonly before: boolean;
  readonly keyColumn?: string;
  readonly resultType?: TypeName;
  readonly statementType?: StatementType;
  readonly databaseId?: string;
}

interface ColumnOptions {
  readonly column?: string;
  readonly javaType?: TypeName;
  readonly jdbcType?: string;
  readonly typeHandler?: string;
}

/** Where nested objects come from: another statement, or a result map over the same rows. */
interface NestedOptions {
  readonly select?: string;
  readonly resultMap?: string;
  readonly columnPrefix?: string;
}

interface RelationOptions extends NestedOptions {
  readonly fetchType?: 'lazy' | 'eager';
}

export interface ResultOptions extends ColumnOptions {
  readonly property?: string;
  readonly id?: boolean;
  readonly one?: RelationOptions;
  readonly many?: RelationOptions;
}

export interface ArgOptions extends ColumnOptions, NestedOptions {
  readonly name?: string;
  readonly id?: boolean;
}

export interface CaseOptions {
  readonly value: string | number | boolean;
  readonly type?: TypeName;
  readonly results?: readonly ResultOptions[];
  readonly constructArgs?: readonly ArgOptions[];
}

export interface DiscriminatorOptions extends ColumnOptions {
  readonly column: string;
  readonly cases: readonly CaseOptions[];
}

export interface CacheOptions {
  /** A cache of your own, as `<cache type>` names it. */
  readonly implementation?: TypeName;
  readonly eviction?: 'LRU' | 'FIFO' | 'LFU' | 'SOFT' | 'WEAK';
  /** In milliseconds. */
  readonly flushInterval?: number;
  readonly size?: number;
  /** Hands out copies, which is the default. */
  readonly readWrite?: boolean;
  readonly blocking?: boolean;
  readonly properties?: Readonly<Record<string, string | number | boolean>>;
}
